package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/loadtape/loadtape/recorder/ingest/internal/spill"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// An event is a row of a table of steps, or one of the choices of the row before
// it. It is the Value of an item whose Key is its time, if any, and whose Tie counts up.
type event struct {
	line         int64
	ball         uint64
	file, server int32
	op           schema.Op
	isChoice     bool
}

// eventCounts is what a pool's rows have had, to choose the run's columns.
type eventCounts struct {
	steps                 int64
	timed, untimed        tally
	withBall, withoutBall tally
	choices, outOfOrder   tally
	latest                schema.Time
}

// A firstEvent is the earliest step of a bin. If that is a join, the bin starts outside the pool.
type firstEvent struct {
	seen bool
	time schema.Time
	op   schema.Op
}

func (k *collector) addEvent(file int32, e *parsedEvent, s *server) error {
	k.sequence++
	item := spill.Item[event]{Key: int64(e.time), Tie: k.sequence, Value: event{e.line, e.ball, file, s.id, e.op, e.isChoice}}
	if e.time == schema.NoTime {
		item.Key = k.sequence
	}
	s.used = s.used || s.name != ""
	if at := (position{file, e.line}); e.isChoice {
		s.pool.events.choices.add(1, at)
	} else {
		if s.pool.countEvent(e, at); e.folded {
			k.clock.untold.add(1, at)
		}
		if !s.firstOp.seen || e.time < s.firstOp.time {
			s.firstOp = firstEvent{true, e.time, e.op}
		}
	}
	return k.events.Add(s.pool.id, &item)
}

func (p *pool) countEvent(e *parsedEvent, at position) {
	c := &p.events
	p.countLines(e.lines, at)
	if c.steps > 0 && e.time < c.latest {
		c.outOfOrder.add(1, at)
	}
	if c.steps, c.latest = c.steps+1, e.time; e.time == schema.NoTime {
		c.untimed.add(1, at)
	} else {
		c.timed.add(1, at)
	}
	p.countCaveats(e.caveats, at)
	if e.op <= schema.Delete && e.ball == 0 {
		c.withoutBall.add(1, at)
	} else if e.op <= schema.Delete {
		c.withBall.add(1, at)
	}
}

func (r *poolRun) eventColumns() (schema.Columns, error) {
	c, columns := &r.pool.events, schema.Sources
	for _, optional := range []struct {
		column        schema.Columns
		name          string
		with, without tally
	}{
		{schema.Times, "time", c.timed, c.untimed}, {schema.Balls, "ball", c.withBall, c.withoutBall}, {schema.Choices, "", c.choices, tally{}},
	} {
		if optional.with.count > 0 && optional.without.count > 0 {
			return 0, fmt.Errorf("%s has no %s, though %s has one: give every row one, or none",
				r.where(optional.without.first), optional.name, r.where(optional.with.first))
		}
		if optional.with.count > 0 {
			columns |= optional.column
		}
	}
	return columns, nil
}

// writeEvents records a table of steps as it stands: nothing is inferred.
func (r *poolRun) writeEvents(ctx context.Context) error {
	columns, err := r.eventColumns()
	if err != nil {
		return err
	}
	if len(r.bins) == 0 {
		return fmt.Errorf("pool %q has only idle steps, which name no bin: list its bins with --servers", r.pool.name)
	}
	if err := r.begin(columns, func(s *server) bool { return !s.firstOp.seen || s.firstOp.op != schema.Join }); err != nil {
		return err
	}
	events, balls := r.events.Read(r.pool.id), make(map[uint64]flyingBall)
	var step schema.Step
	for item := events.Peek(); item != nil; item = events.Peek() {
		e := item.Value
		step = schema.Step{
			T: r.block.Last() + 1, Op: e.op, Bin: r.servers[e.server].bin, Choices: step.Choices[:0],
			Time: schema.Time(item.Key), File: r.fileIDs[e.file], Line: e.line,
		}
		for events.Pop(); events.Peek() != nil && events.Peek().Value.isChoice; events.Pop() {
			step.Choices = append(step.Choices, r.servers[events.Peek().Value.server].bin)
		}
		if err := r.addEvent(ctx, &step, e, balls); err != nil {
			return err
		}
	}
	if err := events.Err(); err != nil {
		return err
	}
	r.report.Notes = r.poolNotes(agreement{})
	return r.flushEvents(ctx)
}

type flyingBall struct {
	t   int64
	bin schema.Bin
}

func (r *poolRun) addEvent(ctx context.Context, step *schema.Step, e event, balls map[uint64]flyingBall) error {
	ball, flying := balls[e.ball]
	fault := ""
	switch {
	case e.op == schema.Idle:
		step.Bin = schema.NoBin
	case e.op > schema.Delete || e.ball == 0:
	case e.op == schema.Insert && flying:
		fault = "its ball was inserted before and has not been deleted"
	case e.op == schema.Insert:
		step.Ball, balls[e.ball] = step.T, flyingBall{step.T, step.Bin}
	case !flying || ball.bin != step.Bin:
		fault = "its ball is not in that bin, which may be empty"
	default:
		step.Ball = ball.t
		delete(balls, e.ball)
	}
	if fault != "" {
		// A fault in an earlier step is the one to mend first.
		return cmp.Or(r.flushEvents(ctx), r.eventError(e.op, step.Bin, position{e.file, e.line}, fault))
	}
	if r.done++; e.op == schema.Insert {
		r.report.Requests++
	}
	if r.block.Append(step); r.block.Len() < blockSteps {
		return nil
	}
	return r.flushEvents(ctx)
}

// flushEvents is flush, with an impossible step traced to its line.
func (r *poolRun) flushEvents(ctx context.Context) error {
	err := r.flush(ctx)
	refused, ok := errors.AsType[*replay.StepError](err)
	if !ok {
		return err
	}
	i := refused.T - r.block.First
	at := position{line: r.block.Lines[i]}
	for file, id := range r.fileIDs {
		if id == r.block.Files[i] {
			at.file = file
		}
	}
	return r.eventError(refused.Op, refused.Bin, at, refused.Reason)
}

func (r *poolRun) eventError(op schema.Op, bin schema.Bin, at position, reason string) error {
	return fmt.Errorf("%s: the %v on bin %q is impossible: %s; correct the row, or add the rows that lead up to it",
		r.where(at), op, r.header.BinName(bin), reason)
}
