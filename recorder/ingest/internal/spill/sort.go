// Package spill orders more items than fit in memory, through a temporary file
// that has no name and so cannot be left behind.
package spill

import (
	"cmp"
	"math/bits"
	"slices"
)

// An Item is ordered by Key, then by Tie. V must hold no pointers: it is written
// to the file as it lies in memory.
type Item[V any] struct {
	Key, Tie int64
	Value    V
}

// An order is the order of items, with the comparison of values that settles equal Key and Tie.
type order[V any] func(a, b *V) int

func (o order[V]) compare(a, b *Item[V]) int {
	switch {
	case a.Key != b.Key:
		return cmp.Compare(a.Key, b.Key)
	case a.Tie != b.Tie || o == nil:
		return cmp.Compare(a.Tie, b.Tie)
	}
	return o(&a.Value, &b.Value)
}

// sort orders items, overwriting scratch, which is as long.
//
// Keys are times, spread fairly evenly and nearly in order, so one pass of
// distribution by key leaves a few items in each bucket. That measures several
// times faster than a comparison sort.
func (o order[V]) sort(items, scratch []Item[V]) {
	const fewItems = 24
	if len(items) <= fewItems {
		o.insertionSort(items)
		return
	}
	low, high := items[0].Key, items[0].Key
	for i := range items {
		low, high = min(low, items[i].Key), max(high, items[i].Key)
	}
	if low == high {
		slices.SortFunc(items, func(a, b Item[V]) int { return o.compare(&a, &b) })
		return
	}
	shift := max(bits.Len64(uint64(high-low))-bits.Len(uint(len(items))), 0)
	starts := make([]int32, uint64(high-low)>>shift+2)
	for i := range items {
		starts[uint64(items[i].Key-low)>>shift+1]++
	}
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	copy(scratch, items)
	for i := range items {
		next := &starts[uint64(scratch[i].Key-low)>>shift]
		items[*next] = scratch[i]
		*next++
	}
	var from int32
	for _, to := range starts[:len(starts)-1] {
		if to-from > 1 {
			o.sort(items[from:to], scratch[from:to])
		}
		from = to
	}
}

func (o order[V]) insertionSort(items []Item[V]) {
	for i := 1; i < len(items); i++ {
		for j := i; j > 0 && items[j].Key <= items[j-1].Key && o.compare(&items[j], &items[j-1]) < 0; j-- {
			items[j], items[j-1] = items[j-1], items[j]
		}
	}
}
