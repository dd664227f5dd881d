package main

import (
	"cmp"
	"fmt"

	"github.com/loadtape/loadtape/analyze/plot"
	"github.com/loadtape/loadtape/analyze/sweep"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

type recoveryJSON struct {
	Run          string      `json:"run"`
	T            int64       `json:"t"`
	Bins         int         `json:"bins"`
	Total        int64       `json:"total"`
	Discrepancy  float64     `json:"discrepancy"`
	Beta         string      `json:"beta"`
	Steps        int64       `json:"steps"`
	Seed         uint64      `json:"seed,string"`
	Trials       int         `json:"trials"`
	Censored     int         `json:"censored"`
	CouplingTime *sampleJSON `json:"coupling_time"`
}

// recoveryPlan couples a state with the balanced one. Unless --steps says otherwise, the
// cap is far above both the usual 7 n ln n and the time to take the excess off the fullest bin.
func (c *call) recoveryPlan(run *schema.Run, state *replay.State) (plan *sweep.Plan, err error) {
	m := state.Measures()
	if m.Pool == 0 {
		return nil, fmt.Errorf("run %q has no bin in its pool after step %d; choose another with --at", run.Name, m.T)
	}
	spec := process.Spec{Bins: m.Pool, Beta: c.text("beta")}.WithStart(run.Name+"@"+table.Int(m.T).String(), state.Loads())
	if spec.Steps, err = c.count("steps", m.Pool, schema.MaxSteps); err != nil {
		return nil, err
	}
	spec.Steps = cmp.Or(spec.Steps, min(int64(m.Pool)*min(2000+50*(m.Max-m.Min), 1e7), schema.MaxSteps))
	plan = &sweep.Plan{Name: "recovery", Coupling: true, Cells: []process.Spec{spec}}
	if plan.Seed, err = c.seed(freshSeed()); err != nil {
		return nil, err
	}
	if plan.Trials, err = parseCount("trials", cmp.Or(c.text("trials"), "100"), 0, sweep.MaxTrials); err != nil {
		return nil, err
	}
	return plan, plan.Check()
}

// coupleTrials answers: how many steps until this imbalance is forgotten?
func coupleTrials(c *call) error {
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
	plan, err := c.recoveryPlan(run, state)
	if err != nil {
		return err
	}
	bar := c.startProgress("coupling", plan.Size())
	trials, err := plan.Compute(c.ctx, bar.setOf)
	if bar.stop(); err != nil {
		return err
	}
	if err := c.plot(func() (*plot.Figure, error) { return plot.CouplingTimes(plan.Cells[0].Start, trials), nil }); err != nil {
		return err
	}
	m, cell := state.Measures(), plan.Summarize(trials)[0]
	defer c.noteCensored(cell.Censored)
	s := describeSample(cell.CouplingTime)
	if c.json {
		return printJSON(c, recoveryJSON{run.Name, m.T, m.Pool, m.Total, m.Discrepancy, cell.Spec.Beta, cell.Spec.Steps, plan.Seed, cell.Trials, cell.Censored, s})
	}
	if c.forPeople() {
		c.linef("After step %d, %s has a discrepancy of %.2f on %s.", m.T, run.Name, m.Discrepancy, plural(m.Pool, "bin"))
		if cell.Censored > 0 {
			c.linef("In %d of %s, Greedy[2] at beta %s had not forgotten that after %s (seed %d).",
				cell.Censored, plural(cell.Trials, "trial"), cell.Spec.Beta, plural(cell.Spec.Steps, "step"), plan.Seed)
		} else {
			c.linef("Greedy[2] at beta %s forgets that in %s steps on average: its loads then equal those from a balanced start (seed %d).",
				cell.Spec.Beta, grouped(int64(cell.CouplingTime.Mean+0.5)), plan.Seed)
		}
		c.linef("")
	}
	c.printRows("trials censored mean sd min p10 p50 p90 max", [][]table.Value{{table.Int(cell.Trials), table.Int(cell.Censored), s.Mean, s.SD, s.Min, s.P10, s.P50, s.P90, s.Max}})
	return nil
}
