package incident

import (
	"container/list"

	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/schema"
)

// A rotation checks round robin without knowing the balancer's order of servers: no bin
// may have a second turn while another has waited since before the first.
type rotation struct {
	waiting list.List       // the members, longest first
	places  []*list.Element // by bin
	served  []bool          // since it joined
}

func newRotation(loads []int64) *rotation {
	r := &rotation{places: make([]*list.Element, len(loads)), served: make([]bool, len(loads))}
	for bin, load := range loads {
		if load != schema.Absent {
			r.places[bin] = r.waiting.PushBack(nil)
		}
	}
	return r
}

func (r *rotation) allows(_ *policy.Pool, _ []schema.Bin, bin schema.Bin) bool {
	return !r.served[bin] || r.waiting.Front() == r.places[bin]
}

func (r *rotation) follow(s *schema.Step) {
	switch s.Op {
	case schema.Insert:
		r.served[s.Bin] = true
		r.waiting.MoveToBack(r.places[s.Bin])
	case schema.Join:
		r.served[s.Bin], r.places[s.Bin] = false, r.waiting.PushBack(nil)
	case schema.Leave:
		r.waiting.Remove(r.places[s.Bin])
	default:
	}
}
