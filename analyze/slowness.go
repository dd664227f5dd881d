package analyze

import (
	"math"
	"slices"

	"github.com/loadtape/loadtape/schema"
)

// A slownessFit compares each bin's durations with those that its peers had in the
// same period, so that a slow hour is not blamed on the bins that happened to serve it.
type slownessFit struct {
	total, period []durationSums // by bin; total is relative to each period's median bin
	active        []schema.Bin   // those with a request in the period
	inPeriod      int
	shortest      schema.Time
}

// periodRequests is the length of a period, for each bin in the pool.
const periodRequests = 32

type durationSums struct {
	count, instant   float64 // all requests, and those of no length that are not yet in the sums
	logs, logSquares float64
	sum, squares     float64
}

func (s *durationSums) add(duration, times float64) {
	log := math.Log(duration)
	s.logs, s.logSquares = s.logs+times*log, s.logSquares+times*log*log
	s.sum, s.squares = s.sum+times*duration, s.squares+times*duration*duration
}

// merge adds other's durations, divided by exp(base).
func (s *durationSums) merge(other *durationSums, base float64) {
	n, scale := other.count, math.Exp(-base)
	s.count, s.logs, s.logSquares = s.count+n, s.logs+other.logs-n*base, s.logSquares+other.logSquares-2*base*other.logs+n*base*base
	s.sum, s.squares = s.sum+other.sum*scale, s.squares+other.squares*scale*scale
}

func (s *durationSums) meanLog() float64  { return s.logs / s.count }
func (s *durationSums) mean() float64     { return s.sum / s.count }
func (s *durationSums) variance() float64 { return max(s.squares/s.count-s.mean()*s.mean(), 0) }

func newSlownessFit(bins int) *slownessFit {
	return &slownessFit{total: make([]durationSums, bins), period: make([]durationSums, bins), shortest: schema.MaxTime}
}

func (f *slownessFit) add(bin schema.Bin, duration schema.Time, pool int) {
	s := &f.period[bin]
	if s.count++; s.count == 1 {
		f.active = append(f.active, bin)
	}
	if duration == 0 {
		s.instant++
	} else {
		s.add(float64(duration), 1)
		f.shortest = min(f.shortest, duration)
	}
	if f.inPeriod++; f.inPeriod >= periodRequests*pool {
		f.endPeriod()
	}
}

func (f *slownessFit) endPeriod() {
	for _, bin := range f.active {
		f.period[bin].add(float64(f.shortest)/2, f.period[bin].instant) // less than the clock could show
	}
	if len(f.active) > 1 { // one bin alone has no peer
		low, high := middle(f.period, f.active, (*durationSums).meanLog)
		for _, bin := range f.active {
			f.total[bin].merge(&f.period[bin], (low+high)/2)
		}
	}
	for _, bin := range f.active {
		f.period[bin] = durationSums{}
	}
	f.active, f.inPeriod = f.active[:0], 0
}

// middle returns the lower and the upper median of a figure over some bins.
func middle(sums []durationSums, bins []schema.Bin, figure func(*durationSums) float64) (low, high float64) {
	values := make([]float64, len(bins))
	for i, bin := range bins {
		values[i] = figure(&sums[bin])
	}
	slices.Sort(values)
	return values[(len(values)-1)/2], values[len(values)/2]
}

// finish sets the Slowness of those bins that differ from the median one by more than chance.
//
// Load follows the arithmetic mean, but a few long requests sway that. So the geometric
// mean is used, unless the arithmetic one clearly disagrees, as for a server that stalls now and then.
func (f *slownessFit) finish(traffic []Traffic) {
	const leastFreedom, leastForMean = 20, 30
	f.endPeriod()
	var bins []schema.Bin
	var spread, freedom float64
	for bin := range f.total {
		if s := &f.total[bin]; s.count > 0 {
			bins, spread, freedom = append(bins, schema.Bin(bin)), spread+s.logSquares-s.logs*s.meanLog(), freedom+s.count-1
		}
	}
	if freedom < leastFreedom {
		return
	}
	peerLog, _ := middle(f.total, bins, (*durationSums).meanLog)
	peerMean, _ := middle(f.total, bins, (*durationSums).mean)
	_, peerVariance := middle(f.total, bins, (*durationSums).variance)
	// The median's own error is about that of one more bin, or less.
	peerShare, limit := min(math.Pi/2, float64(len(bins))-1)/freedom, beyondChance(len(bins))
	if len(bins) == 2 {
		peerShare = 1 / min(f.total[bins[0]].count, f.total[bins[1]].count)
	}
	for _, bin := range bins {
		s, slowness := &f.total[bin], 1.0
		if gap := s.meanLog() - peerLog; math.Abs(gap) > limit*math.Sqrt(max(spread, 0)/freedom*(1/s.count+peerShare)) {
			slowness = math.Exp(gap)
		}
		expected := slowness * slowness * peerVariance
		standardError := math.Sqrt(max(s.variance(), expected)/s.count + expected*peerShare)
		if s.count >= leastForMean && math.Abs(s.mean()-slowness*peerMean) > limit*standardError {
			slowness = s.mean() / peerMean
		}
		traffic[bin].Slowness = max(math.Round(1000*slowness)/1000, 0.001)
	}
}
