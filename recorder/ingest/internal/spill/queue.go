package spill

import (
	"cmp"
	"slices"
)

// A Queue is a priority queue of any size. No two items may have the same Key and Tie.
type Queue[V any] struct {
	limit         int
	heap, scratch []Item[V]
	file          file[V]
	spilled       Merge[V]
	err           error
}

// NewQueue returns a Queue that holds up to limit items in memory, twice over.
func NewQueue[V any](limit int) *Queue[V] {
	q := &Queue[V]{limit: limit}
	q.spilled.file = &q.file
	return q
}

// earlier returns 1 if a comes before b and 0 if not. A heap's comparisons are
// coin flips, so it does not branch; keys are far from overflowing.
func earlier[V any](a, b *Item[V]) int {
	return int(uint64(a.Key-b.Key+(a.Tie-b.Tie)>>63) >> 63)
}

// Push adds an item.
func (q *Queue[V]) Push(item *Item[V]) {
	if len(q.heap) == q.limit {
		q.scratch = slices.Grow(q.scratch[:0], q.limit)[:q.limit]
		order[V](nil).sort(q.heap, q.scratch)
		where, err := q.file.append(q.heap)
		if q.err = cmp.Or(q.err, err); err == nil {
			q.spilled.add(&run[V]{unread: where}, 1024)
		}
		q.heap = q.heap[:0]
	}
	q.heap = append(q.heap, *item)
	q.rise(len(q.heap)-1, item)
}

// rise puts item in the hole at index i or above it.
func (q *Queue[V]) rise(i int, item *Item[V]) {
	heap := q.heap
	for ; i > 0 && earlier(item, &heap[(i-1)/2]) == 1; i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i] = *item
}

func (q *Queue[V]) spilledIsFirst() bool {
	first := q.spilled.Peek()
	return first != nil && (len(q.heap) == 0 || earlier(first, &q.heap[0]) == 1)
}

// Peek returns the first item, valid until the queue changes, or nil if there is none.
func (q *Queue[V]) Peek() *Item[V] {
	switch {
	case len(q.spilled.runs) > 0 && q.spilledIsFirst():
		return q.spilled.Peek()
	case len(q.heap) == 0:
		return nil
	}
	return &q.heap[0]
}

// Pop drops the first item.
func (q *Queue[V]) Pop() {
	if len(q.spilled.runs) > 0 && q.spilledIsFirst() {
		q.spilled.Pop()
		return
	}
	heap, last := q.heap, len(q.heap)-1
	i := 0
	for child := 1; child < last; i, child = child, 2*child+1 {
		child += earlier(&heap[child+1], &heap[child])
		heap[i] = heap[child]
	}
	if i < last {
		q.rise(i, &heap[last])
	}
	q.heap = heap[:last]
}

// Err returns the failure, if any, that has made the queue lose items.
func (q *Queue[V]) Err() error { return cmp.Or(q.err, q.spilled.err) }

// Close frees the queue's file.
func (q *Queue[V]) Close() error { return q.file.close() }
