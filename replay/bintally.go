package replay

import "github.com/loadtape/loadtape/schema"

// A BinTally gathers each bin's inserts, mean load and peak load over consecutive
// traces, in O(1) a step.
//
// The area under a bin's load is its final load times the whole span, less each
// change times the moment it came. Sums of the latter need no knowledge of the
// other steps, so tallies of consecutive ranges can be made apart and merged.
type BinTally struct {
	byTime bool
	origin int64 // the clock at the first step: its time or its T
	end    int64 // the clock where the weight of the last step ends
	bins   []binSums

	// presence holds the same sums for being in the pool, for bins that join or leave.
	presence map[schema.Bin]float64
}

type binSums struct {
	moments float64 // exact below 2^53, and free of overflow above
	inserts int64
	peak    int64 // or schema.Absent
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
	if op := trace.Ops[0]; op == schema.Join {
		t.presence[trace.Bins[0]] += t.clock(trace, 0)
	} else if op == schema.Leave {
		t.presence[trace.Bins[0]] -= t.clock(trace, 0)
		t.finishTrace(trace)
		return
	}
	sums, bins, loads := t.bins, trace.Bins[:trace.Len()], trace.Load[:trace.Len()]
	clock := trace.First - t.origin
	for i, op := range trace.Ops {
		if t.byTime {
			clock = int64(trace.Times[i]) - t.origin
		}
		if bin := bins[i]; uint(bin) < uint(len(sums)) {
			s, change := &sums[bin], int64(totalChange[op])
			s.moments += float64(change * clock)
			s.inserts += (change + 1) >> 1
			s.peak = max(s.peak, loads[i])
		}
		clock++
	}
	t.finishTrace(trace)
}

// begin sets each peak to the load after the first step, by undoing the others.
func (t *BinTally) begin(trace *Trace, state *State) {
	t.bins = make([]binSums, len(state.loads))
	for bin, load := range state.loads {
		t.bins[bin].peak = load
	}
	for i := 1; i < trace.Len(); i++ {
		if bin := trace.Bins[i]; bin != schema.NoBin {
			t.bins[bin].peak -= int64(totalChange[trace.Ops[i]])
		}
	}
}

func (t *BinTally) clock(trace *Trace, i int) float64 {
	if t.byTime {
		return float64(int64(trace.Times[i]) - t.origin)
	}
	return float64(trace.First + int64(i) - t.origin)
}

func (t *BinTally) finishTrace(trace *Trace) {
	if t.end = trace.First + int64(trace.Len()); t.byTime {
		t.end = int64(trace.Times[trace.Len()-1])
	}
}

// Merge adds the tally of the steps that follow, which was made with the same arguments.
func (t *BinTally) Merge(later *BinTally) {
	for bin, s := range later.bins {
		sum := &t.bins[bin]
		*sum = binSums{sum.moments + s.moments, sum.inserts + s.inserts, max(sum.peak, s.peak)}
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
		stats[bin] = schema.BinStats{Inserts: t.bins[bin].inserts, PeakLoad: t.bins[bin].peak}
		if present -= t.presence[schema.Bin(bin)]; present > 0 {
			stats[bin].MeanLoad = (area - t.bins[bin].moments) / present
		}
	}
	return stats
}
