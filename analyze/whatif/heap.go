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
type flightHeap struct {
	keys    []flightKey
	flights []flight // they stay put, and the smaller keys move
	free    []int
}

type flightKey struct {
	end  schema.Time
	ball int64
	slot int
}

// earlier returns 1 if a comes before b and 0 if not, without a branch.
func earlier(a, b *flightKey) int { return int(uint64(int64(a.end-b.end)+(a.ball-b.ball)>>63) >> 63) }

func (h *flightHeap) endsBy(t schema.Time) bool { return len(h.keys) > 0 && h.keys[0].end <= t }

func (h *flightHeap) push(f *flight) {
	slot := len(h.flights)
	if last := len(h.free) - 1; last >= 0 {
		slot, h.free = h.free[last], h.free[:last]
		h.flights[slot] = *f
	} else {
		h.flights = append(h.flights, *f)
	}
	h.keys = append(h.keys, flightKey{})
	rise(h.keys, len(h.keys)-1, flightKey{f.end, f.ball, slot})
}

func rise(keys []flightKey, i int, key flightKey) {
	for ; i > 0 && earlier(&key, &keys[(i-1)>>1]) == 1; i = (i - 1) >> 1 {
		keys[i] = keys[(i-1)>>1]
	}
	keys[i] = key
}

// pop removes the first flight, which is valid until the next push.
func (h *flightHeap) pop() *flight {
	keys, last, hole := h.keys, len(h.keys)-1, 0
	slot := keys[0].slot
	for child := 1; child < last; hole, child = child, 2*child+1 {
		child += earlier(&keys[child+1], &keys[child])
		keys[hole] = keys[child]
	}
	if hole < last {
		rise(keys, hole, keys[last])
	}
	h.keys, h.free = keys[:last], append(h.free, slot)
	return &h.flights[slot]
}
