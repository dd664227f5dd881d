package kernel

/*
#cgo noescape lt_tally
#cgo nocallback lt_tally
#cgo noescape lt_tally_packed
#cgo nocallback lt_tally_packed
#include "kernel.h"
*/
import "C"

import (
	"math"

	"github.com/loadtape/loadtape/schema"
)

// A Sum is one bin's.
type Sum struct {
	Moments float64 // of each change in load times its clock: exact below 2^53, and free of overflow above
	Inserts int64
	Peak    int64
}

// Sums holds a Sum for each bin. Many bins start out packed in one word each, so that
// more of them stay in cache. Once a Sum does not fit, all take three words, of which
// the first two are floats, to be added as a pair.
type Sums struct {
	words  []int64
	packed bool
}

const (
	wideWords = 3

	// From the top, a packed word has the moments, the inserts, and the peak plus one.
	fieldBits    = C.LT_FIELD_BITS
	fieldMask    = 1<<fieldBits - 1
	momentsLimit = 1 << (63 - 2*fieldBits)
)

// NewSums returns sums whose peaks are the given loads.
func NewSums(loads []int64) *Sums {
	s := &Sums{packed: len(loads) > C.LT_CACHED_BINS}
	if s.packed {
		s.words = schema.NewLoads(len(loads))
	} else {
		s.words = make([]int64, wideWords*len(loads))
	}
	for bin, load := range loads {
		s.Set(bin, Sum{Peak: load})
	}
	return s
}

// Len returns the number of bins.
func (s *Sums) Len() int {
	if s.packed {
		return len(s.words)
	}
	return len(s.words) / wideWords
}

// At returns a bin's sums.
func (s *Sums) At(bin int) Sum {
	if s.packed {
		w := s.words[bin]
		return Sum{float64(w >> (2 * fieldBits)), w >> fieldBits & fieldMask, w&fieldMask - 1}
	}
	w := s.words[wideWords*bin:]
	return Sum{math.Float64frombits(uint64(w[0])), int64(math.Float64frombits(uint64(w[1]))), w[2]}
}

// Set replaces a bin's sums.
func (s *Sums) Set(bin int, sum Sum) {
	if s.packed && math.Abs(sum.Moments) < momentsLimit && uint64(sum.Inserts|(sum.Peak+1)) <= fieldMask {
		s.words[bin] = int64(sum.Moments)<<(2*fieldBits) | sum.Inserts<<fieldBits | (sum.Peak + 1)
		return
	}
	s.widen()
	w := s.words[wideWords*bin:]
	w[0], w[1], w[2] = int64(math.Float64bits(sum.Moments)), int64(math.Float64bits(float64(sum.Inserts))), sum.Peak
}

func (s *Sums) widen() {
	if !s.packed {
		return
	}
	wide := Sums{words: schema.NewLoads(wideWords * len(s.words))}
	for bin := range s.words {
		wide.Set(bin, s.At(bin))
	}
	*s = wide
}

// Add enters steps, after which their bins had the given loads. The clock of step
// i is offset plus its time, or plus i if times is nil.
func (s *Sums) Add(ops []schema.Op, bins []schema.Bin, loads []int64, times []schema.Time, offset int64) {
	if _, _ = bins[:len(ops)], loads[:len(ops)]; times != nil {
		_ = times[:len(ops)]
	}
	if s.packed && times == nil && offset+int64(len(ops)) < momentsLimit {
		n := C.lt_tally_packed(pointer[C.uint8_t](ops), pointer[C.int32_t](bins), pointer[C.int64_t](loads),
			C.int64_t(len(ops)), C.int64_t(offset), pointer[C.int64_t](s.words), C.uint64_t(len(s.words)))
		if ops, bins, loads, offset = ops[n:], bins[n:], loads[n:], offset+int64(n); len(ops) == 0 {
			return
		}
	}
	s.widen()
	C.lt_tally(pointer[C.uint8_t](ops), pointer[C.int32_t](bins), pointer[C.int64_t](loads), pointer[C.int64_t](times),
		C.int64_t(len(ops)), C.int64_t(offset), pointer[C.int64_t](s.words), C.uint64_t(s.Len()))
}
