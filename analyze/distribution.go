package analyze

import (
	"slices"

	"github.com/loadtape/loadtape/analyze/internal/quantile"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A distribution gathers the weighted values of one measure.
//
// A measure wanders by ±1 in its numerator, so most steps repeat a recent value.
// While steps weigh the same and the pool stays, a census counts the numerators. Otherwise
// a step adds to a weight in the cache; a quotient is taken when one is evicted.
type distribution struct {
	census    quantile.Census
	merged    quantile.Censuses // of later parts
	censusDen int64

	ranges []quantile.Range // of buckets, which like the cache are made on first use
	size   int

	cache []cached // by numerator, modulo its length, a power of two
	used  []int32  // the slots that have weight
	den   int64

	// held is the value after the latest step, whose weight in time only the next step tells.
	held    schema.Ratio
	heldAt  schema.Time
	sum     float64
	weight  int64
	buckets []*quantile.Histogram
}

type cached struct{ num, weight int64 }

func newDistribution(ranges []quantile.Range, steps int64) *distribution {
	size := 16
	for size < 1<<14 && int64(size) < steps {
		size *= 2
	}
	return &distribution{ranges: ranges, size: size}
}

func (d *distribution) prepare() {
	if d.cache == nil {
		d.cache = make([]cached, d.size)
		for _, within := range d.ranges {
			d.buckets = append(d.buckets, quantile.NewHistogram(within, 4*d.size))
		}
	}
}

// endCensus moves what the censuses hold to the buckets.
func (d *distribution) endCensus() {
	d.setDenominator(d.censusDen)
	for _, census := range append(d.merged, d.census) {
		for num, weight := range census.All() {
			d.count(cached{num, weight})
		}
	}
	d.census, d.merged = quantile.Census{}, nil
}

// statsFromCensus fills in the mean and the percentiles if the censuses have every step, and reports whether they have.
func (d *distribution) statsFromCensus(stats *Stats) bool {
	if d.weight > 0 || d.census.Total() == 0 {
		return false
	}
	all, sum := append(slices.Clip(d.merged), d.census), 0.0
	for _, census := range all {
		for num, count := range census.All() {
			sum += float64(float64(num) * float64(count))
		}
	}
	steps, den := all.Total(), float64(d.censusDen)
	stats.Mean = sum / den / float64(steps)
	stats.P50, stats.P99 = float64(all.Find(quantile.Rank(steps, 50)))/den, float64(all.Find(quantile.Rank(steps, 99)))/den
	return true
}

// addSteps counts each value once.
func (d *distribution) addSteps(values replay.Ratios) {
	if d.census.Total() == 0 {
		d.censusDen = values.Den
	}
	if values.Den == 0 || d.cache == nil && values.Den == d.censusDen && d.census.Add(values.Num) {
		return
	}
	d.setDenominator(values.Den)
	cache := d.cache
	mask := int64(len(cache) - 1)
	for _, num := range values.Num {
		if slot := &cache[num&mask]; slot.num == num && slot.weight > 0 {
			slot.weight++
		} else {
			d.add(num, 1)
		}
	}
}

// addTimed counts each value for as long as it lasted, holding back the last.
func (d *distribution) addTimed(values replay.Ratios, times []schema.Time) {
	d.release(times[0])
	last := len(times) - 1
	d.held, d.heldAt = schema.Ratio{Num: values.Num[last], Den: values.Den}, times[last]
	if d.setDenominator(values.Den); values.Den == 0 {
		return
	}
	for i, num := range values.Num[:last] {
		d.add(num, int64(times[i+1]-times[i]))
	}
}

// release counts the held value, which lasted until a time.
func (d *distribution) release(until schema.Time) {
	if d.held.Den != 0 {
		d.add(d.held.Num, int64(until-d.heldAt))
		d.held = schema.Ratio{}
	}
}

func (d *distribution) add(num, weight int64) {
	if weight == 0 {
		return
	}
	at := num & int64(len(d.cache)-1)
	switch slot := &d.cache[at]; {
	case slot.weight == 0:
		*slot, d.used = cached{num, weight}, append(d.used, int32(at))
	case slot.num == num:
		slot.weight += weight
	default:
		d.count(*slot)
		*slot = cached{num, weight}
	}
}

func (d *distribution) setDenominator(den int64) {
	if d.prepare(); den != d.den {
		d.flush()
		d.den = den
	}
}

func (d *distribution) flush() {
	for _, at := range d.used {
		d.count(d.cache[at])
		d.cache[at] = cached{}
	}
	d.used = d.used[:0]
}

func (d *distribution) count(c cached) {
	value := float64(c.num) / float64(d.den)
	d.sum += float64(value * float64(c.weight))
	d.weight += c.weight
	for _, h := range d.buckets {
		h.Add(value, c.weight)
	}
}

// merge adds another distribution. Both have been flushed.
func (d *distribution) merge(other *distribution) {
	if d.censusDen != other.censusDen || !d.merged.Keep(&other.census) {
		other.endCensus()
	}
	if other.weight == 0 {
		return
	}
	d.prepare()
	d.sum += other.sum
	d.weight += other.weight
	for i, h := range d.buckets {
		h.Merge(other.buckets[i])
	}
}
