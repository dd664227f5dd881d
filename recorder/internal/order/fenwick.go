// Package order answers "which is the k-th?" about a changing load vector in
// O(log n) time and O(n) memory. Every answer depends on the loads alone, never on
// how they came about, so that a run can be resumed from any state.
package order

import "math/bits"

// Weights finds positions by cumulative weight. It is a Fenwick tree.
type Weights struct{ tree []int64 }

// NewWeights returns the tree over weights, which are not negative.
func NewWeights(weights []int64) *Weights {
	// A power of two keeps the descent in Find free of range checks.
	tree := make([]int64, 1<<bits.Len(uint(len(weights))))
	copy(tree[1:], weights)
	for i := 1; i < len(tree); i++ {
		if parent := i + i&-i; parent < len(tree) {
			tree[parent] += tree[i]
		}
	}
	return &Weights{tree}
}

// Add changes the weight at a position.
func (w *Weights) Add(position int, change int64) {
	for i := position + 1; i < len(w.tree); i += i & -i {
		w.tree[i] += change
	}
}

// Find returns the position that holds unit k, counted from 0, and the unit's number within it.
func (w *Weights) Find(k int64) (position int, within int64) {
	for step := len(w.tree) / 2; step > 0; step /= 2 {
		weight := w.tree[position+step]
		passed := (weight - k - 1) >> 63 // all ones if weight <= k
		k -= weight & passed
		position += step & int(passed)
	}
	return position, k
}
