package quantile

import (
	"iter"
	"math"
	"slices"
)

// MaxCensusSpan bounds a Census, to 64 MiB.
const MaxCensusSpan = 1 << 24

// A Census counts each integer of a narrow range, which is several times as quick as
// a Histogram and never needs a second pass. The zero value is empty.
type Census struct {
	counts []uint32 // from base
	base   int64
	total  int64
}

// Total returns how many values were counted.
func (c *Census) Total() int64 { return c.total }

// Add counts all the values or, if it cannot hold them, none. It reports which.
func (c *Census) Add(values []int64) bool {
	if c.total+int64(len(values)) > math.MaxUint32 {
		return false
	}
	// Neighbours often have one counter, and would wait for each other, so it takes four stretches at once.
	n := len(values) / 4
	rows := countRows(c.counts, c.base, values[:n], values[n:], values[2*n:], values[3*n:])
	if rows == n && len(values) == 4*n {
		c.total += int64(len(values))
		return true
	}
	held := c.hold(slices.Min(values), slices.Max(values))
	for i, value := range values {
		if counted := i < 4*n && i%n < rows; held && !counted {
			c.counts[value-c.base]++
		} else if counted && !held {
			c.counts[value-c.base]--
		}
	}
	if held {
		c.total += int64(len(values))
	}
	return held
}

// countRows stops at the first row that has a value out of range, and returns its index.
func countRows(counts []uint32, base int64, ws, xs, ys, zs []int64) int {
	xs, ys, zs = xs[:len(ws)], ys[:len(ws)], zs[:len(ws)]
	size := uint64(len(counts))
	for i, w := range ws {
		w, x, y, z := uint64(w-base), uint64(xs[i]-base), uint64(ys[i]-base), uint64(zs[i]-base)
		if w >= size || x >= size || y >= size || z >= size {
			return i
		}
		counts[w]++
		counts[x]++
		counts[y]++
		counts[z]++
	}
	return len(ws)
}

// hold makes room for the values from low to high, and reports whether it could.
func (c *Census) hold(low, high int64) bool {
	size := int64(len(c.counts))
	if size == 0 {
		c.base = low
	} else if low >= c.base && high < c.base+size {
		return true
	}
	from, to := min(low, c.base), max(high+1, c.base+size)
	if to-from > MaxCensusSpan {
		return false
	}
	spare := min((to-from)/2+16, MaxCensusSpan-(to-from))
	if low < c.base {
		from -= spare
	} else {
		to += spare
	}
	counts := make([]uint32, to-from)
	copy(counts[c.base-from:], c.counts)
	c.counts, c.base = counts, from
	return true
}

// Merge adds another census, if there is room for it, and reports whether there was.
func (c *Census) Merge(other *Census) bool {
	counts, base := other.counts, other.base
	for len(counts) > 0 && counts[0] == 0 {
		counts, base = counts[1:], base+1
	}
	for len(counts) > 0 && counts[len(counts)-1] == 0 {
		counts = counts[:len(counts)-1]
	}
	if len(counts) == 0 {
		return true
	}
	if c.total+other.total > math.MaxUint32 || !c.hold(base, base+int64(len(counts))-1) {
		return false
	}
	into := c.counts[base-c.base:][:len(counts)]
	for i, count := range counts {
		into[i] += count
	}
	c.total += other.total
	return true
}

// All returns each value that was counted, in ascending order, with its count.
func (c *Census) All() iter.Seq2[int64, int64] {
	return func(yield func(value, count int64) bool) {
		for i, count := range c.counts {
			if count > 0 && !yield(c.base+int64(i), int64(count)) {
				return
			}
		}
	}
}

// Find returns the value at which the cumulative count reaches rank, which is from 1 to Total.
func (c *Census) Find(rank int64) int64 {
	for value, count := range c.All() {
		if rank -= count; rank <= 0 {
			return value
		}
	}
	panic("quantile: rank is above the total count")
}
