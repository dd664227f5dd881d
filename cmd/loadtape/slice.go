package main

import (
	"cmp"
	"strconv"

	"github.com/loadtape/loadtape/analyze/export"
	"github.com/loadtape/loadtape/analyze/incident"
	"github.com/loadtape/loadtape/schema"
)

func sliceCommand() command {
	return command{
		name: "slice", arguments: "TAPE [RUN] OUT", summary: "write a window of a run as a tape of its own",
		details:  "Step numbers, times, the requests in flight and the highest mean are kept, so every measure equals the original's.",
		examples: []string{"loadtape slice prod.db web incident.db --from +10s --to +15s --anonymize"},
		flags: windowFlags(
			textFlag("name", "call the new run `R` (default: the same, or run if anonymized)"),
			switchFlag("anonymize", "replace the names of the pool, the servers and the files, everywhere in the file"),
			forceFlag(),
		),
		action: sliceRun,
	}
}

// writeTape has fill make a new tape, which appears at path only once it is whole.
func (c *call) writeTape(path string, fill func(*schema.Tape) error) error {
	return export.Path(path, c.on("force"), func(temporary string) error {
		tape, err := schema.OpenWritable(temporary)
		if err != nil {
			return err
		}
		return cmp.Or(fill(tape), tape.Close())
	})
}

func sliceRun(c *call) error {
	out, err := c.takeOutput()
	if err != nil {
		return err
	}
	w, err := c.openWindow()
	if err != nil {
		return err
	}
	options := incident.SliceOptions{Name: c.text("name"), Anonymize: c.on("anonymize"), Command: schema.Command(
		"loadtape", "slice", schema.PathArgument(w.run.Tape().Path()), w.run.Name, schema.PathArgument(out),
		"--from", strconv.FormatInt(w.first, 10), "--to", strconv.FormatInt(w.last, 10))}
	bar := c.startProgress("slicing", 0)
	err = c.writeTape(out, func(tape *schema.Tape) error {
		_, err := incident.Slice(c.ctx, tape, w.run, w.first, w.last, options)
		return err
	})
	if bar.stop(); err != nil {
		return err
	}
	return c.printWritten(out, w.last-w.first, "step")
}
