package process

import (
	"fmt"

	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/recorder/internal/order"
	"github.com/loadtape/loadtape/schema"
)

// A deletion returns the bin that loses a ball at step t. Some bin has one.
type deletion func(t int64) schema.Bin

func parseDeletion(s Spec, b *bins) (deletion, error) {
	stream := draw.NewStream(s.Seed, draw.Deletion)
	switch {
	case s.Delete == "bin" && b.ranking != nil:
		return func(t int64) schema.Bin { return b.at(int(stream.Below(t, int64(b.ranking.NonEmpty())))) }, nil
	case s.Delete == "bin":
		return deleteFromBin(s.Seed, b), nil
	case s.Delete == "ball":
		b.countBalls()
		return func(t int64) schema.Bin {
			position, _ := b.balls.Find(stream.Below(t, b.total))
			return b.at(position)
		}, nil
	}
	return nil, fmt.Errorf("%q is not a deletion rule: give bin or ball", s.Delete)
}

// redraws is how often a deletion that drew an empty bin tries again. It is part of the format.
const redraws = 3

// deleteFromBin picks a uniform non-empty bin. Drawing labels keeps coupled runs
// on the same bin where they can be; counting through the non-empty ones in the
// end keeps it quick where nearly all are empty.
func deleteFromBin(seed uint64, b *bins) deletion {
	b.nonEmpty = order.NonEmpty(b.loads)
	tries := append(draw.Streams(seed, draw.Deletion, 1), draw.Streams(seed, draw.Redraw, redraws)...)
	last := draw.NewStream(seed, draw.Redraw+redraws)
	return func(t int64) schema.Bin {
		for _, stream := range tries {
			if bin := stream.Below(t, int64(len(b.loads))); b.nonEmpty.Has(int(bin)) {
				return schema.Bin(bin)
			}
		}
		return schema.Bin(b.nonEmpty.Nth(last.Below(t, b.nonEmpty.Len())))
	}
}
