package main

import (
	"cmp"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

func stepsCommand() command {
	return command{
		name: "steps", arguments: "TAPE [RUN]", summary: "list the steps of a run",
		details:  "An imported step shows the file and line that it came from; a synthetic one, the bins that were drawn.",
		examples: []string{"loadtape steps prod.db web --from +10s --to +11s", "loadtape steps sim.db a --to 20 --csv"},
		flags:    windowFlags(),
		action:   listSteps,
	}
}

func listSteps(c *call) error {
	w, err := c.window()
	if err != nil {
		return err
	}
	run, err := c.openRun()
	if err != nil {
		return err
	}
	first, last, err := w.steps(run)
	if err != nil {
		return err
	}
	return c.printSteps(run, first, last)
}

func (c *call) printSteps(run *schema.Run, first, last int64) error {
	out := c.rows(table.StepColumns()...)
	var row []table.Value
	for step, err := range replay.Steps(run, first, last) {
		if err = cmp.Or(err, c.ctx.Err()); err == nil {
			row = table.AppendStep(row[:0], &run.Header, &step)
			err = out.Write(row...)
		}
		if err != nil {
			return err
		}
	}
	return out.Close()
}
