package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/sweep"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

func verifyCommand() command {
	return command{
		name: "verify", arguments: "TAPE [RUN]", summary: "check a tape for damage",
		details: "Checks every checksum, and compares checkpoints, plain tables and digests with a full replay.\n" +
			"Without RUN it checks all runs and the file itself. Exits 3 if it finds anything.",
		examples: []string{"loadtape verify prod.db", "loadtape verify sim.db a --regenerate --policy greedy:2"},
		flags: []cli.Flag{
			switchFlag("regenerate", "also run a synthetic or what-if run again from its seed, and name the first step that differs"),
			textFlag("policy", "also check the recorded choices against the rule `P`, and list the inserts that broke it"),
		},
		action: verifyTape,
	}
}

type damageJSON struct {
	Run     table.Value `json:"run"`
	Part    string      `json:"part"`
	FirstT  table.Value `json:"first_t"`
	LastT   table.Value `json:"last_t"`
	Message string      `json:"message"`
}

func describeDamage(d *schema.DamageError) damageJSON {
	return damageJSON{table.Text(d.Run).If(d.Run != ""), d.Part, table.Int(d.First).If(d.First != 0), table.Int(d.Last).If(d.Last != 0), d.Cause.Error()}
}

type verifyJSON struct {
	OK     bool         `json:"ok"`
	Runs   []string     `json:"runs"`
	Steps  int64        `json:"steps"`
	Damage []damageJSON `json:"damage"`

	Regenerated []regeneratedJSON `json:"regenerated,omitempty"`
	Audits      []auditJSON       `json:"policy_checks,omitempty"`

	findings  []error
	unchecked []error // why runs could not be held to --policy
}

func (v *verifyJSON) found(finding error) { v.OK, v.findings = false, append(v.findings, finding) }

// file enters err if it is damage, and returns any other error.
func (v *verifyJSON) file(err error) error {
	d, ok := errors.AsType[*schema.DamageError](err)
	if !ok {
		return err
	}
	v.found(d)
	v.Damage = append(v.Damage, describeDamage(d))
	return nil
}

func verifyTape(c *call) error {
	v := &verifyJSON{OK: true, Runs: []string{}, Damage: []damageJSON{}}
	if err := v.file(c.findDamage(v)); err != nil {
		return err
	}
	if v.OK && v.Audits == nil && v.unchecked != nil {
		return v.unchecked[0]
	}
	for _, why := range v.unchecked {
		c.notef("%v", why)
	}
	if !v.OK && len(v.Runs) == 0 {
		if err := c.findLostSteps(v); err != nil {
			return err
		}
	}
	switch {
	case c.json:
		if err := printJSON(c, v); err != nil {
			return err
		}
	case v.OK && !c.csv:
		c.linef("ok: %s and %s checked", plural(len(v.Runs), "run"), plural(v.Steps, "step"))
	case len(v.Damage) == 0 && v.Audits != nil:
		c.printBreaches(v.Audits)
	case len(v.Damage) > 0 || c.csv:
		var rows [][]table.Value
		for _, d := range v.Damage {
			rows = append(rows, []table.Value{d.Run, table.Text(d.Part), d.FirstT, d.LastT, table.Text(d.Message)})
		}
		c.printRows("run part first_t last_t message", rows)
	}
	if v.OK {
		return nil
	}
	err := v.findings[0]
	if len(v.findings) > 1 {
		err = fmt.Errorf("%w (and %d more)", err, len(v.findings)-1)
	}
	if len(v.Damage) > 0 {
		err = fmt.Errorf("%w; \"loadtape repair\" saves what can be saved", err)
	}
	return foundf("%w", err)
}

// findLostSteps names the steps that are gone from a file whose runs SQLite cannot list, such as one cut short.
func (c *call) findLostSteps(v *verifyJSON) error {
	c.closeAll()
	tape, lost, err := schema.Salvage(c.ctx, c.args[0], os.TempDir())
	if _, err = c.keep(tape, err); err != nil {
		c.notef("cannot tell which steps are lost: %v", err)
		return c.ctx.Err()
	}
	if v.Runs, err = tape.RunNames(); err != nil {
		return err
	}
	v.Runs = orEmpty(v.Runs)
	for _, name := range v.Runs {
		run, err := tape.Run(name)
		var damage []*schema.DamageError
		if err == nil {
			damage, err = replay.Verify(c.ctx, run, nil)
		}
		if err := v.file(err); err != nil {
			return err
		}
		// A salvaged tape lacks what can be derived, whether or not the file does.
		lost = append(lost, slices.DeleteFunc(damage, func(d *schema.DamageError) bool { return d.Part != "block" && d.Part != "start state" })...)
	}
	for _, d := range lost {
		_ = v.file(d) // damage is always filed
	}
	return nil
}

func (c *call) findDamage(v *verifyJSON) error {
	tape, err := c.open(c.args[0])
	if err != nil {
		return err
	}
	names := c.args[1:]
	if len(names) == 0 {
		if names, err = tape.RunNames(); err != nil {
			return err
		}
	}
	for _, name := range names {
		v.Runs = append(v.Runs, name)
		if err := v.file(c.verifyRun(tape, name, v)); err != nil {
			return err
		}
	}
	if len(c.args) > 1 {
		return nil
	}
	if names, err = tape.SweepNames(); err != nil {
		return err
	}
	for _, name := range names {
		_, planErr := sweep.Load(tape, name)
		_, trialsErr := tape.Trials(name)
		if err := cmp.Or(v.file(planErr), v.file(trialsErr)); err != nil {
			return err
		}
	}
	return tape.CheckFile(c.ctx)
}

func (c *call) verifyRun(tape *schema.Tape, name string, v *verifyJSON) error {
	run, err := c.findRun(tape, name)
	if err != nil {
		return err
	}
	bar := c.startProgress("verifying", run.Steps())
	defer bar.stop()
	damage, err := replay.Verify(c.ctx, run, bar.set)
	for _, d := range damage {
		_ = v.file(d) // damage is always filed
	}
	if v.Steps += run.Steps(); err == nil && len(damage) == 0 && c.on("regenerate") {
		err = c.regenerate(run, v)
	}
	if err == nil && len(damage) == 0 && c.text("policy") != "" {
		err = c.audit(run, v)
	}
	return err
}
