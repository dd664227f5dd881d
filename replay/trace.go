package replay

import (
	"slices"

	"github.com/loadtape/loadtape/replay/internal/kernel"
	"github.com/loadtape/loadtape/schema"
)

// A Trace describes up to a thousand consecutive steps and the state after each, as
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

	storage *kernel.Trace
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
		t.Discrepancy.raise(&peaks.Discrepancy, t.First, t.storage.Top[0])
		t.AbsDiscrepancy.raise(&peaks.AbsDiscrepancy, t.First, t.storage.Top[1])
		t.Overload.raise(&peaks.Overload, t.First, t.storage.Top[2])
	}
}

func (r Ratios) raise(peak *schema.Peak, first, top int64) {
	if value := float64(top) / float64(r.Den); peak.T == 0 || value > peak.Value {
		*peak = schema.Peak{Value: value, T: first + int64(slices.Index(r.Num, top))}
	}
}

func (t *Trace) resize(n int) {
	if t.storage == nil {
		t.storage = new(kernel.Trace)
	}
	s := t.storage
	t.Load, t.Rank, t.Total, t.Max, t.Min = s.Load[:n], s.Rank[:n], s.Total[:n], s.Max[:n], s.Min[:n]
	t.Discrepancy.Num, t.AbsDiscrepancy.Num, t.Overload.Num = s.Discrepancy[:n], s.AbsDiscrepancy[:n], s.Overload[:n]
}

func (t *Trace) set(i int, load int64, rank int32, l *levels) {
	t.Load[i], t.Rank[i], t.Min[i], t.Max[i] = load, rank, l.Min, l.Max
}
