package main

import (
	"slices"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

func rmCommand() command {
	return command{
		name: "rm", arguments: "TAPE RUN...", summary: "remove runs from a tape",
		details:  "Removes all the named runs, or none if one of them is unknown. The file shrinks.",
		examples: []string{"loadtape rm sim.db a b"},
		action:   removeRuns,
	}
}

// checkIsTape keeps a command that changes a tape from creating one.
func checkIsTape(path string) error {
	tape, err := schema.Open(path)
	if err != nil {
		return err
	}
	return tape.Close()
}

func removeRuns(c *call) error {
	if err := checkIsTape(c.args[0]); err != nil {
		return err
	}
	tape, err := c.openWritable(c.args[0])
	if err != nil {
		return err
	}
	var rows [][]table.Value
	err = tape.Atomically(func() error {
		for _, name := range slices.Compact(slices.Sorted(slices.Values(c.args[1:]))) {
			if err := tape.Remove(name); err != nil {
				return err
			}
			rows = append(rows, []table.Value{table.Text(name)})
		}
		return nil
	})
	if err == nil && !c.forPeople() {
		c.printRows("removed", rows)
	} else if err == nil {
		c.linef("Removed %s from %s.", plural(len(rows), "run"), tape.Path())
	}
	return err
}
