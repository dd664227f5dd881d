package replay

import "github.com/loadtape/loadtape/schema"

// A Trace describes a few hundred consecutive steps and the state after each, as
// a slice per quantity. Element i is for step First+i. The slices are reused
// when the Trace is filled again. The zero value is ready for [State.Advance].
type Trace struct {
	First int64
	Pool  int // the same after every step of the trace

	Ops   []schema.Op
	Bins  []schema.Bin
	Times []schema.Time // nil if the run has none

	Load []int64 // of the step's bin; 0 for an idle step, a join or a leave
	Rank []int32 // the place that changed in the vector sorted fullest first, from 0; or -1

	Total, Max, Min                       []int64
	Discrepancy, AbsDiscrepancy, Overload Ratios

	storage *traceStorage
}

// traceStorage backs a Trace with arrays, so that inner loops need one pointer and no bounds checks.
type traceStorage struct {
	load, total, max, min                 [traceSteps]int64
	discrepancy, absDiscrepancy, overload [traceSteps]int64
	rank                                  [traceSteps]int32
}

// Ratios is exact quotients with one denominator, which is 0 while no bin is in the pool.
type Ratios struct {
	Num []int64
	Den int64
}

// At returns quotient i.
func (r Ratios) At(i int) float64 { return float64(r.Num[i]) / float64(r.Den) }

// Len returns the number of steps.
func (t *Trace) Len() int { return len(t.Ops) }

// Measures returns the measures after step First+i.
func (t *Trace) Measures(i int) schema.Measures {
	when := schema.NoTime
	if t.Times != nil {
		when = t.Times[i]
	}
	overload := schema.Ratio{Num: t.Overload.Num[i], Den: t.Overload.Den}
	return measures(t.First+int64(i), when, int64(t.Pool), t.Total[i], t.Min[i], t.Max[i], overload)
}

// RaisePeaks folds the trace into peaks, which covers earlier steps.
func (t *Trace) RaisePeaks(peaks *schema.Peaks) {
	if t.Pool > 0 {
		t.Discrepancy.raise(&peaks.Discrepancy, t.First)
		t.AbsDiscrepancy.raise(&peaks.AbsDiscrepancy, t.First)
		t.Overload.raise(&peaks.Overload, t.First)
	}
}

func (r Ratios) raise(peak *schema.Peak, first int64) {
	top, rest := r.Num[0], r.Num
	for ; len(rest) >= 4; rest = rest[4:] {
		top = max(top, max(max(rest[0], rest[1]), max(rest[2], rest[3])))
	}
	for _, v := range rest {
		top = max(top, v)
	}
	value := float64(top) / float64(r.Den)
	if peak.T != 0 && value <= peak.Value {
		return
	}
	i := 0
	for r.Num[i] != top {
		i++
	}
	*peak = schema.Peak{Value: value, T: first + int64(i)}
}

func (t *Trace) resize(n int) {
	if t.storage == nil {
		t.storage = new(traceStorage)
	}
	s := t.storage
	t.Load, t.Rank, t.Total, t.Max, t.Min = s.load[:n], s.rank[:n], s.total[:n], s.max[:n], s.min[:n]
	t.Discrepancy.Num, t.AbsDiscrepancy.Num, t.Overload.Num = s.discrepancy[:n], s.absDiscrepancy[:n], s.overload[:n]
}

func (t *Trace) set(i int, load int64, rank int32, l *levels) {
	t.Load[i], t.Rank[i], t.Min[i], t.Max[i] = load, rank, l.min, l.max
}
