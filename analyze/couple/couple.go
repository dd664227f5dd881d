// Package couple compares two runs step by step: how far apart their load
// vectors are, when they first meet, and from when they stay together.
//
// The distance is Δ(x, y) = ‖x − y‖₁ / 2 on the vectors sorted fullest first; the
// label distance is the same bin by bin. A bin outside the pool counts as empty.
package couple

import (
	"context"
	"fmt"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// An Alignment says which states of two runs are compared.
type Alignment string

// The empty Alignment is ByTime if both runs have times, and ByStep otherwise.
const (
	ByStep Alignment = "step" // the states after the same step
	ByTime Alignment = "time" // the states after all steps of the same instant
)

// Options adjusts [Compare].
type Options struct {
	Align Alignment

	// From skips the steps before it, if the runs are aligned ByStep.
	From int64

	// Majorization fills Result.ABreaks and Result.BBreaks, at O(log bins) a step.
	Majorization bool

	// Each, if not nil, is given the first point, then the point at the end of
	// each span of length Every. An error from it ends the comparison.
	Each  func(Point) error
	Every replay.Span

	// Progress is told the number of steps of the first run that have been compared. It is not called concurrently.
	Progress func(steps int64)
}

// A Point is one comparison of two states.
type Point struct {
	T, TB                   int64       // the step of each run; they differ only ByTime
	Time                    schema.Time // [schema.NoTime] unless ByTime
	Distance, LabelDistance float64
}

// A Result covers the steps that both runs have, or the time until the first of
// them ends. A nil Point stands for never.
type Result struct {
	Align      Alignment
	Start, End Point

	FirstMeet    *Point // the first with distance 0
	Coupled      *Point // the first from which the distance stays 0
	LabelCoupled *Point // the first from which the label distance stays 0

	// ABreaks is the first point at which the first run fails to majorize the
	// second: for some k, its k fullest bins hold fewer balls. BBreaks is the converse.
	ABreaks, BBreaks *Point

	// Notes gives the reasons, if any, why the runs are not a coupling in the strict sense.
	Notes []schema.Note
}

// Compare streams two runs with the same number of bins side by side.
func Compare(ctx context.Context, a, b *schema.Run, options Options) (*Result, error) {
	align, err := alignment(a, b, options)
	if err != nil {
		return nil, err
	}
	last := min(a.LastT, b.LastT)
	first := max(a.FirstT, b.FirstT, min(options.From, last))
	if options.Align = align; align == ByStep && options.Each == nil {
		return compareInParts(ctx, a, b, options, first, last)
	}
	return compare(ctx, a, b, options, first, last)
}

// compare covers the steps from first to last, unless the runs are aligned ByTime.
func compare(ctx context.Context, a, b *schema.Run, options Options, first, last int64) (_ *Result, err error) {
	align := options.Align
	c := &comparison{options: options, result: Result{Align: align}, time: schema.NoTime}
	if err := c.open(a, b, first, last); err != nil {
		return nil, err
	}
	c.result.Notes = notes(a, b, c.a.cursor.State(), c.b.cursor.State(), align)
	c.gap = newGap(c.a.cursor.State().Loads(), c.b.cursor.State().Loads(), options.Majorization)
	c.observe()
	c.result.Start = c.point()
	if err = c.emit(); err != nil {
		return nil, err
	}
	if align == ByTime {
		err = c.walkTimes(ctx, a.FirstTime, b.FirstTime)
	} else {
		err = c.walkSteps(ctx)
	}
	if err != nil {
		return nil, err
	}
	c.result.End = c.point()
	if c.together {
		c.result.Coupled = &c.since
	}
	if c.labelsTogether {
		c.result.LabelCoupled = &c.labelsSince
	}
	return &c.result, nil
}

func alignment(a, b *schema.Run, options Options) (Alignment, error) {
	if a.Bins != b.Bins {
		return "", fmt.Errorf("run %q has %d bins and run %q has %d: only runs with the same number of bins can be compared",
			a.Name, a.Bins, b.Name, b.Bins)
	}
	align, timed := options.Align, a.FirstTime != schema.NoTime && b.FirstTime != schema.NoTime
	if align == "" {
		if align = ByStep; timed {
			align = ByTime
		}
	}
	switch {
	case align != ByStep && align != ByTime:
		return "", fmt.Errorf("%q is not an alignment: give step or time", align)
	case align == ByTime && !timed:
		return "", fmt.Errorf("runs %q and %q do not both have times: align them by step", a.Name, b.Name)
	case align == ByStep && max(a.FirstT, b.FirstT) > min(a.LastT, b.LastT):
		return "", fmt.Errorf("run %q has the steps %d to %d and run %q %d to %d: they have none in common",
			a.Name, a.FirstT, a.LastT, b.Name, b.FirstT, b.LastT)
	case options.Each == nil:
		return align, nil
	case align == ByStep && options.Every.Duration > 0:
		return "", fmt.Errorf("runs %q and %q are aligned by step: give the span as a number of steps", a.Name, b.Name)
	}
	return align, options.Every.Check(a)
}
