// Package timeline reduces any number of steps to the few thousand spans that a
// chart can show, in one pass. Each span keeps its extremes, so no spike is lost.
package timeline

import (
	"context"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A Timeline is consecutive spans of equal length.
type Timeline struct {
	// ByTime says that places on the axis are times. Otherwise they are steps.
	ByTime bool
	Start  int64 // the place where the first span begins
	From   int64 // the step before the first span
	Spans  []Span

	// Percentiles names the rows, fullest first, if they are not the run's bins.
	Percentiles []float64
}

// A Span describes the states after some steps. On an axis of time, the state that
// stood when the span began counts too.
type Span struct {
	End int64 // its last place on the axis
	To  int64 // its last step

	// Worst is the first state with the highest discrepancy. If its Pool is 0, no
	// bin was in the pool throughout, and the other figures have no meaning.
	Worst     schema.Measures
	High, Low int64   // the highest max and the lowest min
	Overload  float64 // the highest

	// By row, or nil if rows were not asked for. Loads and Peaks may be [schema.Absent].
	Loads  []int64   // at Worst
	Peaks  []int64   // the highest load
	Excess []float64 // the highest load − mean, as seen whenever the load changed and at Worst
}

// Options adjusts [Build].
type Options struct {
	Spans int // at most; positive
	// Rows asks for loads: of each bin if there are no more than so many, else of percentiles.
	Rows int
	// Progress is told of each further number of steps, concurrently.
	Progress func(steps int64)
}

// Build replays the steps from < t <= to of run, on all cores.
func Build(ctx context.Context, run *schema.Run, from, to int64, options Options) (*Timeline, error) {
	if err := replay.CheckRange(run, from, to); err != nil {
		return nil, err
	}
	line := &Timeline{Start: from, From: from}
	if from == to {
		return line, nil
	}
	if err := line.cut(run, to, options.Spans); err != nil {
		return nil, err
	}
	if options.Rows > 0 && run.Bins > options.Rows {
		line.Percentiles = percentiles(run.Bins)
	}
	// A part begins with a seek, which must be small beside its steps.
	parts := int(min(int64(runtime.GOMAXPROCS(0)), int64(len(line.Spans)), 1+(to-from)/(16*int64(run.Bins))))
	group, ctx := errgroup.WithContext(ctx)
	for i := range parts {
		group.Go(func() error {
			return line.fill(ctx, run, to, len(line.Spans)*i/parts, len(line.Spans)*(i+1)/parts, options)
		})
	}
	return line, group.Wait()
}

// cut chooses the axis and the ends of the spans.
func (l *Timeline) cut(run *schema.Run, to int64, most int) error {
	first, err := replay.TimeOf(run, l.From+1)
	if err != nil {
		return err
	}
	last, err := replay.TimeOf(run, to)
	if err != nil {
		return err
	}
	length := to - l.From
	if l.ByTime = last > first; l.ByTime {
		l.Start, length = int64(first), int64(last-first)
	}
	n := min(int64(most), length)
	l.Spans = make([]Span, n)
	for i := range n {
		l.Spans[i].End = l.Start + length/n*(i+1) + length%n*(i+1)/n
	}
	return nil
}

// fill replays the spans first <= i < last, but no step after to.
func (l *Timeline) fill(ctx context.Context, run *schema.Run, to int64, first, last int, options Options) (err error) {
	from := l.From
	if first > 0 {
		if from = l.Spans[first-1].End; l.ByTime {
			if from, err = run.StepAt(schema.Time(from)); err != nil {
				return err
			}
		}
	}
	cursor, err := replay.NewCursor(run, from, 0)
	if err != nil {
		return err
	}
	state := cursor.State()
	var rows *rows
	if options.Rows > 0 {
		rows = newRows(state.Loads(), l.Percentiles)
	}
	for i := first; i < last; i++ {
		span, before := &l.Spans[i], state.Measures()
		span.begin(before, l.ByTime && i > 0, rows)
		visit := func(trace *replay.Trace) { span.add(trace, rows) }
		if l.ByTime {
			err = cursor.WalkUntil(ctx, to, schema.Time(span.End), visit)
		} else {
			err = cursor.Walk(ctx, span.End, visit)
		}
		if err != nil {
			return err
		}
		if span.To = state.T(); options.Progress != nil {
			options.Progress(span.To - before.T)
		}
	}
	return nil
}

func (s *Span) begin(before schema.Measures, counts bool, rows *rows) {
	s.Low, s.Overload = math.MaxInt64, math.Inf(-1)
	if rows != nil {
		rows.begin(s)
	}
	if counts && before.Pool > 0 {
		s.Worst, s.High, s.Low, s.Overload = before, before.Max, before.Min, before.Overload
		if rows != nil {
			rows.keepWorst(s)
		}
	}
}

func (s *Span) add(trace *replay.Trace, rows *rows) {
	done := 0
	if trace.Pool > 0 {
		var peaks schema.Peaks
		trace.RaisePeaks(&peaks)
		s.High, s.Low, s.Overload = max(s.High, slices.Max(trace.Max)), min(s.Low, slices.Min(trace.Min)), max(s.Overload, peaks.Overload.Value)
		if rows != nil && s.Worst.Pool == 0 {
			// The span's first state shows the rows that no step of it changes.
			s.Worst, done = trace.Measures(0), 1
			rows.apply(s, trace, 0, done)
			rows.keepWorst(s)
		}
		if worst := int(peaks.Discrepancy.T - trace.First); s.Worst.Pool == 0 || peaks.Discrepancy.Value > s.Worst.Discrepancy {
			if s.Worst = trace.Measures(worst); rows != nil {
				rows.apply(s, trace, done, worst+1)
				rows.keepWorst(s)
				done = worst + 1
			}
		}
	}
	if rows != nil {
		rows.apply(s, trace, done, trace.Len())
	}
}

// Halve merges the spans in pairs.
func (l *Timeline) Halve() {
	merged := l.Spans[:0]
	for pair := range slices.Chunk(l.Spans, 2) {
		a, b := pair[0], pair[len(pair)-1]
		if b.Worst.Pool > 0 && (a.Worst.Pool == 0 || b.Worst.Discrepancy > a.Worst.Discrepancy) {
			a.Worst, a.Loads = b.Worst, b.Loads
		}
		a.End, a.To, a.High, a.Low, a.Overload = b.End, b.To, max(a.High, b.High), min(a.Low, b.Low), max(a.Overload, b.Overload)
		for row := range a.Peaks {
			a.Peaks[row], a.Excess[row] = max(a.Peaks[row], b.Peaks[row]), max(a.Excess[row], b.Excess[row])
		}
		merged = append(merged, a)
	}
	l.Spans = merged
}
