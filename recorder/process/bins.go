package process

import (
	"github.com/loadtape/loadtape/recorder/internal/order"
	"github.com/loadtape/loadtape/schema"
)

// bins is the load vector of a process, with the indexes that its rules asked for.
type bins struct {
	loads []int64
	total int64

	nonEmpty *order.Subset
	ranking  *order.Ranking
	balls    *order.Weights // by rank if there is a ranking, else by bin
}

func newBins(loads []int64) *bins {
	b := &bins{loads: loads}
	for _, load := range loads {
		b.total += load
	}
	return b
}

// add changes a bin's load by 1 or -1.
func (b *bins) add(bin schema.Bin, change int64) {
	before := b.loads[bin]
	b.loads[bin] += change
	b.total += change
	if b.nonEmpty != nil && min(before, before+change) == 0 {
		b.nonEmpty.Flip(int(bin))
	}
	position := int(bin)
	if b.ranking != nil {
		position = b.ranking.Add(int(bin), change)
	}
	if b.balls != nil {
		b.balls.Add(position, change)
	}
}

// at returns the bin that a draw names: by label, or by rank if there is a ranking.
func (b *bins) at(position int) schema.Bin {
	if b.ranking != nil {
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
