package replay

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/loadtape/loadtape/schema"
)

// SnapshotAt returns the whole state after step t, with its balls if the run has
// them, to start another run from. It reads back as far as the oldest of those.
func SnapshotAt(ctx context.Context, run *schema.Run, t int64) (*schema.Snapshot, error) {
	state, err := Seek(run, t)
	if err != nil {
		return nil, err
	}
	s := state.Snapshot()
	if !run.Columns.Has(schema.Balls) {
		return s, nil
	}
	deleted := make(map[int64]bool) // at or before t, and inserted before where the search has got to
	var b schema.Block
	for ; t > run.FirstT && int64(len(s.Balls)) < state.total; t = b.First - 1 {
		if err := cmp.Or(ctx.Err(), run.ReadBlock(&b, t, schema.Times|schema.Balls)); err != nil {
			return nil, err
		}
		for i := t - b.First; i >= 0; i-- {
			switch ball := (schema.Ball{ID: b.Balls[i], Bin: b.Bins[i], Time: schema.NoTime}); {
			case b.Ops[i] == schema.Delete:
				deleted[ball.ID] = true
			case b.Ops[i] != schema.Insert:
			case deleted[ball.ID]:
				delete(deleted, ball.ID)
			default:
				if len(b.Times) > 0 {
					ball.Time = b.Times[i]
				}
				s.Balls = append(s.Balls, ball)
			}
		}
	}
	if slices.Reverse(s.Balls); int64(len(s.Balls)) < state.total {
		start, err := run.Checkpoint(run.FirstT)
		if err != nil {
			return nil, err
		}
		s.Balls = append(slices.DeleteFunc(start.Balls, func(ball schema.Ball) bool { return deleted[ball.ID] }), s.Balls...)
	}
	if err := s.Validate(); err != nil {
		return nil, run.Damage("balls", s.T, s.T, errors.Join(errors.New("they do not add up to the loads"), err))
	}
	return s, nil
}
