package repair

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// mostUnnamedBalls bounds the memory that a forged checkpoint can ask for.
const mostUnnamedBalls = 1 << 24

// emptyStart returns the start state that an import has, with no load and every bin in
// the pool unless it first joins, if the run's digest confirms it. Otherwise it returns nil.
func emptyStart(ctx context.Context, run *schema.Run) (*schema.Snapshot, error) {
	start, seen := &schema.Snapshot{T: run.FirstT, Time: schema.NoTime, Loads: make([]int64, run.Bins)}, make([]bool, run.Bins)
	err := replay.EachBlock(ctx, run, run.FirstT, run.LastT, 0, func(b *schema.Block) error {
		for i, bin := range b.Bins {
			if bin != schema.NoBin && !seen[bin] {
				if seen[bin] = true; b.Ops[i] == schema.Join {
					start.Loads[bin] = schema.Absent
				}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	digest := schema.NewDigester(&run.Header, start)
	err = replay.EachBlock(ctx, run, run.FirstT, run.LastT, schema.Choices|schema.Times|schema.Balls, func(b *schema.Block) error {
		digest.Add(b)
		return nil
	})
	if err != nil || digest.Sum() != run.Digest {
		return nil, err
	}
	return start, nil
}

// firstState returns the first sound state from which a stretch goes on, or nil, and the
// notes for a run that starts there.
func (s *runRepair) firstState(ctx context.Context, part stretch) (*schema.Snapshot, []schema.Note, error) {
	steps, err := s.run.CheckpointSteps()
	if err != nil && !isDamage(err) {
		return nil, nil, err
	}
	for _, t := range steps {
		if t < part.from || t >= part.to {
			continue
		}
		state, err := s.run.Checkpoint(t)
		if isDamage(err) || err == nil && state.T != t {
			continue
		} else if err != nil {
			return nil, nil, err
		}
		note := schema.Note{Code: "repaired", Text: fmt.Sprintf("this is what was saved of run %q from step %d on", s.run.Name, t)}
		if whole, err := replay.SnapshotAt(ctx, s.run, t); err == nil {
			state = whole
		} else if !isDamage(err) {
			return nil, nil, err
		} else if named, err := nameBalls(ctx, s.run, state, part.to); err != nil {
			return nil, nil, err
		} else if !named {
			continue
		} else {
			note.Text += fmt.Sprintf("; the %d requests then in flight count as having begun then", len(state.Balls))
		}
		return state, append(slices.Clone(s.run.Notes), note), nil
	}
	return nil, nil, nil
}

// nameBalls lists the balls of a checkpoint whose past is lost, from the deletes that follow
// it up to step last. Those that outlast these get ids that no step has. It reports whether
// the list agrees with the loads.
func nameBalls(ctx context.Context, run *schema.Run, state *schema.Snapshot, last int64) (bool, error) {
	left, lowest := slices.Clone(state.Loads), int64(0)
	err := replay.EachBlock(ctx, run, state.T, last, schema.Balls, func(b *schema.Block) error {
		for i, id := range b.Balls {
			if b.Ops[i] == schema.Delete && id <= state.T {
				state.Balls = append(state.Balls, schema.Ball{ID: id, Bin: b.Bins[i], Time: state.Time})
				left[b.Bins[i]]--
				lowest = min(lowest, id)
			}
		}
		return nil
	})
	unnamed := int64(0)
	for bin, count := range left {
		for range min(count, mostUnnamedBalls-unnamed) {
			unnamed++
			state.Balls = append(state.Balls, schema.Ball{ID: lowest - unnamed, Bin: schema.Bin(bin), Time: state.Time})
		}
	}
	slices.SortFunc(state.Balls, func(a, b schema.Ball) int { return cmp.Compare(a.ID, b.ID) })
	return state.Validate() == nil, err
}
