package analyze

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"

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
// after those of the start state if from is the run's start. Its memory does not grow
// with the run. A Request is valid until the next, and an error ends the sequence.
func Requests(ctx context.Context, run *schema.Run, from, to int64) iter.Seq2[*Request, error] {
	return func(yield func(*Request, error) bool) {
		r := &requestReader{run: run, yield: func(request *Request) bool { return yield(request, nil) }}
		if err := r.read(ctx, from, to); err != nil {
			yield(nil, err)
		}
	}
}

type ending struct {
	t    int64
	time schema.Time
}

// A requestReader takes a stretch of steps at a time, and first looks ahead for the ends of its balls.
type requestReader struct {
	run     *schema.Run
	yield   func(*Request) bool
	stopped bool
	request Request

	block     schema.Block
	ends      []ending         // by ball, from the first step of the stretch
	startEnds map[int64]ending // of the start state's balls
}

func (r *requestReader) read(ctx context.Context, from, to int64) error {
	// A longer stretch wastes less looking ahead, if requests are long.
	const leastStretch, mostStretch = 1 << 19, 1 << 22
	if err := cmp.Or(CheckBalls(r.run), replay.CheckRange(r.run, from, to)); err != nil {
		return err
	}
	cursor, err := replay.NewCursor(r.run, from, schema.Sources|schema.Origins)
	if err != nil {
		return err
	}
	start := new(schema.Snapshot)
	if from == r.run.FirstT {
		if start, err = r.run.Checkpoint(from); err != nil {
			return err
		}
	}
	for stretch := int64(leastStretch); !r.stopped && (from < to || start.Balls != nil); from, start.Balls = cursor.State().T(), nil {
		last := min(from+stretch, to)
		reached, err := r.findEnds(ctx, from, last, start.Balls)
		if err != nil {
			return err
		}
		if reached-last > stretch/2 {
			stretch = min(2*stretch, mostStretch)
		}
		for _, ball := range start.Balls {
			r.request = Request{Ball: ball.ID, Origin: ball.ID, Bin: ball.Bin, Start: ball.Time, Load: -1, MinLoad: -1}
			r.emit(r.startEnds[ball.ID])
		}
		if err := r.emitInserts(cursor, last); err != nil {
			return err
		}
	}
	return nil
}

// findEnds finds the deletes of the given balls and of those inserted in from < t <= last.
// It returns how far it had to read.
func (r *requestReader) findEnds(ctx context.Context, from, last int64, balls []schema.Ball) (reached int64, err error) {
	r.ends = slices.Grow(r.ends[:0], int(last-from))[:last-from]
	clear(r.ends)
	r.startEnds = make(map[int64]ending, len(balls))
	b, open := &r.block, len(balls)
	for reached = from; reached < r.run.LastT && (reached < last || open > 0); reached = b.Last() {
		if err := cmp.Or(ctx.Err(), r.run.ReadBlock(b, reached+1, schema.Times|schema.Balls)); err != nil {
			return 0, err
		}
		for i := int(reached + 1 - b.First); i < b.Len(); i++ {
			ball, end := b.Balls[i], ending{b.First + int64(i), schema.NoTime}
			if len(b.Times) > 0 {
				end.time = b.Times[i]
			}
			switch op := b.Ops[i]; {
			case op > schema.Delete || ball > last:
			case op == schema.Insert:
				open++
			case ball > from:
				r.ends[ball-from-1], open = end, open-1
			case len(balls) > 0:
				r.startEnds[ball], open = end, open-1
			}
		}
	}
	return reached, nil
}

func (r *requestReader) emitInserts(cursor *replay.Cursor, last int64) error {
	state := cursor.State()
	from, least := state.T(), state.Measures().Min
	for state.T() < last && !r.stopped {
		trace, err := cursor.Next(last)
		if err != nil {
			return err
		}
		b := cursor.Block()
		for i, op := range trace.Ops {
			if t := trace.First + int64(i); op == schema.Insert {
				r.request = Request{Ball: t, Origin: t, Bin: trace.Bins[i], Start: schema.NoTime, Load: trace.Load[i] - 1, MinLoad: least}
				if trace.Times != nil {
					r.request.Start = trace.Times[i]
				}
				if len(b.Origins) > 0 {
					r.request.Origin = b.Origins[t-b.First]
				}
				if len(b.Lines) > 0 {
					r.request.File, r.request.Line = b.Files[t-b.First], b.Lines[t-b.First]
				}
				r.emit(r.ends[t-from-1])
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
	r.stopped = r.stopped || !r.yield(&r.request)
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
