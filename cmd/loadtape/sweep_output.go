package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/loadtape/loadtape/analyze/plot"
	"github.com/loadtape/loadtape/analyze/sweep"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

type sampleJSON struct {
	Mean table.Value `json:"mean"`
	SD   table.Value `json:"sd"`
	P50  table.Value `json:"p50"`
	Min  table.Value `json:"min"`
	Max  table.Value `json:"max"`
	P10  table.Value `json:"p10"`
	P90  table.Value `json:"p90"`
	Low  table.Value `json:"ci95_low"`
	High table.Value `json:"ci95_high"`
}

func describeSample(s sweep.Stats) *sampleJSON {
	f := table.Float
	return &sampleJSON{f(s.Mean), f(s.SD), f(s.P50), f(s.Min), f(s.Max), f(s.P10), f(s.P90), f(s.Low), f(s.High)}
}

type cellJSON struct {
	Bins           int         `json:"bins"`
	Policy         string      `json:"policy"`
	Beta           string      `json:"beta"`
	Trials         int         `json:"trials"`
	Discrepancy    *sampleJSON `json:"discrepancy"`
	Overload       *sampleJSON `json:"overload"`
	AbsDiscrepancy *sampleJSON `json:"abs_discrepancy"`
	CouplingTime   *sampleJSON `json:"coupling_time,omitempty"`
	Censored       int         `json:"censored"`
	GaveUp         int         `json:"gave_up"`
	Steps          int64       `json:"steps"`
	Delete         string      `json:"delete"`
	Start          string      `json:"start"`
	Draws          string      `json:"draws"`
	Stale          int64       `json:"stale"`
}

func describeCell(cell *sweep.Cell, coupling bool) cellJSON {
	s := &cell.Spec
	d := cellJSON{
		Bins: s.Bins, Policy: s.Policy, Beta: cmp.Or(s.Beta, "script:"+s.Script), Trials: cell.Trials,
		Discrepancy: describeSample(cell.Discrepancy), Overload: describeSample(cell.Overload), AbsDiscrepancy: describeSample(cell.AbsDiscrepancy),
		Censored: cell.Censored, GaveUp: cell.GaveUp, Steps: s.Steps, Delete: cmp.Or(s.Delete, "script"), Start: s.Start, Draws: s.Draws, Stale: s.Stale,
	}
	if coupling {
		d.CouplingTime = describeSample(cell.CouplingTime)
	}
	return d
}

func (c *call) printSweep(tape *schema.Tape, plan *sweep.Plan) error {
	finished, err := plan.Finished(tape)
	if err != nil {
		return err
	}
	summary := plan.Summarize(finished)
	cells, censored, gaveUp := []cellJSON{}, 0, 0
	for i := range summary {
		cells, censored, gaveUp = append(cells, describeCell(&summary[i], plan.Coupling)), censored+summary[i].Censored, gaveUp+summary[i].GaveUp
	}
	if c.json {
		err = printJSON(c, cells)
	} else {
		c.printCells(cells)
	}
	c.noteCensored(censored)
	if gaveUp > 0 {
		c.notef("the policy gave up in %s, which ended there", plural(gaveUp, "trial"))
	}
	if c.noteMissing(plan, finished); err != nil {
		return err
	}
	return c.plot(func() (*plot.Figure, error) { return plot.Sweep(plan, finished) })
}

func (c *call) noteCensored(trials int) {
	if trials > 0 {
		c.notef("%s censored: the runs had not met when the steps ran out, so the coupling times are lower bounds; raise --steps", plural(trials, "trial"))
	}
}

func (c *call) noteMissing(plan *sweep.Plan, finished []schema.Trial) {
	if missing := plan.MissingShards(finished); len(missing) > 0 {
		note := fmt.Sprintf("sweep %q has %d of %s", plan.Name, len(finished), plural(plan.Size(), "trial"))
		if plan.Shards > 0 {
			note += fmt.Sprintf("; missing shards: %s (of %d)", sweep.Ranges(missing), plan.Shards)
		}
		c.notef("%s", note)
	}
}

// printCells prints a table or CSV. The table leaves out the rarer parameters unless they vary.
func (c *call) printCells(cells []cellJSON) {
	columns := strings.Fields("bins policy beta delete start draws stale steps trials")
	var rows [][]table.Value
	for i, d := range cells {
		row := []table.Value{
			table.Int(d.Bins), table.Text(d.Policy), table.Text(d.Beta), table.Text(d.Delete), table.Text(d.Start), table.Text(d.Draws),
			table.Int(d.Stale), table.Int(d.Steps), table.Int(d.Trials),
		}
		add := func(name string, value table.Value) {
			if row = append(row, value); i == 0 {
				columns = append(columns, name)
			}
		}
		for j, s := range []*sampleJSON{d.Discrepancy, d.Overload, d.CouplingTime} {
			switch name := []string{"discrepancy", "overload", "coupling_time"}[j]; {
			case s == nil, c.forPeople() && d.CouplingTime != nil && s != d.CouplingTime:
			case c.forPeople():
				add(name, s.Mean)
				add("±95%", table.Float(s.High.Float-s.Mean.Float).If(s.High.Kind != table.KindNull))
				add("sd", s.SD)
			default:
				for k, value := range []table.Value{s.Mean, s.SD, s.P50, s.Min, s.Max, s.Low, s.High} {
					add(name+"_"+strings.Fields("mean sd p50 min max ci95_low ci95_high")[k], value)
				}
			}
		}
		if d.CouplingTime != nil {
			add("censored", table.Int(d.Censored))
		}
		rows = append(rows, row)
	}
	for i := slices.Index(columns, "stale"); c.forPeople() && i >= slices.Index(columns, "beta")+1; i-- {
		if !slices.ContainsFunc(rows, func(row []table.Value) bool { return row[i] != rows[0][i] }) {
			columns = slices.Delete(columns, i, i+1)
			for j := range rows {
				rows[j] = slices.Delete(rows[j], i, i+1)
			}
		}
	}
	c.printRows(strings.Join(columns, " "), rows)
}
