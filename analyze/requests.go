package analyze

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"sort"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A Request is one ball, from its insert to its delete.
type Request struct {
	Ball       int64 // the step of its insert
	Origin     int64 // the key of its draws: Ball, unless the run has origins
	Bin        schema.Bin
	Start, End schema.Time // End is [schema.NoTime] if it was never deleted
	EndT       int64       // the step of its delete, or 0

	// Load is what its bin held just before it came, and MinLoad what the emptiest
	// bin of the pool held. Both are -1 for a ball of the start state.
	Load, MinLoad int64

	File int32
	Line int64
}

// CheckBalls reports whether run says which ball each delete removed.
func CheckBalls(run *schema.Run) error {
	if !run.Columns.Has(schema.Balls) {
		return fmt.Errorf("run %q has no requests: it does not record which ball a delete removes; "+
			"import a log, or record with --delete oldest or newest", run.Name)
	}
	return nil
}

// Requests returns the balls inserted in the steps from < t <= to, in that order,
// after those of the start state if from is the run's start. File and Line are set
// if columns has [schema.Sources]. Its memory does not grow with the run. A Request is
// valid until the next, and an error ends the sequence.
func Requests(ctx context.Context, run *schema.Run, from, to int64, columns schema.Columns) iter.Seq2[*Request, error] {
	return func(yield func(*Request, error) bool) {
		r := &requestReader{
			run: run, from: from, to: to, loaded: from, yield: yield,
			columns: columns&schema.Sources | schema.Times | schema.Balls | schema.Origins,
		}
		if err := r.read(ctx); err != nil {
			yield(nil, err)
		}
	}
}

type ending struct {
	t    int64
	time schema.Time
}

// A heldBlock waits until the ends of its balls are known.
type heldBlock struct {
	schema.Block
	ends []ending // by step
	open int      // how many are still to be found
}

// mostHeldSteps bounds the blocks that wait. Beyond it the reader looks ahead, and decodes those blocks twice.
var mostHeldSteps int64 = 1 << 21

type requestReader struct {
	run      *schema.Run
	from, to int64
	columns  schema.Columns
	yield    func(*Request, error) bool
	stopped  bool
	request  Request

	held, spare []*heldBlock
	loaded      int64            // the last step of the last block held
	startEnds   map[int64]ending // of the start state's balls
	startOpen   int
}

func (r *requestReader) read(ctx context.Context) error {
	if err := cmp.Or(CheckBalls(r.run), replay.CheckRange(r.run, r.from, r.to)); err != nil {
		return err
	}
	state, err := replay.Seek(r.run, r.from)
	if err == nil && r.from == r.run.FirstT {
		err = r.emitStart(ctx)
	}
	var trace replay.Trace
	for err == nil && !r.stopped && state.T() < r.to {
		if err = r.findEnds(ctx, func() bool { return len(r.held) > 0 && r.held[0].open <= 0 }); err == nil {
			first := r.held[0]
			r.held, r.spare = r.held[1:], append(r.spare, first)
			err = r.emitInserts(first, state, &trace)
		}
	}
	return err
}

func (r *requestReader) emitStart(ctx context.Context) error {
	start, err := r.run.Checkpoint(r.from)
	if err != nil || len(start.Balls) == 0 {
		return err
	}
	r.startEnds, r.startOpen = make(map[int64]ending, len(start.Balls)), len(start.Balls)
	if err := r.findEnds(ctx, func() bool { return r.startOpen <= 0 }); err != nil {
		return err
	}
	for _, ball := range start.Balls {
		r.request = Request{Ball: ball.ID, Origin: ball.ID, Bin: ball.Bin, Start: ball.Time, Load: -1, MinLoad: -1}
		r.emit(r.startEnds[ball.ID])
	}
	r.startEnds = nil
	return nil
}

// findEnds reads on until enough is known, or the run ends.
func (r *requestReader) findEnds(ctx context.Context, enough func() bool) error {
	for !enough() && r.loaded < r.to && (len(r.held) == 0 || r.loaded-r.held[0].First < mostHeldSteps) {
		if err := cmp.Or(ctx.Err(), r.hold()); err != nil {
			return err
		}
	}
	if enough() {
		return ctx.Err()
	}
	// Settling every held block at once spares looking ahead for each.
	var ahead schema.Block
	isOpen := func(b *heldBlock) bool { return b.open > 0 }
	for t := r.loaded; t < r.run.LastT && (r.startOpen > 0 || slices.ContainsFunc(r.held, isOpen)); t = ahead.Last() {
		if err := cmp.Or(ctx.Err(), r.run.ReadBlock(&ahead, t+1, schema.Times|schema.Balls)); err != nil {
			return err
		}
		r.matchDeletes(&ahead)
	}
	for _, b := range r.held {
		b.open = 0 // the rest never end
	}
	return nil
}

func (r *requestReader) hold() error {
	b := new(heldBlock)
	if last := len(r.spare) - 1; last >= 0 {
		b, r.spare = r.spare[last], r.spare[:last]
	}
	if err := r.run.ReadBlock(&b.Block, r.loaded+1, r.columns); err != nil {
		return err
	}
	b.ends, b.open = slices.Grow(b.ends[:0], b.Len())[:b.Len()], 0
	clear(b.ends)
	for _, op := range b.Ops[r.loaded+1-b.First : min(r.to, b.Last())+1-b.First] {
		if op == schema.Insert {
			b.open++
		}
	}
	r.held, r.loaded = append(r.held, b), b.Last()
	r.matchDeletes(&b.Block)
	return nil
}

// matchDeletes gives the held balls the ends that are in b.
func (r *requestReader) matchDeletes(b *schema.Block) {
	oldest, newest := r.loaded+1, min(r.loaded, r.to)
	if len(r.held) > 0 {
		oldest = max(r.held[0].First, r.from+1)
	}
	for i, op := range b.Ops {
		if op != schema.Delete {
			continue
		}
		ball, end := b.Balls[i], ending{b.First + int64(i), schema.NoTime}
		if len(b.Times) > 0 {
			end.time = b.Times[i]
		}
		if ball >= oldest && ball <= newest {
			home := r.held[len(r.held)-1]
			if ball < home.First {
				home = r.held[sort.Search(len(r.held), func(i int) bool { return r.held[i].Last() >= ball })]
			}
			home.ends[ball-home.First], home.open = end, home.open-1
		} else if ball <= r.from && r.startEnds != nil {
			r.startEnds[ball], r.startOpen = end, r.startOpen-1
		}
	}
}

func (r *requestReader) emitInserts(b *heldBlock, state *replay.State, trace *replay.Trace) error {
	least := state.Measures().Min
	for last := min(r.to, b.Last()); state.T() < last && !r.stopped; {
		if err := state.Advance(&b.Block, last, trace); err != nil {
			return r.run.Damage("block", b.First, b.Last(), err)
		}
		for i, op := range trace.Ops {
			if op == schema.Insert {
				t, request := trace.First+int64(i), &r.request
				request.Ball, request.Origin, request.Bin, request.Start = t, t, trace.Bins[i], schema.NoTime
				request.Load, request.MinLoad = trace.Load[i]-1, least
				if trace.Times != nil {
					request.Start = trace.Times[i]
				}
				if len(b.Origins) > 0 {
					request.Origin = b.Origins[t-b.First]
				}
				if len(b.Lines) > 0 {
					request.File, request.Line = b.Files[t-b.First], b.Lines[t-b.First]
				}
				r.emit(b.ends[t-b.First])
			}
			least = trace.Min[i]
		}
	}
	return nil
}

func (r *requestReader) emit(end ending) {
	if r.request.EndT, r.request.End = end.t, end.time; end.t == 0 {
		r.request.End = schema.NoTime
	}
	r.stopped = r.stopped || !r.yield(&r.request, nil)
}

// PoolChanges returns the joins and leaves among the steps from < t <= to.
func PoolChanges(ctx context.Context, run *schema.Run, from, to int64) (changes []schema.Step, err error) {
	var timed schema.Block
	err = replay.EachBlock(ctx, run, from, to, 0, func(b *schema.Block) error {
		if !slices.ContainsFunc(b.Ops, func(op schema.Op) bool { return op >= schema.Join }) {
			return nil
		}
		err := run.ReadBlock(&timed, b.First, schema.Times)
		for step := range timed.Steps() {
			if err == nil && step.Op >= schema.Join && step.T > from && step.T <= to {
				changes = append(changes, step)
			}
		}
		return err
	})
	return changes, err
}
