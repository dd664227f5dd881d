package repair

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A stretch is the steps from < t <= to.
type stretch struct{ from, to int64 }

// A runRepair saves one run.
type runRepair struct {
	*repairer
	run    *schema.Run
	header schema.Header
	inputs map[string][]byte
}

func (r *repairer) saveRun(ctx context.Context, run *schema.Run) (err error) {
	s := runRepair{repairer: r, run: run, header: run.Header}
	if s.inputs, err = run.Inputs(); err != nil {
		return err
	}
	if slices.ContainsFunc(r.Lost, func(d *schema.DamageError) bool { return d.Run == run.Name && d.Part == "attachment files" }) {
		s.header.Columns &^= schema.Sources
	}
	sound, err := s.soundStretches(ctx)
	if err != nil {
		return err
	}
	start, err := run.Checkpoint(run.FirstT)
	if err != nil && !isDamage(err) {
		return err
	}
	if whole := sound[0].to == run.LastT; !whole || start == nil {
		if done, err := s.regenerate(ctx); done || err != nil {
			return err
		}
	}
	if start == nil && sound[0].to == run.LastT {
		if start, err = emptyStart(ctx, run); err != nil {
			return err
		}
	}
	return s.saveStretches(ctx, sound, start)
}

// soundStretches returns the stretches whose blocks can be read. The first starts with the run, and may be empty.
func (s *runRepair) soundStretches(ctx context.Context) ([]stretch, error) {
	sound := []stretch{{s.run.FirstT, s.run.FirstT}}
	var b schema.Block
	for t := s.run.FirstT; t < s.run.LastT; {
		err := cmp.Or(ctx.Err(), s.run.ReadBlock(&b, t+1, s.header.Columns))
		if damage, ok := errors.AsType[*schema.DamageError](err); ok {
			t = max(t+1, damage.Last)
			continue
		} else if err != nil {
			return nil, err
		}
		if sound[len(sound)-1].to != t {
			sound = append(sound, stretch{from: t})
		}
		t = b.Last()
		sound[len(sound)-1].to = t
	}
	return sound, nil
}

// regenerate makes a synthetic run again, and reports whether that gave the stored digest.
func (s *runRepair) regenerate(ctx context.Context) (bool, error) {
	p, err := process.Of(s.run)
	if err != nil || s.run.FirstT != 0 {
		return false, nil //nolint:nilerr // it has no seed, or has lost an input
	}
	w, err := recorder.NewWriter(s.out, s.header, recorder.Options{Start: p.Snapshot(), Inputs: s.inputs})
	if err != nil {
		return false, err
	}
	for b := new(schema.Block); w.State().T() < s.run.LastT && p.Next(b); {
		wanted, _ := b.Cut(int(min(int64(b.Len()), s.run.LastT-w.State().T())))
		if err := cmp.Or(ctx.Err(), w.WriteBlock(&wanted)); err != nil {
			return false, cmp.Or(w.Stop(), err)
		}
	}
	saved, err := s.finish(w, s.header.Name, s.run.Notes)
	if err != nil || !saved.Whole {
		return false, cmp.Or(err, s.out.Remove(s.header.Name))
	}
	saved.Regenerated = true
	s.Runs = append(s.Runs, saved)
	return true, nil
}

// saveStretches saves each stretch from its first sound state, and reports the steps between as lost.
func (s *runRepair) saveStretches(ctx context.Context, sound []stretch, start *schema.Snapshot) (err error) {
	reached := s.run.FirstT
	for i, part := range sound {
		notes := s.run.Notes
		if i > 0 || start == nil {
			if start, notes, err = s.firstState(ctx, part); err != nil {
				return err
			}
		}
		if start == nil || start.T == part.to && s.run.Steps() > 0 {
			continue
		}
		saved, err := s.copy(ctx, start, part.to, notes)
		if err != nil {
			return err
		}
		s.loseSteps(reached, saved.FirstT)
		reached, s.Runs = saved.LastT, append(s.Runs, saved)
		if saved.FirstT == s.run.FirstT && reached == s.run.LastT && !saved.Whole && s.run.Digest != "" {
			s.Lost = append(s.Lost, s.run.Damage("digest", 0, 0, errors.New("all steps were saved, but they or the names of the bins do not give the stored digest")))
		}
	}
	if s.loseSteps(reached, s.run.LastT); start == nil && s.run.Steps() == 0 {
		return s.run.Damage("start state", 0, 0, errors.New("it is lost, and the run has nothing else"))
	}
	return nil
}

func (s *runRepair) loseSteps(from, to int64) {
	if from < to {
		s.Lost = append(s.Lost, s.run.Damage("steps", from+1, to, errors.New("they are damaged or missing, or no sound state leads to them")))
	}
}

// copy saves the steps from a state up to step last, or up to one that is impossible.
func (s *runRepair) copy(ctx context.Context, start *schema.Snapshot, last int64, notes []schema.Note) (SavedRun, error) {
	header := s.header
	if start.T != s.run.FirstT {
		for header.Name = fmt.Sprint(header.Name, "@", start.T); s.taken[header.Name]; {
			header.Name += "+"
		}
		s.taken[header.Name] = true
		header.Command, header.Params = "", map[string]string{"slice": fmt.Sprint(start.T, " ", last)}
		maps.Insert(header.Params, maps.All(s.run.Params))
	}
	w, err := recorder.NewWriter(s.out, header, recorder.Options{Start: start, Inputs: s.inputs})
	if err != nil {
		return SavedRun{}, err
	}
	err = replay.EachBlock(ctx, s.run, start.T, last, header.Columns, w.WriteBlock)
	if _, impossible := errors.AsType[*replay.StepError](err); err != nil && !impossible {
		return SavedRun{}, cmp.Or(w.Stop(), err)
	}
	return s.finish(w, header.Name, notes)
}

// finish ends a saved run, which is partial if it lacks the old one's end.
func (s *runRepair) finish(w *recorder.Writer, name string, notes []schema.Note) (SavedRun, error) {
	for _, note := range notes {
		w.AddNote(note)
	}
	end := w.Stop
	if s.run.Status == schema.Complete && w.State().T() == s.run.LastT {
		end = w.Close
	}
	if err := end(); err != nil {
		return SavedRun{}, err
	}
	saved, err := s.out.Run(name)
	if err != nil {
		return SavedRun{}, err
	}
	return SavedRun{Name: name, From: s.run.Name, FirstT: saved.FirstT, LastT: saved.LastT, Whole: saved.Digest == s.run.Digest}, nil
}
