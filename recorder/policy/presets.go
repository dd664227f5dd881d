package policy

import (
	"cmp"
	"math"
	"slices"

	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/schema"
)

// The two-choice rules of real balancers.
func init() {
	// LEAST_REQUEST. With unequal weights Envoy uses a scheduler instead, which this is not.
	register("envoy", func(*arguments) Rule {
		rule := greedy(false, 2)
		rule.NoWeights = true
		return rule
	})
	// "random two least_conn"
	register("nginx", func(*arguments) Rule {
		rule := greedy(true, 2)
		rule.LeastBins = 1
		return rule
	})
	// "balance random(2)"
	register("haproxy", func(*arguments) Rule {
		rule := greedy(false, 2)
		rule.NoRanks, rule.New = "it draws points on a ring of labels", func() Policy { return &ring{version: -1} }
		return rule
	})
}

// A ring gives each bin the draws that fall nearest its points, so shares are slightly uneven.
type ring struct {
	version int
	points  []ringPoint
	buckets []int32 // for each equal arc, the first point that is not before it
}

type ringPoint struct {
	end int64 // of the arc that it is nearest to
	bin schema.Bin
}

const (
	ringSize        = 1 << 40
	pointsPerWeight = 16
)

func (r *ring) Place(a *Arrival) schema.Bin {
	if r.version != a.Version() {
		r.build(a.Pool)
	}
	return a.Better(a.record(r.at(a.below(ringSize))), a.record(r.at(a.below(ringSize))))
}

func (r *ring) arc() int64 { return ringSize/int64(len(r.buckets)) + 1 }

func (r *ring) at(place int64) schema.Bin {
	i := r.buckets[place/r.arc()]
	for r.points[i].end <= place {
		i++
	}
	return r.points[i].bin
}

func (r *ring) build(pool *Pool) {
	r.version, r.points = pool.Version(), r.points[:0]
	for _, bin := range pool.Members() {
		stream := draw.NewStream(uint64(bin), draw.Ring)
		for i := range int64(math.Ceil(min(pool.Weight(bin), 256) * pointsPerWeight)) {
			r.points = append(r.points, ringPoint{stream.Below(i, ringSize), bin})
		}
	}
	slices.SortFunc(r.points, func(a, b ringPoint) int { return cmp.Or(cmp.Compare(a.end, b.end), cmp.Compare(a.bin, b.bin)) })
	// The first point comes round again, to take the end of the ring.
	r.points = append(r.points, ringPoint{r.points[0].end + ringSize, r.points[0].bin})
	for i := range len(r.points) - 1 {
		r.points[i].end = (r.points[i].end + r.points[i+1].end) / 2
	}
	r.buckets = make([]int32, len(r.points))
	for i, at := 0, int32(0); i < len(r.buckets); i++ {
		for int(at) < len(r.points)-1 && r.points[at].end <= int64(i)*r.arc() {
			at++
		}
		r.buckets[i] = at
	}
}
