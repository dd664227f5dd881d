package main

import (
	"cmp"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

func runsCommand() command {
	return command{
		name: "runs", arguments: "TAPE", summary: "list the runs of a tape",
		details:  "With --json or --csv each run also has its full digest and the command that makes it again.",
		examples: []string{"loadtape runs prod.db", "loadtape runs sim.db --json"},
		action:   listRuns,
	}
}

type runJSON struct {
	Name        string            `json:"name"`
	Bins        int               `json:"bins"`
	Steps       int64             `json:"steps"`
	FirstT      int64             `json:"first_t"`
	LastT       int64             `json:"last_t"`
	Status      schema.Status     `json:"status"`
	Digest      string            `json:"digest"`
	Seed        table.Value       `json:"seed"`
	Command     string            `json:"command"`
	Kind        string            `json:"kind"`
	FirstTime   table.Value       `json:"first_time"`
	LastTime    table.Value       `json:"last_time"`
	Params      map[string]string `json:"params"`
	Notes       []schema.Note     `json:"notes"`
	ToolVersion string            `json:"tool_version"`
}

func describeRun(r *schema.Run) runJSON {
	return runJSON{
		Name: r.Name, Bins: r.Bins, Steps: r.Steps(), FirstT: r.FirstT, LastT: r.LastT, Status: r.Status, Digest: r.Digest,
		Seed: table.Text(r.Seed).If(r.Seed != ""), Command: r.Command, Kind: r.Kind, FirstTime: table.Time(r.FirstTime),
		LastTime: table.Time(r.LastTime), Params: r.Params, Notes: orEmpty(r.Notes), ToolVersion: r.ToolVersion,
	}
}

func listRuns(c *call) error {
	tape, err := c.open(c.args[0])
	if err != nil {
		return err
	}
	names, err := tape.RunNames()
	if err != nil {
		return err
	}
	// One damaged run does not hide the others.
	runs := []runJSON{}
	for _, name := range names {
		run, runErr := tape.Run(name)
		if err = cmp.Or(err, runErr); runErr == nil {
			runs = append(runs, describeRun(run))
		}
	}
	if c.json {
		return cmp.Or(printJSON(c, runs), err)
	}
	c.printRuns(runs...)
	return err
}

// printRuns prints a table or CSV.
func (c *call) printRuns(runs ...runJSON) {
	const shortDigest = 12
	columns := "name bins steps first_t last_t status digest seed command"
	if c.forPeople() {
		columns = "name kind bins steps status seed digest"
	}
	var rows [][]table.Value
	for _, r := range runs {
		name, bins, steps, status := table.Text(r.Name), table.Int(r.Bins), table.Int(r.Steps), table.Text(string(r.Status))
		if c.forPeople() {
			rows = append(rows, []table.Value{name, table.Text(r.Kind), bins, steps, status, r.Seed, table.Text(r.Digest[:min(len(r.Digest), shortDigest)])})
		} else {
			rows = append(rows, []table.Value{
				name, bins, steps, table.Int(r.FirstT), table.Int(r.LastT), status, table.Text(r.Digest), r.Seed, table.Text(r.Command),
			})
		}
	}
	c.printRows(columns, rows)
}

// printRun prints a run that a command has just written.
func (c *call) printRun(tape *schema.Tape, name string) error {
	run, err := tape.Run(name)
	if err != nil {
		return err
	}
	if c.printNotes(run.Notes); c.json {
		return printJSON(c, describeRun(run))
	}
	c.printRuns(describeRun(run))
	return nil
}
