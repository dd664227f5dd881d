package replay

import (
	"fmt"
	"strings"
	"time"

	"github.com/loadtape/loadtape/schema"
)

// An At names a place in a run. The zero value is the run's start state.
type At struct {
	kind  atKind
	count string // kept as text: 100n depends on the run
	value int64
}

type atKind uint8

const (
	atStart atKind = iota
	atEnd
	atPeak
	atCount
	atTime
	atOffset
)

// End is the place after a run's last step.
func End() At { return At{kind: atEnd} }

// AtStep is the place after step t.
func AtStep(t int64) At { return At{kind: atCount, value: t} }

// AtTime is the place after the last step at or before a time.
func AtTime(when schema.Time) At { return At{kind: atTime, value: int64(when)} }

// ParseAt reads a place: a step (as [schema.ParseCount] reads it), "start", "end",
// "peak" (the first step of the highest discrepancy), an RFC 3339 time, or an
// offset from the time of the first step such as "+90s".
func ParseAt(text string) (At, error) {
	switch text {
	case "start":
		return At{}, nil
	case "end":
		return End(), nil
	case "peak":
		return At{kind: atPeak}, nil
	}
	// With 10^6 bins a fraction such as 0.5n is whole; Resolve reads it again for its run.
	if _, err := schema.ParseCount(text, 1_000_000); err == nil {
		return At{kind: atCount, count: text}, nil
	}
	if d, err := time.ParseDuration(text); err == nil && strings.HasPrefix(text, "+") {
		return At{kind: atOffset, value: d.Microseconds()}, nil
	}
	stamp := strings.ToUpper(strings.Replace(text, " ", "T", 1))
	if when, err := time.Parse(time.RFC3339Nano, stamp); err == nil {
		return AtTime(schema.TimeOf(when)), nil
	}
	if _, err := time.Parse(time.RFC3339Nano, stamp+"Z"); err == nil {
		return At{}, fmt.Errorf("the time %q has no zone: add Z for UTC, or an offset such as +01:00", text)
	}
	return At{}, fmt.Errorf("%q is not a place in a run: give a step, end, peak, a time such as 2025-03-03T10:15:00Z, or an offset such as +90s", text)
}

// Time returns the instant that a time or an offset names in run, and
// [schema.NoTime] for any other place.
func (a At) Time(run *schema.Run) schema.Time {
	switch {
	case a.kind == atTime:
		return schema.Time(a.value)
	case a.kind == atOffset && run.FirstTime != schema.NoTime:
		return run.FirstTime + schema.Time(a.value)
	}
	return schema.NoTime
}

// Resolve returns the step that a names in run. A step outside the run is an
// error; a time outside it gives the start state or the last one.
func (a At) Resolve(run *schema.Run) (t int64, err error) {
	switch a.kind {
	case atStart:
		t = run.FirstT
	case atEnd:
		t = run.LastT
	case atPeak:
		if t = run.PeakT; t == 0 {
			return 0, fmt.Errorf("run %q has no peak: it has no step with a bin in the pool", run.Name)
		}
	case atCount:
		if t = a.value; a.count != "" {
			t, err = schema.ParseCount(a.count, run.Bins)
		}
	case atTime, atOffset:
		t, err = run.StepAt(a.Time(run))
	}
	if err != nil {
		return 0, err
	}
	return t, checkStep(run, t)
}

// ResolveRange returns the steps first < t <= last that lie between two places in run.
func ResolveRange(run *schema.Run, from, to At) (first, last int64, err error) {
	if first, err = from.Resolve(run); err != nil {
		return 0, 0, err
	}
	if last, err = to.Resolve(run); err != nil {
		return 0, 0, err
	}
	return first, last, CheckRange(run, first, last)
}
