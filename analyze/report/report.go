// Package report writes a tape as one HTML page that works offline: how uneven each
// run was and why, a heat map of load by server and time, what other policies would
// have done, the distance between coupled runs, and the results of sweeps.
//
// Its figures are those of package analyze. Its charts keep the extremes of every step,
// however long the run, and the page never exceeds [MaxBytes].
package report

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/loadtape/loadtape/analyze/sweep"
	"github.com/loadtape/loadtape/schema"
)

// MaxBytes is the size that a page stays under.
const MaxBytes = 5_000_000

const (
	mostListed  = 500 // runs, and sweeps, in the overview
	mostCharted = 40  // runs with a view of their own
)

// Options adjusts [Write].
type Options struct {
	// Runs, which may be of any tape, and Sweeps are what to show. If both are empty, all of the tape is.
	Runs   []*schema.Run
	Sweeps []*sweep.Plan

	// Progress is told how much of the work is done. It may be called concurrently.
	Progress func(done, total int64)
}

// An index is what the overview shows.
type index struct {
	Runs     []*runEntry `json:"runs"`
	Pairs    []*entry    `json:"pairs"`
	Sweeps   []*entry    `json:"sweeps"`
	Unlisted int         `json:"unlisted"`
}

// An entry is a line of the overview.
type entry struct {
	Name    string `json:"name"`
	Text    string `json:"text"`
	View    int    `json:"view"`    // which packed document shows it; 0 if the page had no room
	Command string `json:"command"` // makes a report of it alone
}

// A builder gathers a page.
type builder struct {
	index
	page *page

	progress    func(done, total int64)
	done, total atomic.Int64
}

func (b *builder) advance(steps int64) {
	if done := b.done.Add(steps); b.progress != nil {
		b.progress(done, b.total.Load())
	}
}

// Write reads the runs and sweeps, then writes the page to w.
func Write(ctx context.Context, w io.Writer, tape *schema.Tape, options Options) error {
	if err := options.fill(tape); err != nil {
		return err
	}
	page, err := newPage(filepath.Base(tape.Path()))
	if err != nil {
		return err
	}
	b := &builder{page: page, progress: options.Progress}
	pairs := coupledPairs(options.Runs)
	for _, run := range options.Runs {
		b.total.Add(2 * run.Steps())
	}
	for _, pair := range pairs {
		b.total.Add(pair[0].Steps())
	}
	if err := b.listRuns(ctx, options.Runs); err != nil {
		return err
	}
	for _, pair := range pairs {
		if err := b.addPair(ctx, pair[0], pair[1]); err != nil {
			return err
		}
	}
	b.Unlisted += max(len(options.Sweeps)-mostListed, 0)
	for _, plan := range options.Sweeps[:min(len(options.Sweeps), mostListed)] {
		if err := b.addSweep(tape, plan); err != nil {
			return err
		}
	}
	charted := b.Runs[:min(len(b.Runs), mostCharted)]
	for i, run := range charted {
		if err := b.addRun(ctx, run, page.room/(len(charted)-i)); err != nil {
			return err
		}
	}
	return page.write(w, &b.index)
}

// fill chooses everything in the tape, if nothing was chosen.
func (o *Options) fill(tape *schema.Tape) error {
	if len(o.Runs)+len(o.Sweeps) > 0 {
		return nil
	}
	runs, err := tape.RunNames()
	if err != nil {
		return err
	}
	for _, name := range runs {
		run, err := tape.Run(name)
		if err != nil {
			return err
		}
		o.Runs = append(o.Runs, run)
	}
	sweeps, err := tape.SweepNames()
	if err != nil {
		return err
	}
	for _, name := range sweeps {
		plan, err := sweep.Load(tape, name)
		if err != nil {
			return err
		}
		o.Sweeps = append(o.Sweeps, plan)
	}
	if len(runs)+len(sweeps) == 0 {
		return fmt.Errorf("%s has no runs and no sweeps to report on; add one with record, import or sweep", tape.Path())
	}
	return nil
}

// listRuns summarizes the runs, and keeps the most uneven, in order.
func (b *builder) listRuns(ctx context.Context, runs []*schema.Run) error {
	for _, run := range runs {
		e, err := b.summarize(ctx, run)
		if err != nil {
			return err
		}
		b.Runs = append(b.Runs, e)
		slices.SortStableFunc(b.Runs, func(x, y *runEntry) int { return cmp.Compare(y.Mean.Float, x.Mean.Float) })
		if len(b.Runs) > mostListed {
			b.Runs, b.Unlisted = b.Runs[:mostListed], b.Unlisted+1
		}
	}
	return nil
}
