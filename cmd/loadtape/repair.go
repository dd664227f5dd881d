package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/recorder/repair"
	"github.com/loadtape/loadtape/schema"
)

func repairCommand() command {
	return command{
		name: "repair", arguments: "TAPE OUT", summary: "copy what can be saved of a damaged tape, and say what was lost",
		details: "TAPE is not changed. Checkpoints and plain tables are rebuilt, and a synthetic run is made again from its seed.\n" +
			"Of other runs, the steps before a lost block stay as a partial run, and those after it become a run NAME@T.",
		examples: []string{"loadtape repair prod.db saved.db"},
		flags:    []cli.Flag{forceFlag()},
		action:   repairTape,
	}
}

type savedRunJSON struct {
	Name        string `json:"name"`
	From        string `json:"from"`
	FirstT      int64  `json:"first_t"`
	LastT       int64  `json:"last_t"`
	Whole       bool   `json:"whole"`
	Regenerated bool   `json:"regenerated"`
}

type savedSweepJSON struct {
	Name   string `json:"name"`
	Trials int    `json:"trials"`
}

type repairJSON struct {
	Runs   []savedRunJSON   `json:"runs"`
	Sweeps []savedSweepJSON `json:"sweeps"`
	Lost   []damageJSON     `json:"lost"`
}

func repairTape(c *call) error {
	out, err := c.takeOutput()
	if err != nil {
		return err
	}
	var report *repair.Report
	bar := c.startProgress("repairing", 0)
	err = c.writeTape(out, func(tape *schema.Tape) (err error) {
		report, err = repair.Tape(c.ctx, c.args[0], tape)
		return err
	})
	if bar.stop(); err != nil {
		return err
	}
	if report.Salvaged {
		c.notef("%s had to be searched page by page; a run or trial that left no trace there cannot be named as lost", c.args[0])
	}
	d := repairJSON{[]savedRunJSON{}, []savedSweepJSON{}, []damageJSON{}}
	for _, run := range report.Runs {
		d.Runs = append(d.Runs, savedRunJSON(run))
	}
	for _, sweep := range report.Sweeps {
		d.Sweeps = append(d.Sweeps, savedSweepJSON(sweep))
	}
	for _, loss := range report.Lost {
		d.Lost = append(d.Lost, describeDamage(loss))
	}
	if c.json {
		return printJSON(c, d)
	}
	c.printRows("outcome run part first_t last_t message", d.rows())
	if c.forPeople() {
		verdict := "no loss was found"
		if len(d.Lost) > 0 {
			verdict = plural(len(d.Lost), "part") + " could not be saved"
		}
		c.linef("")
		c.linef("Wrote %s and %s to %s; %s.", plural(len(d.Runs), "run"), plural(len(d.Sweeps), "sweep"), out, verdict)
	}
	return nil
}

func (d repairJSON) rows() (rows [][]table.Value) {
	var null table.Value
	for _, run := range d.Runs {
		message := fmt.Sprintf("from run %q", run.From)
		if run.Regenerated {
			message = "whole, made again from its seed"
		} else if run.Whole {
			message = "whole"
		}
		some := run.LastT > run.FirstT
		rows = append(rows, []table.Value{
			table.Text("saved"), table.Text(run.Name), table.Text("steps"), table.Int(run.FirstT + 1).If(some), table.Int(run.LastT).If(some), table.Text(message),
		})
	}
	for _, sweep := range d.Sweeps {
		rows = append(rows, []table.Value{table.Text("saved"), null, table.Text(fmt.Sprintf("sweep %q", sweep.Name)), null, null, table.Text(plural(sweep.Trials, "trial"))})
	}
	for _, loss := range d.Lost {
		rows = append(rows, []table.Value{table.Text("lost"), loss.Run, table.Text(loss.Part), loss.FirstT, loss.LastT, table.Text(loss.Message)})
	}
	return rows
}
