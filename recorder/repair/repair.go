// Package repair copies what can be saved of a damaged tape into a new one.
//
// Only steps and start states cannot be derived from something else, so damage to later
// checkpoints, plain tables and SQLite's own structure loses nothing. A synthetic run is
// made again from its seed. Of any other run, the steps before a lost block stay as a partial
// run, and each later stretch becomes a run NAME@T that starts from the checkpoint at step T.
package repair

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/loadtape/loadtape/schema"
)

// A Report says what a repair saved and lost.
type Report struct {
	Runs   []SavedRun
	Sweeps []SavedSweep
	Lost   []*schema.DamageError // what the new tape lacks, as far as the old one still shows

	// Salvaged says that the old tape had to be searched page by page. A run or trial that
	// left no trace in them is not among Lost.
	Salvaged bool
}

// A SavedRun is a run of the new tape.
type SavedRun struct {
	Name, From    string // in the new tape, and in the old
	FirstT, LastT int64  // it has the steps FirstT < t <= LastT
	Whole         bool   // it has the digest that was stored
	Regenerated   bool   // its steps were made again from its seed
}

// A SavedSweep is a sweep of the new tape.
type SavedSweep struct {
	Name   string
	Trials int
}

// Tape copies what can be saved of the tape at path into out, a new writable tape. It never
// changes the old one. If that one's structure is damaged, it needs room for a temporary
// copy beside out.
func Tape(ctx context.Context, path string, out *schema.Tape) (*Report, error) {
	r := &repairer{out: out, taken: make(map[string]bool)}
	in, err := openIfSound(ctx, path)
	if isDamage(err) || errors.Is(err, schema.ErrNotTape) && !errors.Is(err, schema.ErrEmpty) {
		r.Salvaged = true
		in, r.Lost, err = schema.Salvage(ctx, path, filepath.Dir(out.Path()))
	}
	if err != nil {
		return nil, err
	}
	if err = r.saveRuns(ctx, in); err == nil {
		err = r.saveSweeps(in)
	}
	if err := errors.Join(err, in.Close()); err != nil {
		return nil, err
	}
	return &r.Report, nil
}

func isDamage(err error) bool {
	_, ok := errors.AsType[*schema.DamageError](err)
	return ok
}

// openIfSound opens a tape if all its rows can be reached and all its headers read.
func openIfSound(ctx context.Context, path string) (*schema.Tape, error) {
	tape, err := schema.Open(path)
	if err != nil {
		return nil, err
	}
	names, err := tape.RunNames()
	for i := 0; i < len(names) && err == nil; i++ {
		var run *schema.Run
		if run, err = tape.Run(names[i]); err == nil {
			_, err = run.Inputs()
		}
	}
	if err == nil {
		err = tape.CheckFile(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, tape.Close())
	}
	return tape, nil
}

type repairer struct {
	Report
	out   *schema.Tape
	taken map[string]bool // run names
}

// note files err as a loss if it is damage, and returns any other error.
func (r *repairer) note(err error) error {
	if damage, ok := errors.AsType[*schema.DamageError](err); ok {
		r.Lost = append(r.Lost, damage)
		return nil
	}
	return err
}

func (r *repairer) saveRuns(ctx context.Context, in *schema.Tape) error {
	names, err := in.RunNames()
	if err != nil {
		return err
	}
	for _, name := range names {
		r.taken[name] = true
	}
	for _, name := range names {
		run, err := in.Run(name)
		if err == nil {
			err = r.saveRun(ctx, run)
		}
		if err := r.note(err); err != nil {
			return fmt.Errorf("saving run %q: %w", name, err)
		}
	}
	return nil
}

func (r *repairer) saveSweeps(in *schema.Tape) error {
	names, err := in.SweepNames()
	if err != nil {
		return err
	}
	for _, name := range names {
		if err := r.note(r.saveSweep(in, name)); err != nil {
			return err
		}
	}
	return nil
}

func (r *repairer) saveSweep(in *schema.Tape, name string) error {
	sweep, err := in.Sweep(name)
	if err != nil {
		return err
	}
	trials, err := in.Trials(name)
	if err := r.note(err); err != nil {
		return err
	}
	r.Sweeps = append(r.Sweeps, SavedSweep{name, len(trials)})
	return r.out.SaveSweep(sweep, trials)
}
