package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/schema"
)

func recordCommand() command {
	return command{
		name: "record", arguments: "TAPE", summary: "record a synthetic balls-into-bins process",
		details: "Each step inserts a ball with probability beta, and otherwise deletes one. Runs with one seed see the same draws.\n" +
			"Counts may be written 1000000, 1e6, 1_000_000 or 100n (times the bins).",
		examples: []string{
			"loadtape record sim.db --name a --bins 1024 --steps 1e6 --seed 7 --draws rank --start split:20,4",
			"loadtape record sim.db --name drain --bins 1024 --beta 1:100n,0.25:50n",
		},
		flags: []cli.Flag{
			textFlag("name", "call the run `R` (default: run1, run2, ...)"),
			textFlag("bins", "the number of bins, `N`"),
			textFlag("steps", "the number of steps, `T` (default: the length of --beta, if it has one)"),
			textFlag("beta", "the chance `B` of an insert: 0.6 (default), VALUE:STEPS,..., sine:MID,AMPLITUDE,PERIOD, alternate or @FILE"),
			textFlag("policy", "the placement policy `P`: greedy:D (default greedy:2)"),
			textFlag("delete", "the deletion rule `D`: bin (default) or ball"),
			textFlag("start", "the start state `S`: empty (default), balanced:M, one-bin:M, split:H,K or @FILE"),
			textFlag("draws", "what a draw names, `KIND`: label (default), a bin; or rank, a place in the sorted vector"),
			textFlag("seed", "the seed `K`, in decimal (default: a fresh one)"),
			switchFlag("replace", "replace a run of the same name, once the new one is complete"),
		},
		action: recordRun,
	}
}

func (c *call) processSpec() (spec process.Spec, err error) {
	spec = process.Spec{
		Beta: c.text("beta"), Policy: c.text("policy"), Delete: c.text("delete"), Start: c.text("start"), Draws: c.text("draws"),
		Seed: rand.Uint64() >> 11, // small enough for any JSON reader's numbers
	}
	if text := c.text("seed"); text != "" {
		if spec.Seed, err = parseSeed(text); err != nil {
			return spec, err
		}
	}
	bins, err := c.count("bins", 0, schema.MaxBins)
	if spec.Bins = int(bins); err == nil && bins == 0 && strings.HasSuffix(c.text("steps"), "n") {
		err = usagef("--steps %s counts in bins, so give --bins too", c.text("steps"))
	}
	if err == nil {
		spec.Steps, err = c.count("steps", spec.Bins, schema.MaxSteps)
	}
	return spec, err
}

func recordRun(c *call) error {
	name := c.text("name")
	if name == "" && c.on("replace") {
		return usagef("--replace needs --name, to say which run")
	} else if err := schema.CheckRunName(name); name != "" && err != nil {
		return recorder.BadOption("name", err)
	}
	spec, err := c.processSpec()
	if err != nil {
		return err
	}
	p, err := process.New(spec)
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
		return fmt.Errorf("%w; kept %s of run %q, which is partial", err, plural(run.Steps(), "step"), name)
	case errors.Is(err, context.Canceled):
		return fmt.Errorf("%w; kept run %q as it was", err, name)
	}
	return err
}
