package main

import (
	"fmt"

	"github.com/loadtape/loadtape/analyze/sweep"
	"github.com/loadtape/loadtape/analyze/table"
)

func mergeCommand() command {
	return command{
		name: "merge", arguments: "OUT IN...", summary: "join the sweeps and runs of several tapes",
		details:  "OUT is created if need be. Merging twice is harmless; conflicting results are refused, and missing shards are named.",
		examples: []string{"loadtape merge all.db shard-0.db shard-1.db"},
		action:   mergeTapes,
	}
}

type mergedSweepJSON struct {
	Name    string  `json:"name"`
	Trials  int     `json:"trials"`
	Planned int64   `json:"planned"`
	Missing []int64 `json:"missing_shards"`
}

type mergeJSON struct {
	Runs   []string          `json:"runs"`
	Sweeps []mergedSweepJSON `json:"sweeps"`
}

func mergeTapes(c *call) error {
	for _, path := range c.args[1:] {
		if err := checkIsTape(path); err != nil {
			return err
		}
	}
	out, err := c.openWritable(c.args[0])
	if err != nil {
		return err
	}
	if err := sweep.Merge(c.ctx, out, c.args[1:]); err != nil {
		return fmt.Errorf("%w; nothing was merged", err)
	}
	runs, err := out.RunNames()
	if err != nil {
		return err
	}
	names, err := out.SweepNames()
	if err != nil {
		return err
	}
	d := mergeJSON{orEmpty(runs), []mergedSweepJSON{}}
	var rows [][]table.Value
	for _, name := range names {
		plan, err := sweep.Load(out, name)
		if err != nil {
			return err
		}
		finished, err := plan.Finished(out)
		if err != nil {
			return err
		}
		missing := plan.MissingShards(finished)
		d.Sweeps = append(d.Sweeps, mergedSweepJSON{name, len(finished), plan.Size(), orEmpty(missing)})
		rows = append(rows, []table.Value{table.Text(name), table.Int(len(finished)), table.Int(plan.Size()), table.Text(sweep.Ranges(missing))})
		defer c.noteMissing(plan, finished)
	}
	if c.json {
		return printJSON(c, d)
	}
	if c.forPeople() {
		c.linef("%s has %s and %s.", out.Path(), plural(len(runs), "run"), plural(len(names), "sweep"))
	}
	if c.csv || len(rows) > 0 {
		c.printRows("sweep trials planned missing_shards", rows)
	}
	return nil
}
