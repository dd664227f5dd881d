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
	counts []uint32 // from base; a stretch of room
	room   []uint32 // of which the system backs only what has been touched
	below  int64    // where counts starts in it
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
	spare := min((to-from)/64+256, MaxCensusSpan-(to-from))
	if low < c.base {
		from -= spare
	} else {
		to += spare
	}
	if c.below -= c.base - from; c.below < 0 || c.below+to-from > int64(len(c.room)) {
		margin := min(8*(to-from), MaxCensusSpan)
		c.room, c.below = make([]uint32, to-from+2*margin), margin
		copy(c.room[c.below+c.base-from:], c.counts)
	}
	c.counts, c.base = c.room[c.below:][:to-from:to-from], from
	return true
}

// trim drops the counters beyond the lowest and highest value.
func (c *Census) trim() {
	for len(c.counts) > 0 && c.counts[0] == 0 {
		c.counts, c.base = c.counts[1:], c.base+1
	}
	for len(c.counts) > 0 && c.counts[len(c.counts)-1] == 0 {
		c.counts = c.counts[:len(c.counts)-1]
	}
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

// between returns how many values are from low to high.
func (c *Census) between(low, high int64) (total int64) {
	size := int64(len(c.counts))
	for _, count := range c.counts[min(max(low-c.base, 0), size):min(max(high+1-c.base, 0), size)] {
		total += int64(count)
	}
	return total
}

// Censuses is those of several stretches, taken as one.
type Censuses []Census

// Keep adds a census, which is not to be used again, unless they would take more than
// twice the memory that one may. It reports whether it did.
func (cs *Censuses) Keep(c *Census) bool {
	room := 2*MaxCensusSpan - cap(c.counts)
	for _, kept := range *cs {
		room -= cap(kept.counts)
	}
	if room >= 0 && c.total > 0 {
		c.trim()
		*cs = append(*cs, *c)
	}
	return room >= 0
}

// Total returns how many values were counted.
func (cs Censuses) Total() (total int64) {
	for _, c := range cs {
		total += c.total
	}
	return total
}

// Find returns the value at which the cumulative count reaches rank, which is from 1 to Total.
func (cs Censuses) Find(rank int64) int64 {
	low, high := int64(math.MaxInt64), int64(math.MinInt64)
	for _, c := range cs {
		low, high = min(low, c.base), max(high, c.base+int64(len(c.counts))-1)
	}
	for low < high {
		middle, below := low+(high-low)/2, int64(0)
		for i := range cs {
			below += cs[i].between(low, middle)
		}
		if rank <= below {
			high = middle
		} else {
			low, rank = middle+1, rank-below
		}
	}
	return low
}
