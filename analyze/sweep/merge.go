package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/loadtape/loadtape/analyze/incident"
	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/schema"
)

// Merge adds the sweeps and runs of other tapes to a writable one: all of them, or on any
// failure none. What it has already is left alone, so merging twice is harmless. Two
// different runs, sweeps or results under one name are refused.
func Merge(ctx context.Context, out *schema.Tape, paths []string) error {
	m := merger{out: out, plans: make(map[string]*Plan), runs: make(map[string]string)}
	return out.Atomically(func() error {
		for _, path := range paths {
			in, err := schema.Open(path)
			if err != nil {
				return err
			}
			if err := errors.Join(cmp.Or(m.addSweeps(in), m.addRuns(ctx, in)), in.Close()); err != nil {
				return fmt.Errorf("merging %s: %w", path, err)
			}
		}
		return ctx.Err()
	})
}

// A merger remembers what it has added, which cannot be read back until it is committed.
type merger struct {
	out   *schema.Tape
	plans map[string]*Plan
	runs  map[string]string // digests
}

func (m merger) addSweeps(in *schema.Tape) error {
	names, err := in.SweepNames()
	if err != nil {
		return err
	}
	for _, name := range names {
		plan, err := Load(in, name)
		if err != nil {
			return err
		}
		trials, err := in.Trials(name)
		if err != nil {
			return err
		}
		known := m.plans[name]
		if known == nil {
			if known, err = Load(m.out, name); err != nil && !errors.Is(err, schema.ErrNoSweep) {
				return err
			}
		}
		if known != nil {
			plan.Trials, plan.Shards = max(plan.Trials, known.Trials), cmp.Or(plan.Shards, known.Shards)
		}
		m.plans[name] = plan
		if err := plan.Save(m.out, trials); errors.Is(err, schema.ErrRunExists) {
			return fmt.Errorf("its sweep %q conflicts with one of that name that has other flags or another seed; merge them into separate tapes", name)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// makeWay looks at a stored run with the name of one to be added. If either is
// partial, and the other is the same run further on, the shorter one goes.
func (m merger) makeWay(ctx context.Context, run *schema.Run) (needed bool, err error) {
	existing, err := m.out.Run(run.Name)
	if errors.Is(err, schema.ErrNoRun) || m.runs[run.Name] != "" {
		return true, nil
	} else if err != nil {
		return false, err
	}
	shorter := existing
	if run.LastT < existing.LastT {
		shorter = run
	}
	var d *incident.Difference
	if shorter.Status == schema.Partial && run.Digest != existing.Digest {
		d, err = incident.Diff(ctx, existing, run)
	}
	switch {
	case d == nil || d.What != "length" || run.FirstT != existing.FirstT || run.Bins != existing.Bins:
		m.runs[run.Name] = existing.Digest
		return true, err
	case shorter == run:
		return false, nil
	}
	return true, m.out.Remove(run.Name)
}

func (m merger) addRuns(ctx context.Context, in *schema.Tape) error {
	names, err := in.RunNames()
	if err != nil {
		return err
	}
	for _, name := range names {
		run, err := in.Run(name)
		if err != nil {
			return err
		}
		if needed, err := m.makeWay(ctx, run); err != nil {
			return err
		} else if !needed {
			continue
		}
		switch m.runs[name] {
		case run.Digest:
		case "":
			if err := recorder.CopyWhole(ctx, m.out, run); err != nil {
				return err
			}
			m.runs[name] = run.Digest
		default:
			return fmt.Errorf("its run %q conflicts with another run of that name; remove one with rm", name)
		}
	}
	return nil
}
