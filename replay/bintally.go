package replay

import (
	"github.com/loadtape/loadtape/replay/internal/kernel"
	"github.com/loadtape/loadtape/schema"
)

// A BinTally gathers each bin's inserts, mean load and peak load over consecutive
// traces, in O(1) a step.
//
// The area under a bin's load is its final load times the whole span, less each
// change times the moment it came. Sums of the latter need no knowledge of the
// other steps, so tallies of consecutive ranges can be made apart and merged.
type BinTally struct {
	byTime bool
	origin int64        // the clock at the first step: its time or its T
	end    int64        // the clock where the weight of the last step ends
	bins   *kernel.Sums // a peak is schema.Absent until its bin is in the pool

	// presence holds the same sums for being in the pool, for bins that join or leave.
	presence map[schema.Bin]float64
}

// NewBinTally returns a tally for a range whose first step is first. If
// firstTime is that step's time, each state weighs as long as it lasted until the
// next step; with [schema.NoTime] all weigh the same.
func NewBinTally(first int64, firstTime schema.Time) *BinTally {
	t := &BinTally{origin: first, presence: make(map[schema.Bin]float64)}
	if firstTime != schema.NoTime {
		t.byTime, t.origin = true, int64(firstTime)
	}
	return t
}

// Add counts the next trace; state is the state after it.
func (t *BinTally) Add(trace *Trace, state *State) {
	if t.bins == nil {
		t.begin(trace, state)
	}
	op, bin, last := trace.Ops[0], trace.Bins[0], trace.Len()-1
	switch {
	case op == schema.Leave: // it is alone in its trace, and its bin has no load after it
		t.presence[bin] -= t.clock(trace, 0)
	case t.byTime:
		t.bins.Add(trace.Ops, trace.Bins, trace.Load, trace.Times, -t.origin)
	default:
		t.bins.Add(trace.Ops, trace.Bins, trace.Load, nil, trace.First-t.origin)
	}
	if op == schema.Join {
		t.presence[bin] += t.clock(trace, 0)
	}
	if t.end = trace.First + int64(last) + 1; t.byTime {
		t.end = int64(trace.Times[last])
	}
}

// begin sets each peak to the load after the first step, by undoing the others.
func (t *BinTally) begin(trace *Trace, state *State) {
	t.bins = kernel.NewSums(state.loads)
	for i := 1; i < trace.Len(); i++ {
		if bin := int(trace.Bins[i]); bin >= 0 {
			t.bins.Set(bin, kernel.Sum{Peak: t.bins.At(bin).Peak - int64(totalChange[trace.Ops[i]])})
		}
	}
}

func (t *BinTally) clock(trace *Trace, i int) float64 {
	if t.byTime {
		return float64(int64(trace.Times[i]) - t.origin)
	}
	return float64(trace.First + int64(i) - t.origin)
}

// Merge adds the tally of the steps that follow, which was made with the same arguments.
func (t *BinTally) Merge(later *BinTally) {
	for bin := 0; later.bins != nil && bin < later.bins.Len(); bin++ {
		a, b := t.bins.At(bin), later.bins.At(bin)
		t.bins.Set(bin, kernel.Sum{Moments: a.Moments + b.Moments, Inserts: a.Inserts + b.Inserts, Peak: max(a.Peak, b.Peak)})
	}
	for bin, moments := range later.presence {
		t.presence[bin] += moments
	}
	t.end = later.end
}

// Stats returns each bin's figures, given the state after the last step. A bin
// that was in the pool after none of the steps has PeakLoad [schema.Absent].
func (t *BinTally) Stats(final *State) []schema.BinStats {
	stats := make([]schema.BinStats, len(final.loads))
	span := float64(t.end - t.origin)
	for bin, load := range final.loads {
		if t.bins == nil {
			stats[bin].PeakLoad = schema.Absent
			continue
		}
		var area, present float64
		if load != schema.Absent {
			area, present = float64(float64(load)*span), span // the conversion forbids a fused multiply-add
		}
		sum := t.bins.At(bin)
		stats[bin] = schema.BinStats{Inserts: sum.Inserts, PeakLoad: sum.Peak}
		if present -= t.presence[schema.Bin(bin)]; present > 0 {
			stats[bin].MeanLoad = (area - sum.Moments) / present
		}
	}
	return stats
}
