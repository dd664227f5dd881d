// Package analyze answers questions about a recorded run: how uneven the load
// was, when it was worst, and on which bin. Every figure is exact, over the state
// after every step; nothing is sampled.
//
// Sub-package couple compares two runs.
package analyze

import (
	"context"
	"math"

	"github.com/loadtape/loadtape/analyze/internal/quantile"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A Summary describes the steps From < t <= To of a run.
type Summary struct {
	From, To int64

	// ByTime says that each state weighs as long as it lasted, between the first
	// step and the last. Otherwise there are no times, or none passed, and all
	// steps weigh the same.
	ByTime              bool
	FirstTime, LastTime schema.Time

	Final                                 schema.Measures // after step To
	Discrepancy, AbsDiscrepancy, Overload Stats

	// Bins is by bin index. One that was never in the pool has PeakLoad [schema.Absent].
	Bins []schema.BinStats

	// Profile is the peak discrepancy in each of Options.ProfileWidth equal spans
	// of time or steps; NaN where no bin was in the pool.
	Profile []float64
}

// Stats describes one measure over the steps at which a bin was in the pool.
// Figures that have no such step to stand on are NaN.
type Stats struct {
	Final    float64
	Mean     float64
	P50, P99 float64 // the least value with that share of the weight at or below it
	Peak     float64
	PeakT    int64 // the first step that reached Peak, or 0
}

// Options adjusts [Summarize].
type Options struct {
	ProfileWidth int
	// Progress is told the number of steps replayed. It is not called concurrently.
	Progress func(steps int64)
}

// Summarize replays the steps from < t <= to of run, on all cores. The result does
// not depend on how many there are.
func Summarize(ctx context.Context, run *schema.Run, from, to int64, options Options) (*Summary, error) {
	if err := replay.CheckRange(run, from, to); err != nil {
		return nil, err
	}
	s := &scan{run: run, from: from, to: to, progress: options.Progress}
	if err := s.plan(options.ProfileWidth); err != nil {
		return nil, err
	}
	everything := []quantile.Range{quantile.Everything}
	all, err := s.pass(ctx, [3][]quantile.Range{everything, everything, everything}, true)
	if err != nil {
		return nil, err
	}
	summary := &Summary{
		From: from, To: to, ByTime: s.byTime, FirstTime: s.firstTime, LastTime: s.lastTime,
		Final: all.state.Measures(), Bins: all.bins.Stats(all.state), Profile: all.profile,
	}
	finals := [3]float64{summary.Final.Discrepancy, summary.Final.AbsDiscrepancy, summary.Final.Overload}
	peaks := [3]schema.Peak{all.peaks.Discrepancy, all.peaks.AbsDiscrepancy, all.peaks.Overload}
	var open [3][]search
	for i, stats := range []*Stats{&summary.Discrepancy, &summary.AbsDiscrepancy, &summary.Overload} {
		nan := math.NaN()
		*stats = Stats{Final: nan, Mean: nan, P50: nan, P99: nan, Peak: nan, PeakT: peaks[i].T}
		if summary.Final.Pool > 0 {
			stats.Final = finals[i]
		}
		if peaks[i].T != 0 {
			stats.Peak = peaks[i].Value
		}
		d := all.measures[i]
		if d.statsFromCensus(stats) {
			continue
		}
		if d.endCensus(); d.weight > 0 {
			stats.Mean = d.sum / float64(d.weight)
			open[i] = narrow(open[i], search{rank: quantile.Rank(d.weight, 50), result: &stats.P50}, d.buckets[0])
			open[i] = narrow(open[i], search{rank: quantile.Rank(d.weight, 99), result: &stats.P99}, d.buckets[0])
		}
	}
	if err := s.finishSearches(ctx, open); err != nil {
		return nil, err
	}
	return summary, nil
}

// A search is a percentile that is known to be the rank-th unit of weight within a range.
type search struct {
	within quantile.Range
	rank   int64
	result *float64
}

// narrow settles a search with a histogram over its range, or appends what is left of it to open.
func narrow(open []search, s search, h *quantile.Histogram) []search {
	s.within, s.rank = h.Find(s.rank)
	if *s.result = s.within.Low; s.within.Low == s.within.High {
		return open
	}
	return append(open, s)
}

func (s *scan) finishSearches(ctx context.Context, open [3][]search) error {
	for len(open[0])+len(open[1])+len(open[2]) > 0 {
		var ranges [3][]quantile.Range
		for i, searches := range open {
			for _, search := range searches {
				ranges[i] = append(ranges[i], search.within)
			}
		}
		all, err := s.pass(ctx, ranges, false)
		if err != nil {
			return err
		}
		for i, searches := range open {
			open[i] = nil
			all.measures[i].endCensus()
			for j, search := range searches {
				open[i] = narrow(open[i], search, all.measures[i].buckets[j])
			}
		}
	}
	return nil
}
