package couple

import (
	"context"
	"errors"
	"math"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A side hands out one run's steps singly.
type side struct {
	cursor  *replay.Cursor
	trace   *replay.Trace
	next    int   // index into trace
	t, last int64 // the latest step handed out, and the last that may be
}

func (s *side) open(run *schema.Run, first, last int64) (err error) {
	s.t, s.last, s.trace = first, last, new(replay.Trace)
	s.cursor, err = replay.NewCursor(run, first, 0)
	return err
}

// ready returns how many steps can be taken from s.trace: none only at the end.
func (s *side) ready(ctx context.Context) (n int, err error) {
	if s.next == s.trace.Len() && s.t < s.last {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if s.trace, err = s.cursor.Next(s.last); err != nil {
			return 0, err
		}
		s.next = 0
	}
	return s.trace.Len() - s.next, nil
}

const never schema.Time = math.MaxInt64

// applyUntil enters the steps up to a time in g, and returns the time of the next.
func (s *side) applyUntil(ctx context.Context, until schema.Time, g *gap, sign int64) (schema.Time, error) {
	for {
		if n, err := s.ready(ctx); n == 0 {
			return never, err
		}
		if when := s.trace.Times[s.next]; when > until {
			return when, nil
		}
		g.apply(s.trace, s.next, sign)
		s.next++
		s.t++
	}
}

type comparison struct {
	options Options
	result  Result
	a, b    side
	gap     *gap

	time, end                schema.Time
	together, labelsTogether bool
	since, labelsSince       Point
}

func (c *comparison) open(a, b *schema.Run, first, last int64) error {
	runs, sides := [2]*schema.Run{a, b}, [2]*side{&c.a, &c.b}
	if c.result.Align == ByTime {
		// A slice says nothing of the time before its start state.
		for _, run := range runs {
			start, err := replay.TimeOf(run, run.FirstT)
			if err != nil {
				return err
			}
			c.time = max(c.time, start)
		}
		c.end = min(a.LastTime, b.LastTime)
	}
	for i, run := range runs {
		var err error
		if c.result.Align == ByTime {
			first, err = run.StepAt(c.time)
			last = run.LastT
		}
		if err == nil {
			err = sides[i].open(run, first, last)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) point() Point {
	return Point{T: c.a.t, TB: c.b.t, Time: c.time, Distance: float64(c.gap.sortedL1) / 2, LabelDistance: float64(c.gap.labelledL1) / 2}
}

func (c *comparison) emit() error {
	if c.options.Each == nil {
		return nil
	}
	return c.options.Each(c.point())
}

// observe notes what the current pair of states begins or ends.
func (c *comparison) observe() {
	together, labelsTogether := c.gap.sortedL1 == 0, c.gap.labelledL1 == 0
	if together && !c.together {
		if c.since = c.point(); c.result.FirstMeet == nil {
			c.result.FirstMeet = new(c.since)
		}
	}
	if labelsTogether && !c.labelsTogether {
		c.labelsSince = c.point()
	}
	c.together, c.labelsTogether = together, labelsTogether
	if c.gap.prefixes == nil {
		return
	}
	low, high := c.gap.prefixes.extremes()
	if low < 0 && c.result.ABreaks == nil {
		c.result.ABreaks = new(c.point())
	}
	if high > 0 && c.result.BBreaks == nil {
		c.result.BBreaks = new(c.point())
	}
	if c.result.ABreaks != nil && c.result.BBreaks != nil {
		c.gap.prefixes = nil
	}
}

func (c *comparison) report() {
	if c.options.Progress != nil {
		c.options.Progress(c.a.t - c.result.Start.T)
	}
}

func (c *comparison) walkSteps(ctx context.Context) error {
	for c.a.t < c.a.last {
		end := c.a.last
		if c.options.Each != nil {
			end = c.a.t + min(c.options.Every.Steps, end-c.a.t)
		}
		for c.a.t < end {
			readyA, err := c.a.ready(ctx)
			if err != nil {
				return err
			}
			readyB, err := c.b.ready(ctx)
			if err != nil {
				return err
			}
			c.applyBoth(int(min(int64(min(readyA, readyB)), end-c.a.t)))
			c.report()
		}
		if err := c.emit(); err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) applyBoth(steps int) {
	for steps > 0 {
		n := c.gap.applyPairs(c.a.trace, c.b.trace, c.a.next, c.b.next, steps)
		if n == 0 {
			c.gap.apply(c.a.trace, c.a.next, 1)
			c.gap.apply(c.b.trace, c.b.next, -1)
			n = 1
		}
		c.a.next, c.a.t, c.b.next, c.b.t, steps = c.a.next+n, c.a.t+int64(n), c.b.next+n, c.b.t+int64(n), steps-n
		c.observe()
	}
}

// walkTimes stops at each instant at which a run has a step or a span ends.
func (c *comparison) walkTimes(ctx context.Context, firstA, firstB schema.Time) (err error) {
	c.time = max(c.time, min(firstA, firstB))
	span, spanEnd, emitted := schema.Time(c.options.Every.Duration.Microseconds()), never, c.a.t
	if c.options.Each != nil && span > 0 {
		spanEnd = c.time + span
	}
	for {
		var nextA, nextB schema.Time
		if nextA, err = c.a.applyUntil(ctx, c.time, c.gap, 1); err != nil {
			return err
		}
		if nextB, err = c.b.applyUntil(ctx, c.time, c.gap, -1); err != nil {
			return err
		}
		c.observe()
		c.report()
		if c.time >= c.end {
			return c.emit()
		}
		if steps := c.options.Every.Steps; c.time == spanEnd || steps > 0 && c.a.t-emitted >= steps {
			if err := errors.Join(ctx.Err(), c.emit()); err != nil {
				return err
			}
			spanEnd, emitted = spanEnd+span, c.a.t
		}
		c.time = min(nextA, nextB, spanEnd)
	}
}
