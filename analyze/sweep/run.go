package sweep

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/schema"
)

// saveEvery is how much work an interruption can lose, besides the trials under way.
const saveEvery = 500 * time.Millisecond

// Run runs those trials of a checked plan that the tape lacks, and stores them as
// they finish. If the plan has shards, only those of the given one, from 0, are run.
// progress, if not nil, is told how many are done of how many; it is called concurrently.
func (p *Plan) Run(ctx context.Context, tape *schema.Tape, shard int64, progress func(done, total int64)) error {
	if err := p.Save(tape, nil); err != nil {
		return err
	}
	finished, err := p.Finished(tape)
	if err != nil {
		return err
	}
	todo := slices.DeleteFunc(p.missing(finished), func(number int64) bool { return shard >= 0 && p.Shards > 0 && number%p.Shards != shard })
	return p.compute(ctx, todo, progress, func(trials []schema.Trial) error { return p.Save(tape, trials) })
}

// AllShards makes [Plan.Run] run every trial.
const AllShards = -1

// Compute runs all the trials of a checked plan and returns them, without a tape.
func (p *Plan) Compute(ctx context.Context, progress func(done, total int64)) (all []schema.Trial, err error) {
	err = p.compute(ctx, p.missing(nil), progress, func(trials []schema.Trial) error {
		all = append(all, trials...)
		return nil
	})
	slices.SortFunc(all, func(a, b schema.Trial) int { return cmp.Or(cmp.Compare(a.Cell, b.Cell), cmp.Compare(a.Trial, b.Trial)) })
	return all, err
}

func (p *Plan) compute(parent context.Context, todo []int64, progress func(done, total int64), save func([]schema.Trial) error) error {
	cells, err := p.describeCells()
	if err != nil {
		return err
	}
	var next, done atomic.Int64
	var mu sync.Mutex
	var unsaved []schema.Trial
	ctx, stop := context.WithCancel(parent)
	defer stop()
	workers, ctx := errgroup.WithContext(ctx)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() error {
			for i := next.Add(1) - 1; i < int64(len(todo)); i = next.Add(1) - 1 {
				trial, err := p.runTrial(ctx, cells, todo[i])
				if err != nil {
					return err
				}
				mu.Lock()
				unsaved = append(unsaved, trial)
				if mu.Unlock(); progress != nil {
					progress(done.Add(1), int64(len(todo)))
				}
			}
			return nil
		})
	}
	ended := make(chan error, 1)
	go func() { ended <- workers.Wait() }()
	for over := false; !over; {
		select {
		case err = <-ended:
			over = true
		case <-time.After(saveEvery):
		}
		mu.Lock()
		batch := unsaved
		unsaved = nil
		if mu.Unlock(); len(batch) == 0 {
			continue
		}
		if saveErr := save(batch); saveErr != nil {
			return saveErr
		}
	}
	return err
}

// describeCells returns each cell's spec, and for a coupling its balanced twin.
func (p *Plan) describeCells() (cells [][2]process.Spec, err error) {
	for _, cell := range p.Cells {
		proc, err := process.New(cell)
		if err != nil {
			return nil, err
		}
		cells = append(cells, [2]process.Spec{proc.Spec(), proc.Balanced()})
	}
	return cells, nil
}

func (p *Plan) runTrial(ctx context.Context, cells [][2]process.Spec, number int64) (schema.Trial, error) {
	const tapeName = "trial.db" // the same wherever the trial is run
	cell, index := number/p.Trials, number%p.Trials
	spec, twin, run := cells[cell][0], cells[cell][1], process.Run
	if spec.Seed = process.TrialSeed(p.Seed, index); p.Coupling {
		run = process.Meet
	}
	o, err := run(ctx, spec)
	t := schema.Trial{
		Sweep: p.Name, Cell: cell, Trial: index, Bins: int64(spec.Bins), Policy: spec.Policy, Beta: cmp.Or(spec.Beta, "script:"+spec.Script),
		Delete: cmp.Or(spec.Delete, "script"), Start: spec.Start, Draws: spec.Draws, Stale: spec.Stale, Seed: strconv.FormatUint(spec.Seed, 10),
		Steps: o.T, Discrepancy: o.Discrepancy, AbsDiscrepancy: o.AbsDiscrepancy, Overload: o.Overload, MaxLoad: o.Max, GaveUp: o.GaveUp,
	}
	name := fmt.Sprintf("%s-%d-%d", p.Name, cell, index)
	if p.Coupling {
		if t.Censored = !o.Met; o.Met {
			t.CouplingTime, spec.Steps = sql.NullInt64{Int64: o.T, Valid: true}, max(o.T, 1)
		}
		twin.Seed, twin.Steps = spec.Seed, spec.Steps
		t.BalancedCommand = sql.NullString{String: twin.Command(tapeName, name+"-balanced"), Valid: true}
	}
	if p.Home != "" && needsHome(spec) {
		spec.Start = p.Home + "#" + spec.Start
	}
	t.Command = spec.Command(tapeName, name)
	return t, err
}
