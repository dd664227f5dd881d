// Package quantile finds exact weighted quantiles of a long stream in fixed memory.
//
// A Histogram keeps the lowest and highest value of each bucket. If the bucket
// that holds a quantile has only one value, that is the answer; if not, the caller
// replays the stream into a Histogram over just that bucket. Load measures take
// few distinct values, so one pass nearly always does.
package quantile

import "math"

type bucket struct {
	low, high float64
	weight    int64
}

// A Histogram counts the values between two bounds, on a grid that widens to fit them.
type Histogram struct {
	within  Range
	buckets []bucket
	scale   float64 // buckets per unit, a power of two so that wider grids nest
	base    float64 // the number of buckets[0] on the grid
	total   int64
	seen    Range
}

// A Range is the values from Low to High, both included.
type Range struct{ Low, High float64 }

// Everything is the Range of all values.
var Everything = Range{math.Inf(-1), math.Inf(1)}

// NewHistogram returns an empty histogram of at least 16 buckets.
func NewHistogram(within Range, buckets int) *Histogram {
	return &Histogram{
		within: within, buckets: make([]bucket, max(buckets, 16)), scale: 0x1p200, base: math.Inf(1),
		seen: Range{math.Inf(1), math.Inf(-1)},
	}
}

// Add counts a value with a positive weight, unless it is out of range.
func (h *Histogram) Add(value float64, weight int64) {
	if value >= h.within.Low && value <= h.within.High {
		h.add(bucket{value, value, weight})
	}
}

func (h *Histogram) add(b bucket) {
	if b.low < h.seen.Low || b.high > h.seen.High {
		h.seen = Range{min(h.seen.Low, b.low), max(h.seen.High, b.high)}
		if h.index(h.seen.Low) < 0 || h.index(h.seen.High) >= float64(len(h.buckets)) {
			h.regrid(h.scale)
		}
	}
	h.total += b.weight
	h.place(b)
}

func (h *Histogram) index(value float64) float64 { return math.Floor(value*h.scale) - h.base }

func (h *Histogram) place(b bucket) {
	at := &h.buckets[int(h.index(b.low))]
	if at.weight == 0 {
		*at = b
		return
	}
	if at.weight += b.weight; b.low < at.low {
		at.low = b.low
	}
	if b.high > at.high {
		at.high = b.high
	}
}

// regrid centres the values seen on a grid no finer than scale, with room on both sides.
func (h *Histogram) regrid(scale float64) {
	size := float64(len(h.buckets))
	for (h.seen.High-h.seen.Low)*scale > size/2 || max(-h.seen.Low, h.seen.High)*scale > 0x1p62 {
		scale /= 2
	}
	low, high := math.Floor(h.seen.Low*scale), math.Floor(h.seen.High*scale)
	h.scale, h.base = scale, low-math.Floor((size-(high-low))/2)
	if h.index(h.seen.High) >= size {
		h.base = low // the subtraction was rounded
	}
	var filled []bucket
	for i, b := range h.buckets {
		if b.weight > 0 {
			filled, h.buckets[i] = append(filled, b), bucket{}
		}
	}
	for _, b := range filled {
		h.place(b)
	}
}

// Merge adds what another histogram over the same range has counted.
func (h *Histogram) Merge(other *Histogram) {
	if other.total == 0 {
		return
	}
	h.seen = Range{min(h.seen.Low, other.seen.Low), max(h.seen.High, other.seen.High)}
	h.regrid(min(h.scale, other.scale))
	for _, b := range other.buckets {
		if b.weight > 0 {
			h.add(b)
		}
	}
}

// Total returns the weight counted.
func (h *Histogram) Total() int64 { return h.total }

// Find returns the values of the bucket in which the cumulative weight reaches
// rank, which is from 1 to Total, and the rank within that bucket.
func (h *Histogram) Find(rank int64) (Range, int64) {
	for _, b := range h.buckets {
		if rank <= b.weight {
			return Range{b.low, b.high}, rank
		}
		rank -= b.weight
	}
	panic("quantile: rank is above the total weight")
}

// Rank returns the least whole weight that is at least percent of total.
func Rank(total, percent int64) int64 { return total/100*percent + (total%100*percent+99)/100 }
