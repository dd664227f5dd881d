package process

import (
	"github.com/loadtape/loadtape/recorder/internal/order"
	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/schema"
)

// bins is the load vector of a process, with the indexes that its rules asked for.
type bins struct {
	loads []int64
	total int64

	// seen is what the policy knows. It shares loads unless it is stale, when it
	// has yet to hear of the bins in changed.
	seen    *policy.Pool
	stale   bool
	changed []schema.Bin
	queued  []bool

	nonEmpty *order.Subset
	ranking  *order.Ranking
	sorted   bool           // loads is kept sorted, and a bin is just a rank
	balls    *order.Weights // by rank if there is a ranking, else by bin
}

func newBins(loads []int64, stale bool) *bins {
	b := &bins{loads: loads, stale: stale}
	for _, load := range loads {
		b.total += load
	}
	if stale {
		loads, b.queued = append([]int64(nil), loads...), make([]bool, len(loads))
	}
	b.seen = policy.NewPool(loads, nil)
	return b
}

// add changes a bin's load by 1 or -1. It returns the bin, which if the loads are
// kept sorted may be another of the same load.
func (b *bins) add(bin schema.Bin, change int64) schema.Bin {
	position := int(bin)
	if b.ranking != nil {
		if position = b.ranking.Add(position, change); b.sorted {
			bin = schema.Bin(position)
		}
	}
	before := b.loads[bin]
	if b.total += change; !b.stale {
		b.seen.SetLoad(bin, before+change)
	} else if b.loads[bin] += change; !b.queued[bin] {
		b.queued[bin], b.changed = true, append(b.changed, bin)
	}
	if b.nonEmpty != nil && min(before, before+change) == 0 {
		b.nonEmpty.Flip(int(bin))
	}
	if b.balls != nil {
		b.balls.Add(position, change)
	}
	return bin
}

// refresh tells the policy the true loads.
func (b *bins) refresh() {
	for _, bin := range b.changed {
		b.seen.SetLoad(bin, b.loads[bin])
		b.queued[bin] = false
	}
	b.changed = b.changed[:0]
}

// at returns the bin that a draw names: by label, or by rank if there is a ranking.
func (b *bins) at(position int) schema.Bin {
	if b.ranking != nil && !b.sorted {
		position = b.ranking.Bin(position)
	}
	return schema.Bin(position)
}

// countBalls starts keeping the balls index.
func (b *bins) countBalls() {
	weights := b.loads
	if b.ranking != nil {
		weights = make([]int64, len(b.loads))
		for rank := range weights {
			weights[rank] = b.ranking.Load(rank)
		}
	}
	b.balls = order.NewWeights(weights)
}
