package main

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/schema"
)

func recordCommand() command {
	return command{
		name: "record", arguments: "TAPE", summary: "record a synthetic balls-into-bins process",
		details: "Each step inserts a ball with probability beta, and otherwise deletes one. Runs with one seed see the same draws.\n" + specDetails(),
		examples: []string{
			"loadtape record sim.db --name a --bins 1024 --steps 1e6 --seed 7 --draws rank --start split:20,4",
			"loadtape record sim.db --name b --like a --start balanced:20n",
			"loadtape record sim.db --name drain --bins 1024 --beta 1:100n,0.25:50n",
		},
		flags: slices.Concat([]cli.Flag{textFlag("name", "call the run `R` (default: run1, run2, ...)")}, specFlags(textFlag), []cli.Flag{
			seedFlag(),
			textFlag("like", "take the parameters and the seed of `RUN`, except those given"),
			switchFlag("replace", "replace a run of the same name, once the new one is complete"),
			switchFlag("resume", "finish the partial run of this --name, or the tape's only one"),
		}),
		action: recordRun,
	}
}

func recordRun(c *call) error {
	if rule := c.text("delete"); rule != "oldest" && rule != "newest" && c.text("script") == "" {
		// Without balls the heap is buffers that hold no pointers: collecting often is cheap, and keeps it from doubling.
		defer debug.SetGCPercent(debug.SetGCPercent(40))
	}
	name := c.text("name")
	switch err := schema.CheckRunName(name); {
	case name != "" && err != nil:
		return recorder.BadOption("name", err)
	case c.on("replace") && (name == "" || c.on("resume")):
		return usagef("--replace needs --name, to say which run, and cannot go with --resume")
	case c.on("resume"):
		if partial, err := c.partialRun(name); err != nil {
			return err
		} else if partial != "" {
			return c.resumeRun(partial)
		}
	}
	p, err := c.newProcess(c.text("like"))
	if err != nil {
		return err
	}
	tape, err := c.openWritable(c.args[0])
	if err != nil {
		return err
	}
	if name == "" {
		if name, err = freeName(tape); err != nil {
			return err
		}
	}
	bar := c.startProgress("recording", p.Spec().Steps)
	err = writeRun(tape, name, c.on("replace"), func() error { return p.Record(c.ctx, tape, name, bar.set) })
	if bar.stop(); err != nil {
		return withWhatWasKept(err, tape, name)
	}
	return c.printRun(tape, name)
}

// newProcess returns the process that the flags define, on top of that of another run if one is named.
func (c *call) newProcess(like string) (*process.Process, error) {
	base, err := c.baseSpec(like)
	if err != nil {
		return nil, err
	}
	spec, err := c.specFrom(base, c.text)
	if err != nil {
		return nil, err
	}
	return process.New(spec)
}

// partialRun returns the name of the run that --resume means. That is "" if there is
// none but the flags define one: a recording may have died before its first commit.
func (c *call) partialRun(name string) (string, error) {
	tape, err := schema.Open(c.args[0])
	if err != nil {
		if c.definesProcess() && !errors.Is(err, schema.ErrNewerFormat) {
			return "", nil
		}
		return "", err
	}
	defer tape.Close()
	if name != "" {
		if _, err = tape.Run(name); errors.Is(err, schema.ErrNoRun) && c.definesProcess() {
			return "", nil
		}
		return name, err
	}
	names, err := tape.RunNames()
	names = slices.DeleteFunc(names, func(name string) bool {
		run, err := tape.Run(name)
		return err != nil || run.Status != schema.Partial
	})
	if err == nil && len(names) != 1 {
		return "", usagef("%s has %s; say which run to resume with --name", tape.Path(), plural(len(names), "partial run"))
	} else if err != nil {
		return "", err
	}
	return names[0], nil
}

func (c *call) resumeRun(name string) error {
	tape, err := c.openWritable(c.args[0])
	if err != nil {
		return err
	}
	run, err := tape.Run(name)
	if err != nil {
		return err
	}
	// The command that began the run may be given again, but not another.
	stored, err := process.SpecOf(run)
	if err != nil {
		return err
	}
	given, err := c.specFrom(stored, c.text)
	if err != nil {
		return err
	}
	if given.Command("", "") != stored.Command("", "") {
		return usagef("run %q was begun with other flags: %s; leave them out to resume it", name, run.Command)
	}
	if run.Status == schema.Complete {
		c.notef("run %q is complete already", name)
		return c.printRun(tape, name)
	}
	bar := c.startProgress("recording", stored.Steps)
	err = process.Resume(c.ctx, run, bar.set)
	if bar.stop(); err != nil {
		return withWhatWasKept(err, tape, name)
	}
	return c.printRun(tape, name)
}

func freeName(tape *schema.Tape) (string, error) {
	names, err := tape.RunNames()
	for i := 1; ; i++ {
		if name := fmt.Sprint("run", i); !slices.Contains(names, name) {
			return name, err
		}
	}
}

// writeRun calls write, which adds the named run. A run that it replaces stays until the new one is whole.
func writeRun(tape *schema.Tape, name string, replace bool, write func() error) error {
	if _, err := tape.Run(name); !replace || errors.Is(err, schema.ErrNoRun) {
		return write()
	}
	return tape.Atomically(func() error {
		if err := tape.Remove(name); err != nil && !errors.Is(err, schema.ErrNoRun) {
			return err
		}
		return write()
	})
}

func withWhatWasKept(err error, tape *schema.Tape, name string) error {
	run, lookErr := tape.Run(name)
	switch {
	case errors.Is(err, schema.ErrRunExists) || lookErr != nil:
		return err
	case run.Status == schema.Partial:
		return fmt.Errorf("%w; kept %s of run %q, which is partial; finish it with: %s", err, plural(run.Steps(), "step"), name,
			schema.Command("loadtape", "record", schema.PathArgument(tape.Path()), "--name", name, "--resume"))
	case errors.Is(err, context.Canceled):
		return fmt.Errorf("%w; kept run %q as it was", err, name)
	}
	return err
}
