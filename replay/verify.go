package replay

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/loadtape/loadtape/schema"
)

// Verify reads all of a run and returns the damage that it finds, which is none
// for a sound run. It checks every checksum, and compares the checkpoints, the
// plain tables, the peak and the digest with a replay from the start. It goes on
// past a damaged block, to name them all. progress, if not nil, is told the
// number of steps read so far. The error is for a failure to look.
func Verify(ctx context.Context, run *schema.Run, progress func(steps int64)) ([]*schema.DamageError, error) {
	v := &verifier{run: run}
	_, err := run.Inputs()
	v.note(err)
	v.checkpoints, err = run.CheckpointSteps()
	v.note(err)
	if start, err := run.Checkpoint(run.FirstT); v.note(err) {
		v.replayed, v.digest = NewSummarizer(start), schema.NewDigester(&run.Header, start)
	}
	v.checkpoints = slices.DeleteFunc(v.checkpoints, func(t int64) bool { return t == run.FirstT })
	for t := run.FirstT; t < run.LastT && v.err == nil; v.err = errors.Join(v.err, ctx.Err()) {
		if t = v.checkBlockAt(t + 1); progress != nil {
			progress(t - run.FirstT)
		}
	}
	if v.replayed != nil && v.err == nil {
		v.checkHeader()
		v.checkSummary()
	}
	return v.damage, v.err
}

type verifier struct {
	run         *schema.Run
	block       schema.Block
	checkpoints []int64 // those not yet checked

	// replayed is nil once damage has broken the chain from the start.
	replayed *Summarizer
	digest   *schema.Digester

	damage []*schema.DamageError
	err    error
}

// note files err as damage or as a failure, and reports whether it was nil.
func (v *verifier) note(err error) bool {
	if damage, ok := errors.AsType[*schema.DamageError](err); ok {
		v.damage = append(v.damage, damage)
	} else if err != nil && v.err == nil {
		v.err = err
	}
	return err == nil
}

func (v *verifier) fault(part string, first, last int64, format string, args ...any) {
	v.note(v.run.Damage(part, first, last, fmt.Errorf(format, args...)))
}

// checkBlockAt checks the block that should start at step t, and returns its last step.
func (v *verifier) checkBlockAt(t int64) (last int64) {
	b := &v.block
	err := v.run.ReadBlock(b, t, schema.AllColumns)
	if err == nil && (b.First != t || v.replayed != nil && len(b.Times) > 0 && b.Times[0] < v.replayed.state.time) {
		err = v.run.Damage("block", b.First, b.Last(), errors.New("it overlaps the block before it"))
	}
	if last = b.Last(); v.note(err) {
		if v.replayed != nil {
			v.digest.Add(b)
		}
	} else {
		if v.replayed, last = nil, t; v.err == nil {
			last = max(t, v.damage[len(v.damage)-1].Last)
		}
	}
	for len(v.checkpoints) > 0 && v.checkpoints[0] <= last {
		v.replayTo(v.checkpoints[0])
		v.checkCheckpoint(v.checkpoints[0])
		v.checkpoints = v.checkpoints[1:]
	}
	v.replayTo(last)
	return last
}

func (v *verifier) replayTo(t int64) {
	if v.replayed == nil {
		return
	}
	if err := v.replayed.Apply(&v.block, t); err != nil {
		v.note(v.run.Damage("block", v.block.First, v.block.Last(), err))
		v.replayed = nil
	}
}

func (v *verifier) checkCheckpoint(t int64) {
	stored, err := v.run.Checkpoint(t)
	if !v.note(err) || v.replayed == nil {
		return
	}
	want := v.replayed.state
	if stored.T != want.t || stored.Time != want.time || stored.HighMean != want.high.Reduced() || !slices.Equal(stored.Loads, want.loads) {
		v.fault("checkpoint", t, t, "it is not the state that the steps lead to")
	}
}

func (v *verifier) checkHeader() {
	if got := v.digest.Sum(); got != v.run.Digest {
		v.fault("digest", 0, 0, "the steps give %s, not the stored %s", got, v.run.Digest)
	}
	if got := v.replayed.PeakT(); got != v.run.PeakT {
		v.fault("header", 0, 0, "the peak is at step %d, not the stored %d", got, v.run.PeakT)
	}
}

func (v *verifier) checkSummary() {
	if v.run.Status == schema.Partial {
		return
	}
	stored, err := v.run.Summary()
	if !v.note(err) {
		return
	}
	want := v.replayed.Summary()
	if i, detail := firstDifference(stored.Bins, want.Bins); detail != "" {
		v.fault("table bins", 0, 0, "at bin_index %d %s", i, detail)
	}
	if i, detail := firstDifference(stored.Windows, want.Windows); i < len(want.Windows) {
		v.fault("table windows", want.Windows[i].From+1, want.Windows[i].End.T, "%s", detail)
	} else if detail != "" {
		v.fault("table windows", 0, 0, "%s", detail)
	}
}

// firstDifference returns the first index at which the rows differ and how, or len(want) and "".
func firstDifference[Row comparable](stored, want []Row) (int, string) {
	for i, row := range want {
		if i == len(stored) {
			return i, "a row is missing"
		}
		if stored[i] != row {
			return i, fmt.Sprintf("it holds %+v, but the steps give %+v", stored[i], row)
		}
	}
	if len(stored) > len(want) {
		return len(want), "it has a row too many"
	}
	return len(want), ""
}
