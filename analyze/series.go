package analyze

import (
	"context"
	"iter"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// Series cuts the steps between two places into spans, and returns a window for
// each: the measures at its end and the exact peaks within it. The last span may be
// short. An error ends the sequence.
//
// Spans of time are counted from the first step, or from the time that from
// names if that is later. Their End.Time is the end of the span, and one without
// a step has the state that stood through it as its peak.
func Series(ctx context.Context, run *schema.Run, from, to replay.At, every replay.Span) iter.Seq2[schema.Window, error] {
	return func(yield func(schema.Window, error) bool) {
		if err := EachSpan(ctx, run, from, to, every, func(w schema.Window, _ *replay.State) bool { return yield(w, nil) }); err != nil {
			yield(schema.Window{}, err)
		}
	}
}

// EachSpan shows visit each window of [Series] and the state at its end, while it returns true.
func EachSpan(ctx context.Context, run *schema.Run, from, to replay.At, every replay.Span, visit func(schema.Window, *replay.State) bool) error {
	s, err := newSeries(run, from, to, every)
	for err == nil && !s.done {
		var w schema.Window
		if w, err = s.next(ctx); err == nil && !visit(w, s.cursor.State()) {
			break
		}
	}
	return err
}

type series struct {
	cursor   *replay.Cursor
	every    replay.Span
	last     int64
	now, end schema.Time
	done     bool
}

func newSeries(run *schema.Run, from, to replay.At, every replay.Span) (*series, error) {
	if err := every.Check(run); err != nil {
		return nil, err
	}
	first, last, err := replay.ResolveRange(run, from, to)
	if err != nil || first == last {
		return &series{done: true}, err
	}
	s := &series{every: every, last: last}
	if s.cursor, err = replay.NewCursor(run, first, 0); err != nil || every.Steps > 0 {
		return s, err
	}
	if s.now = from.Time(run); s.now < run.FirstTime {
		if s.now, err = s.cursor.NextTime(); err != nil {
			return nil, err
		}
	}
	if s.end = min(to.Time(run), run.LastTime); s.end == schema.NoTime {
		s.end, err = replay.TimeOf(run, last)
	}
	return s, err
}

func (s *series) next(ctx context.Context) (w schema.Window, err error) {
	state := s.cursor.State()
	w.From = state.T()
	visit := func(trace *replay.Trace) { trace.RaisePeaks(&w.Peaks) }
	if s.every.Steps > 0 {
		err = s.cursor.Walk(ctx, w.From+min(s.every.Steps, s.last-w.From), visit)
		w.End, s.done = state.Measures(), state.T() == s.last
		return w, err
	}
	s.now = min(s.now+schema.Time(s.every.Duration.Microseconds()), s.end)
	err = s.cursor.WalkUntil(ctx, s.last, s.now, visit)
	w.End, s.done = state.Measures(), s.now == s.end
	w.End.Time = s.now
	if m := w.End; m.T == w.From && m.Pool > 0 {
		w.Peaks = schema.Peaks{
			Discrepancy:    schema.Peak{Value: m.Discrepancy, T: m.T},
			AbsDiscrepancy: schema.Peak{Value: m.AbsDiscrepancy, T: m.T},
			Overload:       schema.Peak{Value: m.Overload, T: m.T},
		}
	}
	return w, err
}
