package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

func replayCommand() command {
	return command{
		name: "replay", arguments: "TAPE [RUN]", summary: "show the load of every bin at one moment",
		details: "A time means the state after the last step at or before it. Step 0 is the start state.\n" + conditionHelp,
		examples: []string{
			"loadtape replay prod.db web --at peak", "loadtape replay prod.db web --at +12s --sorted", "loadtape replay sim.db a --at 10n --json",
			"loadtape replay prod.db web --until 'discrepancy > 5'",
		},
		flags: []cli.Flag{
			textFlag("at", "the moment `AT`: "+atForms+" (default: end)"),
			textFlag("until", "the first step after which a `CONDITION` holds, with the steps that led there"),
			textFlag("from", "with --until, search the steps after `AT`"),
			textFlag("context", "with --until, show `N` steps (default: 10)"),
			switchFlag("sorted", "list the fullest bin first"),
			textFlag("top", "list only the `N` fullest bins"),
		},
		action: replayRun,
	}
}

type loadJSON struct {
	Bin  string `json:"bin"`
	Load int64  `json:"load"`
}

type stateJSON struct {
	Run            string      `json:"run"`
	T              int64       `json:"t"`
	Time           table.Value `json:"time"`
	Total          int64       `json:"total"`
	Mean           table.Value `json:"mean"`
	Max            table.Value `json:"max"`
	Min            table.Value `json:"min"`
	Discrepancy    table.Value `json:"discrepancy"`
	AbsDiscrepancy table.Value `json:"abs_discrepancy"`
	Overload       table.Value `json:"overload"`
	Loads          []loadJSON  `json:"loads"`
	Steps          []stepJSON  `json:"steps,omitempty"` // with --until
}

// A listing says which bins to show, and in what order.
type listing struct {
	sorted bool
	top    int // 0 for all
}

func (c *call) listing() (listing, error) {
	top, err := c.count("top", 1, schema.MaxBins)
	return listing{c.on("sorted") || top > 0, int(top)}, err
}

func (l listing) loads(run *schema.Run, state *replay.State) []loadJSON {
	loads, bins := state.Loads(), []schema.Bin{}
	order := func() {
		slices.SortStableFunc(bins, func(a, b schema.Bin) int { return cmp.Compare(loads[b], loads[a]) })
	}
	beaten := schema.Absent // a bin needs more than this to be among the top
	for bin, load := range loads {
		if load <= beaten {
			continue
		}
		if bins = append(bins, schema.Bin(bin)); len(bins) == 2*l.top {
			order()
			bins, beaten = bins[:l.top], loads[bins[l.top-1]]
		}
	}
	if l.sorted {
		order()
	}
	listed := make([]loadJSON, min(len(bins), cmp.Or(l.top, len(bins))))
	for i := range listed {
		listed[i] = loadJSON{run.BinName(bins[i]), loads[bins[i]]}
	}
	return listed
}

func describeState(run *schema.Run, state *replay.State, list listing) stateJSON {
	m := state.Measures()
	defined := m.Pool > 0
	return stateJSON{
		Run: run.Name, T: m.T, Time: table.Time(m.Time), Total: m.Total, Mean: table.Float(m.Mean).If(defined),
		Max: table.Int(m.Max).If(defined), Min: table.Int(m.Min).If(defined), Discrepancy: table.Float(m.Discrepancy).If(defined),
		AbsDiscrepancy: table.Float(m.AbsDiscrepancy).If(defined), Overload: table.Float(m.Overload).If(defined),
		Loads: list.loads(run, state),
	}
}

func replayRun(c *call) error {
	list, err := c.listing()
	if err != nil {
		return err
	}
	if c.text("until") != "" {
		return replayUntil(c, list)
	} else if given := c.firstGiven("from", "context"); given != "" {
		return usagef("--%s goes with --until", given)
	}
	at, err := c.at("at", replay.End())
	if err != nil {
		return err
	}
	run, err := c.openRun()
	if err != nil {
		return err
	}
	state, err := c.stateAt(run, at)
	if err != nil {
		return err
	}
	s := describeState(run, state, list)
	if c.json {
		return printJSON(c, s)
	}
	return c.printState(s)
}

func replayUntil(c *call, list listing) error {
	if c.text("at") != "" {
		return usagef("give --at or --until, not both")
	}
	wanted, err := c.condition("until")
	if err != nil {
		return err
	}
	shown, err := c.count("context", 0, 1e6)
	if err != nil {
		return err
	}
	w, err := c.openWindowTo("at")
	if err != nil {
		return err
	}
	bar := c.startProgress("searching", 0)
	t, err := wanted.First(c.ctx, w.run, w.first, w.last)
	if bar.stop(); err != nil {
		return err
	} else if t == 0 {
		return fmt.Errorf("%s never holds in the steps %d < t <= %d of run %q", wanted, w.first, w.last, w.run.Name)
	}
	state, err := replay.Seek(w.run, t)
	if err != nil {
		return err
	}
	s, from := describeState(w.run, state, list), max(t-cmp.Or(shown, 10), w.run.FirstT)
	if c.json {
		for step, err := range replay.Steps(w.run, from, t) {
			if err != nil {
				return err
			}
			s.Steps = append(s.Steps, describeStep(w.run, &step))
		}
		return printJSON(c, s)
	}
	if c.forPeople() {
		c.linef("%s first holds after step %d:", wanted, t)
		c.linef("")
		if err := c.printSteps(w.run, from, t); err != nil {
			return err
		}
		c.linef("")
	}
	return c.printState(s)
}

// printState prints a table or CSV.
func (c *call) printState(s stateJSON) error {
	const barWidth = 40
	columns := []string{"bin", "load"}
	if c.forPeople() {
		if s.Time.Kind == table.KindNull {
			c.linef("%s after step %d", s.Run, s.T)
		} else {
			c.linef("%s after step %d, at %v", s.Run, s.T, s.Time)
		}
		c.linef("total %d, mean %v, max %v, min %v", s.Total, s.Mean, s.Max, s.Min)
		c.linef("discrepancy %v, abs_discrepancy %v, overload %v", s.Discrepancy, s.AbsDiscrepancy, s.Overload)
		c.linef("")
		columns = append(columns, "")
	}
	out := c.rows(columns...)
	for _, l := range s.Loads {
		row := []table.Value{table.Text(l.Bin), table.Int(l.Load), {}}
		if scale := max(s.Max.Int, barWidth); c.forPeople() {
			row[2] = table.Text(strings.Repeat("#", int((l.Load*barWidth+scale/2)/scale)))
		}
		if err := cmp.Or(c.ctx.Err(), out.Write(row[:len(columns)]...)); err != nil {
			return err
		}
	}
	return out.Close()
}
