package timeline

import (
	"math"
	"slices"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// percentiles returns the rows for a pool too large to show bin by bin. The tails,
// where imbalance shows, get a row for each power of ten.
func percentiles(bins int) []float64 {
	upper, lower := []float64{100}, []float64{0}
	for scale := 1e6; scale >= 100; scale /= 10 {
		if float64(bins) >= 2*scale {
			upper, lower = append(upper, (100*scale-100)/scale), append(lower, 100/scale)
		}
	}
	slices.Reverse(lower)
	return slices.Concat(upper, []float64{95, 90, 80, 70, 60, 50, 40, 30, 20, 10, 5}, lower)
}

// rows follows the load vector through traces, at O(1) a step.
type rows struct {
	percentiles []float64
	loads       []int64 // by bin; or with percentiles, fullest first
}

func newRows(loads []int64, percentiles []float64) *rows {
	r := &rows{percentiles, slices.Clone(loads)}
	if percentiles != nil {
		for i, load := range r.loads {
			r.loads[i] = max(load, 0) // so that a join or a leave changes nothing
		}
		slices.Sort(r.loads)
		slices.Reverse(r.loads)
	}
	return r
}

func (r *rows) begin(s *Span) {
	n := len(r.loads)
	if r.percentiles != nil {
		n = len(r.percentiles)
	}
	s.Loads, s.Peaks = slices.Repeat([]int64{schema.Absent}, n), slices.Repeat([]int64{schema.Absent}, n)
	s.Excess = slices.Repeat([]float64{math.Inf(-1)}, n)
}

// apply enters the steps first <= i < last of a trace.
func (r *rows) apply(s *Span, trace *replay.Trace, first, last int) {
	if r.percentiles != nil {
		for i := first; i < last; i++ {
			if rank := trace.Rank[i]; rank >= 0 {
				r.loads[rank] = trace.Load[i]
			}
		}
		if trace.Pool > 0 {
			s.Peaks[0] = s.High
		}
		return
	}
	perBin := 1 / float64(trace.Pool)
	for i := first; i < last; i++ {
		switch bin, load := trace.Bins[i], trace.Load[i]; trace.Ops[i] {
		case schema.Idle:
		case schema.Leave:
			r.loads[bin] = schema.Absent
		default:
			r.loads[bin], s.Peaks[bin] = load, max(s.Peaks[bin], load)
			if excess := float64(load*int64(trace.Pool)-trace.Total[i]) * perBin; excess > s.Excess[bin] {
				s.Excess[bin] = excess
			}
		}
	}
}

// keepWorst stores the present loads, which must be those of s.Worst.
func (r *rows) keepWorst(s *Span) {
	if r.percentiles == nil {
		copy(s.Loads, r.loads)
	}
	for row, p := range r.percentiles {
		s.Loads[row] = r.loads[int(math.Round((100-p)/100*float64(s.Worst.Pool-1)))]
	}
	for row, load := range s.Loads {
		if load != schema.Absent {
			s.Peaks[row], s.Excess[row] = max(s.Peaks[row], load), max(s.Excess[row], float64(load)-s.Worst.Mean)
		}
	}
}
