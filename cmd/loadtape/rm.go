package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

func rmCommand() command {
	return command{
		name: "rm", arguments: "TAPE RUN...", summary: "remove runs or sweeps from a tape",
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
	sweeps, err := tape.SweepNames()
	if err != nil {
		return err
	}
	var rows [][]table.Value
	err = tape.Atomically(func() error {
		for _, name := range slices.Compact(slices.Sorted(slices.Values(c.args[1:]))) {
			err := tape.Remove(name)
			if errors.Is(err, schema.ErrNoRun) && slices.Contains(sweeps, name) {
				err = tape.RemoveSweep(name)
			}
			if err != nil {
				return err
			}
			rows = append(rows, []table.Value{table.Text(name)})
		}
		return nil
	})
	if err == nil && !c.forPeople() {
		c.printRows("removed", rows)
	} else if err == nil {
		c.linef("Removed %s from %s.", strings.Join(c.args[1:], ", "), tape.Path())
	}
	return err
}
