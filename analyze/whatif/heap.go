package whatif

import "github.com/loadtape/loadtape/schema"

// A flight is a request that has been placed.
type flight struct {
	end, start     schema.Time
	ball, line     int64
	bin            schema.Bin
	file, balancer int32
}

// A flightHeap gives flights by end, then by ball. container/heap, which boxes each
// item and calls through an interface, would take most of a simulation's time.
type flightHeap []flight

// earlier returns 1 if a comes before b and 0 if not, without a branch.
func earlier(a, b *flight) int { return int(uint64(int64(a.end-b.end)+(a.ball-b.ball)>>63) >> 63) }

func (h *flightHeap) push(f *flight) {
	*h = append(*h, *f)
	h.rise(len(*h)-1, f)
}

func (h *flightHeap) rise(i int, f *flight) {
	heap := *h
	for ; i > 0 && earlier(f, &heap[(i-1)/2]) == 1; i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i] = *f
}

func (h *flightHeap) pop() flight {
	heap, last, hole := *h, len(*h)-1, 0
	first := heap[0]
	for child := 1; child < last; hole, child = child, 2*child+1 {
		child += earlier(&heap[child+1], &heap[child])
		heap[hole] = heap[child]
	}
	if hole < last {
		h.rise(hole, &heap[last])
	}
	*h = heap[:last]
	return first
}
