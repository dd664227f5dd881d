package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/sweep"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/schema"
)

func sweepCommand() command {
	return command{
		name: "sweep", arguments: "TAPE", summary: "run a grid of processes many times, and keep a row for each trial",
		details: "Repeat any of record's flags to span a grid. The same command continues an interrupted sweep, or prints a finished one;\n" +
			"so does --name alone. No steps are stored: each row of the trials table has the command that records it.\n" + specDetails(),
		examples: []string{
			"loadtape sweep sim.db --name gap --trials 100 --seed 1 --bins 256 --bins 1024 --beta 0.25 --beta 0.6 --steps 100n --start balanced:200n",
			"loadtape sweep sim.db --name tau --trials 100 --seed 1 --bins 64 --bins 256 --steps 1000n --start split:20,4 --measure coupling",
		},
		flags: slices.Concat([]cli.Flag{
			textFlag("name", "call the sweep `S` (default: sweep)"), textFlag("trials", "the number of trials for each cell, `K`"), seedFlag(),
		}, specFlags(listFlag), []cli.Flag{
			textFlag("like", "take the parameters of `RUN`, except those given"),
			textFlag("measure", "`WHAT` to measure: discrepancy (default), or coupling against the balanced start, with --steps as the cap"),
			switchFlag("replace", "start over, in place of a sweep of the same name"),
			textFlag("shard", "run only share `I/N`, with I from 0; join the tapes with merge"),
			textFlag("slurm", "run as a Slurm array of `N` tasks, wait and merge"),
			listFlag("sbatch", "an `OPTION` for sbatch, such as --time=10"),
		}, plotFlags("each measure against n")),
		action: plotting(runSweep),
	}
}

// grid returns every combination of the repeated flags.
func (c *call) grid() (cells []process.Spec, err error) {
	const mostCells = 100_000
	base, err := c.baseSpec(c.text("like"))
	combinations := []map[string]string{{}}
	for _, option := range specOptions {
		values := c.list(option[0])
		if len(combinations)*len(values) > mostCells {
			return nil, usagef("the grid has more than %d cells", mostCells)
		}
		var more []map[string]string
		for _, combination := range combinations {
			for _, value := range values {
				more = append(more, maps.Clone(combination))
				more[len(more)-1][option[0]] = value
			}
		}
		if more != nil {
			combinations = more
		}
	}
	for i := 0; i < len(combinations) && err == nil; i++ {
		cells = append(cells, base)
		cells[i], err = c.specFrom(base, func(flag string) string { return combinations[i][flag] })
	}
	return cells, err
}

// sweepPlan returns the plan that the flags give, on top of the stored one of its name.
func (c *call) sweepPlan() (*sweep.Plan, error) {
	name, measure := cmp.Or(c.text("name"), "sweep"), c.text("measure")
	if !slices.Contains([]string{"", "discrepancy", "overload", "coupling"}, measure) {
		return nil, usagef("--measure: %q is not known: give discrepancy or coupling", measure)
	}
	plan, err := c.storedPlan(name)
	if err != nil {
		return nil, err
	}
	isNew := plan == nil
	if isNew {
		plan = &sweep.Plan{Name: name, Seed: freshSeed()}
	}
	if isNew || c.definesProcess() {
		if plan.Cells, err = c.grid(); err != nil {
			return nil, err
		}
	}
	if isNew || c.definesProcess() || measure != "" {
		plan.Coupling = measure == "coupling"
	}
	if isNew {
		plan.Home = c.args[0]
		if path, _, found := cutOtherTape(c.text("like")); found && !c.flags.IsSet("start") {
			plan.Home = path
		}
	}
	if plan.Seed, err = c.seed(plan.Seed); err != nil {
		return nil, err
	}
	trials, err := c.count("trials", 0, sweep.MaxTrials)
	if plan.Trials = cmp.Or(trials, plan.Trials); err == nil {
		err = plan.Check()
	}
	if err == nil && isNew && c.text("seed") == "" {
		if c.text("shard") != "" {
			return nil, usagef("--shard needs --seed, so that the shards belong to one sweep")
		}
		c.notef("the seed is %d", plan.Seed)
	}
	return plan, err
}

// storedPlan returns nil if the tape has no sweep of that name to go on with.
func (c *call) storedPlan(name string) (*sweep.Plan, error) {
	if c.on("replace") && c.definesProcess() {
		return nil, nil
	}
	tape, err := schema.Open(c.args[0])
	if isNoTapeYet(err) && c.definesProcess() {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer tape.Close()
	plan, err := sweep.Load(tape, name)
	if errors.Is(err, schema.ErrNoSweep) && c.definesProcess() {
		return nil, nil
	} else if errors.Is(err, schema.ErrNoSweep) {
		names, _ := tape.SweepNames()
		return nil, usagef("%w; give --bins, --steps and --trials for a new one, or --name one of: %s", err, strings.Join(names, ", "))
	}
	return plan, err
}

// shardOf reads --shard and --slurm into the plan, and returns the shard to run here.
func (c *call) shardOf(plan *sweep.Plan) (int64, error) {
	tasks, err := c.count("slurm", 0, sweep.MaxTrials)
	if c.text("shard") == "" {
		plan.Shards = cmp.Or(tasks, plan.Shards)
		return sweep.AllShards, err
	}
	index, count, _ := strings.Cut(c.text("shard"), "/")
	shard, indexErr := strconv.ParseInt(index, 10, 64)
	if plan.Shards, err = strconv.ParseInt(count, 10, 64); err != nil || indexErr != nil || shard < 0 || shard >= plan.Shards || c.text("slurm") != "" {
		return 0, usagef("--shard: write I/N, with I from 0 to N-1, and without --slurm")
	}
	return shard, nil
}

func runSweep(c *call) error {
	plan, err := c.sweepPlan()
	if err != nil {
		return err
	}
	shard, err := c.shardOf(plan)
	if err != nil {
		return err
	}
	tape, err := c.open(c.args[0])
	if err != nil || c.on("replace") || !isFinished(tape, plan) {
		if tape, err = c.openWritable(c.args[0]); err == nil {
			err = c.runPlan(tape, plan, shard)
		}
	}
	if errors.Is(err, context.Canceled) {
		finished, _ := plan.Finished(tape)
		return fmt.Errorf("%w; kept %d of %s, and the same command goes on from there", err, len(finished), plural(plan.Size(), "trial"))
	} else if err != nil {
		return err
	}
	return c.printSweep(tape, plan)
}

// isFinished lets the results of a sweep be printed from a tape that cannot be written.
func isFinished(tape *schema.Tape, plan *sweep.Plan) bool {
	stored, err := sweep.Load(tape, plan.Name)
	if err != nil || !plan.SameAs(stored) {
		return false
	}
	finished, err := plan.Finished(tape)
	return err == nil && int64(len(finished)) == plan.Size()
}

func (c *call) runPlan(tape *schema.Tape, plan *sweep.Plan, shard int64) error {
	if c.on("replace") {
		if err := tape.Atomically(func() error { return cmp.Or(tape.RemoveSweep(plan.Name), plan.Save(tape, nil)) }); err != nil {
			return err
		}
	}
	if c.text("slurm") == "" {
		bar := c.startProgress("sweeping", plan.Size())
		defer bar.stop()
		return plan.Run(c.ctx, tape, shard, bar.setOf)
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	dir, err := filepath.Abs(tape.Path() + "." + url.QueryEscape(plan.Name) + ".shards")
	if err != nil {
		return err
	}
	return sweep.Slurm{Program: program, Dir: dir, Options: c.list("sbatch"), Submitted: func(job string, shards []int64) {
		c.notef("submitted job %s for the shards %s of %d", job, sweep.Ranges(shards), plan.Shards)
	}}.Run(c.ctx, plan, tape)
}
