package replay

import (
	"maps"
	"math"
	"slices"

	"github.com/loadtape/loadtape/replay/internal/kernel"
	"github.com/loadtape/loadtape/schema"
)

// levels counts bins by load. That gives the maximum, the minimum and a bin's
// place in the sorted vector in O(1) a step, in O(bins) memory.
//
// It is dense while the loads are close together, and sparse when they are not
// (10^9 balls in one bin). The zero value is neither, and is built on first use.
type levels struct {
	kernel.Levels                 // Min and Max serve both forms
	groups        map[int64]group // by load, for loads that some bin has
}

// A group is the bins of one load: they follow the fuller ones in the sorted vector.
type group struct{ fuller, size int32 }

func (l *levels) built() bool { return l.AtLeast != nil || l.groups != nil }

func denseLimit(bins int) int64 { return 4*int64(bins) + 1<<16 }

func extremes(loads []int64) (low, high int64) {
	least := uint64(math.MaxUint64) // which is also what Absent converts to
	for _, load := range loads {
		least, high = min(least, uint64(load)), max(high, load)
	}
	return max(int64(least), 0), high
}

func (l *levels) build(loads []int64) {
	reuse := l.AtLeast
	*l = levels{}
	l.Min, l.Max = extremes(loads)
	spread := l.Max - l.Min
	if spread > denseLimit(len(loads)) {
		l.buildSparse(loads)
		return
	}
	// The margin is how many steps must pass before the next build, which makes it O(1) a step.
	margin := 64 + (int64(len(loads))+spread)/4
	l.Base = max(l.Min-margin, 0)
	size := int(l.Max + margin - l.Base + 1)
	l.AtLeast = slices.Grow(reuse[:0], size)[:size]
	clear(l.AtLeast)
	for _, load := range loads {
		if load != schema.Absent {
			l.AtLeast[load-l.Base]++
		}
	}
	for i := l.Max - l.Base; i > 0; i-- {
		l.AtLeast[i-1] += l.AtLeast[i]
	}
}

func (l *levels) buildSparse(loads []int64) {
	l.groups = make(map[int64]group)
	for _, load := range loads {
		if load != schema.Absent {
			l.groups[load] = group{size: l.groups[load].size + 1}
		}
	}
	var fuller int32
	for _, load := range slices.Backward(slices.Sorted(maps.Keys(l.groups))) {
		size := l.groups[load].size
		l.groups[load] = group{fuller, size}
		fuller += size
	}
}

// moveSparse moves a bin between adjacent loads and returns the place in the
// sorted vector that changed.
func (l *levels) moveSparse(from, to int64) (rank int32) {
	source, target := l.groups[from], l.groups[to]
	source.size--
	if to > from {
		rank = source.fuller
		source.fuller++
		l.groups[to] = group{rank - target.size, target.size + 1}
	} else {
		rank = source.fuller + source.size
		l.groups[to] = group{rank, target.size + 1}
	}
	l.Min, l.Max = min(l.Min, to), max(l.Max, to)
	if source.size > 0 {
		l.groups[from] = source
		return rank
	}
	delete(l.groups, from)
	if from == l.Max {
		l.Max = to
	}
	if from == l.Min {
		l.Min = to
	}
	return rank
}

// changePool accounts for an empty bin joining or leaving; pool is the new size.
func (l *levels) changePool(op schema.Op, pool int64) {
	if l.AtLeast == nil || l.Base > 0 || pool == 0 {
		*l = levels{}
		return
	}
	l.AtLeast[0], l.Min = int32(pool), 0
	for op == schema.Leave && l.Min < l.Max && int64(l.AtLeast[l.Min+1]) == pool {
		l.Min++
	}
}
