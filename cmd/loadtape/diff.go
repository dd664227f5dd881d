package main

import (
	"fmt"
	"strings"

	"github.com/loadtape/loadtape/analyze/incident"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

func diffCommand() command {
	return command{
		name: "diff", arguments: "TAPE RUN_A RUN_B", summary: "find the first step where two runs differ",
		details:  "Shows that step and the state after it in both runs, and exits 3. Either run may be other.db#RUN.",
		examples: []string{"loadtape diff sim.db a b"},
		action:   diffRuns,
	}
}

// A stepJSON is a row of "loadtape steps".
type stepJSON map[string]table.Value

func describeStep(run *schema.Run, s *schema.Step) stepJSON {
	if s == nil {
		return nil
	}
	d, row := make(stepJSON), table.AppendStep(nil, &run.Header, s)
	for i, column := range table.StepColumns() {
		d[column.Name] = row[i]
	}
	return d
}

type sideJSON struct {
	Step  stepJSON   `json:"step"`
	State *stateJSON `json:"state"`
}

type diffJSON struct {
	Same bool        `json:"same"`
	T    table.Value `json:"t"`
	What table.Value `json:"differs_in"`
	A    *sideJSON   `json:"a,omitempty"`
	B    *sideJSON   `json:"b,omitempty"`
}

func explainDifference(d *incident.Difference) string {
	switch d.What {
	case "bins":
		return "their steps agree, but they have different numbers of bins"
	case "extent":
		return fmt.Sprintf("they agree on all the steps that both have, but one starts later, after step %d", d.T)
	case "names":
		return "their steps agree, but their bins have different names"
	case "columns":
		return "their steps agree as far as both record them, but one records times, balls or choices and the other does not"
	case "start":
		return fmt.Sprintf("they differ from the start, at step %d", d.T)
	case "length":
		return fmt.Sprintf("they first differ at step %d, which only one has", d.T)
	}
	return fmt.Sprintf("they first differ at step %d, in its %s", d.T, d.What)
}

func diffRuns(c *call) error {
	a, b, err := c.openPair()
	if err != nil {
		return err
	}
	bar := c.startProgress("comparing", 0)
	d, err := incident.Diff(c.ctx, a, b)
	switch bar.stop(); {
	case err != nil:
		return err
	case d == nil && c.json:
		return printJSON(c, diffJSON{Same: true})
	case d == nil && c.csv:
		c.printSides([2]*schema.Run{}, [2]*schema.Step{})
		return nil
	case d == nil:
		c.linef("%s and %s are the same, over %s.", a.Name, b.Name, plural(a.Steps(), "step"))
		return nil
	}
	runs, steps := [2]*schema.Run{a, b}, [2]*schema.Step{d.A, d.B}
	var sides [2]*sideJSON
	for i, run := range runs {
		state, err := replay.Seek(run, min(max(d.T, run.FirstT), run.LastT))
		if err != nil {
			return err
		}
		sides[i] = &sideJSON{describeStep(run, steps[i]), new(describeState(run, state, listing{}))}
	}
	if c.json {
		c.writeErr = printJSON(c, diffJSON{T: table.Int(d.T), What: table.Text(d.What), A: sides[0], B: sides[1]})
	} else if c.printSides(runs, steps); c.forPeople() {
		c.printStates(sides[0].State, sides[1].State)
	}
	return foundf("runs %q and %q: %s", a.Name, b.Name, explainDifference(d))
}

func (c *call) printSides(runs [2]*schema.Run, steps [2]*schema.Step) {
	var rows [][]table.Value
	for i, step := range steps {
		if step != nil {
			rows = append(rows, table.AppendStep([]table.Value{table.Text(runs[i].Name)}, &runs[i].Header, step))
		}
	}
	if rows != nil || c.csv {
		c.printRows("run "+strings.Join(table.Names(table.StepColumns()), " "), rows)
	}
	if rows != nil && c.forPeople() {
		c.linef("")
	}
}

// printStates shows the measures of two states, and their loads: all of a few, or some of those that differ.
func (c *call) printStates(a, b *stateJSON) {
	const most = 24
	var rows [][]table.Value
	for _, s := range []*stateJSON{a, b} {
		rows = append(rows, []table.Value{table.Text(s.Run), table.Int(s.T), table.Int(s.Total), s.Max, s.Min, s.Discrepancy, s.Overload})
	}
	c.printRows("run t total max min discrepancy overload", rows)
	rows = nil
	pairs := pairLoads(a, b)
	for _, p := range pairs {
		if len(rows) < most && (len(pairs) <= most || p[0] != p[2] || p[1] != p[3]) {
			rows = append(rows, p[:])
		}
	}
	c.linef("")
	c.printRows("bin_a load_a bin_b load_b", rows)
}

// pairLoads returns a name and a load from each state. Bins pair by name, or in order if no name is in both.
func pairLoads(a, b *stateJSON) (pairs [][4]table.Value) {
	index, shared := make(map[string]int), false
	for i, x := range a.Loads {
		index[x.Bin], pairs = i, append(pairs, [4]table.Value{table.Text(x.Bin), table.Int(x.Load)})
	}
	for _, y := range b.Loads {
		_, found := index[y.Bin]
		shared = shared || found
	}
	for i, y := range b.Loads {
		at, found := index[y.Bin]
		if !shared && i < len(a.Loads) {
			at = i
		} else if !found {
			at, pairs = len(pairs), append(pairs, [4]table.Value{})
		}
		pairs[at][2], pairs[at][3] = table.Text(y.Bin), table.Int(y.Load)
	}
	return pairs
}
