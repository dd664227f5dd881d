package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/loadtape/loadtape/analyze/incident"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/analyze/whatif"
	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/schema"
)

type regeneratedJSON struct {
	Run         string      `json:"run"`
	Same        bool        `json:"same"`
	T           table.Value `json:"t"`
	Stored      stepJSON    `json:"stored,omitempty"`
	Regenerated stepJSON    `json:"regenerated,omitempty"`
}

// regenerate makes a sound run again from its seed. Unless it was asked for by name, one that has none is passed over.
func (c *call) regenerate(run *schema.Run, v *verifyJSON) error {
	if !incident.CanRegenerate(run) && len(c.args) == 1 {
		c.notef("run %q has no seed to regenerate it from", run.Name)
		return nil
	}
	d, err := incident.Regenerate(c.ctx, run)
	if errors.Is(err, whatif.ErrNoParent) && len(c.args) == 1 {
		c.notef("%v", err)
		return nil
	} else if err != nil {
		return err
	}
	result := regeneratedJSON{Run: run.Name, Same: d == nil}
	if d != nil {
		result.T, result.Stored, result.Regenerated = table.Int(d.T), describeStep(run, d.A), describeStep(run, d.B)
		v.found(fmt.Errorf("run %q is not what its seed gives: %s", run.Name, explainDifference(d)))
	}
	v.Regenerated = append(v.Regenerated, result)
	return nil
}

type auditJSON struct {
	Run      string     `json:"run"`
	Policy   string     `json:"policy"`
	Checked  int64      `json:"checked"`
	Broken   int64      `json:"broken"`
	Breaches []stepJSON `json:"inserts"`
}

const breachColumns = "run t time bin load choices choice_loads min_load file line"

func (c *call) audit(run *schema.Run, v *verifyJSON) error {
	rule, err := policy.Parse(c.text("policy"), run.Bins)
	if err != nil {
		return recorder.BadOption("policy", err)
	}
	most := 1000
	if c.forPeople() {
		most = 20
	}
	a, err := incident.CheckRule(c.ctx, run, rule, most)
	if errors.Is(err, incident.ErrNoChoices) {
		v.unchecked = append(v.unchecked, err)
		return nil
	} else if err != nil {
		return err
	}
	result := auditJSON{run.Name, rule.Name, a.Checked, a.Broken, []stepJSON{}}
	for _, b := range a.Breaches {
		d := describeStep(run, &b.Step)
		d["run"], d["load"], d["min_load"] = table.Text(run.Name), table.Int(b.Load), table.Int(b.Least)
		d["choice_loads"] = table.Text(strings.Trim(fmt.Sprint(b.ChoiceLoads), "[]")).If(b.ChoiceLoads != nil)
		result.Breaches = append(result.Breaches, d)
	}
	if v.Audits = append(v.Audits, result); a.Broken > 0 {
		v.found(fmt.Errorf("%s of %s of run %q broke the rule of %s, the first at step %d", grouped(a.Broken), plural(a.Checked, "insert"), run.Name, rule.Name, a.Breaches[0].T))
	}
	return nil
}

func (c *call) printBreaches(audits []auditJSON) {
	var rows [][]table.Value
	for _, a := range audits {
		for _, breach := range a.Breaches {
			var row []table.Value
			for column := range strings.FieldsSeq(breachColumns) {
				row = append(row, breach[column])
			}
			rows = append(rows, row)
		}
	}
	c.printRows(breachColumns, rows)
}
