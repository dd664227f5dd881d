package recorder

import (
	"cmp"
	"context"
	"fmt"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// Resume returns a Writer that continues a partial run of a writable tape. It
// replays the run, to derive what Close stores.
func Resume(ctx context.Context, run *schema.Run) (*Writer, error) {
	if run.Status != schema.Partial {
		return nil, fmt.Errorf("run %q is complete: there is nothing to resume", run.Name)
	}
	start, err := run.Checkpoint(run.FirstT)
	if err != nil {
		return nil, err
	}
	latest, err := run.Checkpoint(run.LastT)
	if err != nil {
		return nil, err
	}
	w := &Writer{
		header: run.Header, options: Options{BlockSteps: schema.MaxBlockSteps}, lastCheckpoint: latest.T,
		summary: replay.NewSummarizer(start), checker: newColumnChecker(&run.Header, start),
	}
	digest := schema.NewDigester(&run.Header, start)
	err = replay.EachBlock(ctx, run, run.FirstT, run.LastT, schema.AllColumns, func(b *schema.Block) error {
		digest.Add(b)
		_, refusal := w.checker.check(b)
		w.checker.accept(b)
		return cmp.Or(refusal, w.summary.Apply(b, b.Last()))
	})
	if err != nil {
		return nil, err
	}
	appender, err := run.Reopen(digest)
	if err != nil {
		return nil, err
	}
	w.store = newStore(appender)
	w.startBlock()
	return w, nil
}

// Copy records the steps of run that follow options.Start, up to step last, as a new
// run. The caller may add notes, and must Close or Stop the Writer unless there is an error.
func Copy(ctx context.Context, tape *schema.Tape, header schema.Header, options Options, run *schema.Run, last int64) (*Writer, error) {
	w, err := NewWriter(tape, header, options)
	if err != nil {
		return nil, err
	}
	if err := replay.EachBlock(ctx, run, options.Start.T, last, header.Columns, w.WriteBlock); err != nil {
		return nil, cmp.Or(w.Stop(), err)
	}
	return w, nil
}

// CopyWhole adds a run of another tape as it is: with its inputs and notes, complete or partial.
func CopyWhole(ctx context.Context, tape *schema.Tape, run *schema.Run) (err error) {
	var options Options
	if options.Inputs, err = run.Inputs(); err != nil {
		return err
	}
	if options.Start, err = run.Checkpoint(run.FirstT); err != nil {
		return err
	}
	w, err := Copy(ctx, tape, run.Header, options, run, run.LastT)
	if err != nil {
		return err
	}
	if w.notes = run.Notes; run.Status == schema.Partial {
		return w.Stop()
	}
	return w.Close()
}
