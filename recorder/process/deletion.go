package process

import (
	"fmt"

	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/recorder/internal/kernel"
	"github.com/loadtape/loadtape/recorder/internal/order"
	"github.com/loadtape/loadtape/schema"
)

// A deletion returns the ball that step t removes, or one in NoBin for an idle
// step. Some bin has a ball. Only its bin is set if the process does not tell balls apart.
type deletion func(t int64) ball

func (p *Process) parseDeletion() (deletion, error) {
	if p.script != nil {
		return func(t int64) ball { return p.balls.byAge.takeNth(p.balls.byAge.len - p.script.at(t, &p.move).recency) }, nil
	}
	switch p.spec.Delete {
	case "oldest":
		return func(int64) ball { return p.balls.byAge.takeNth(0) }, nil
	case "newest":
		return func(int64) ball { return p.balls.byAge.takeNth(p.balls.byAge.len - 1) }, nil
	}
	chooseBin, err := parseBinChoice(p.spec, p.bins)
	if p.balls == nil {
		return func(t int64) ball { return ball{bin: chooseBin(t)} }, err
	}
	within := draw.NewStream(p.spec.Seed, draw.Within)
	p.balls.byBin = make([][]int64, p.spec.Bins)
	return func(t int64) ball {
		if bin := chooseBin(t); bin != schema.NoBin {
			return p.balls.takeFrom(bin, within.Below(t, p.bins.loads[bin]))
		}
		return ball{bin: schema.NoBin}
	}, err
}

func parseBinChoice(s Spec, b *bins) (func(t int64) schema.Bin, error) {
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
	case s.Delete == "any-bin":
		return func(t int64) schema.Bin {
			if bin := b.at(int(stream.Below(t, int64(len(b.loads))))); b.loads[bin] > 0 {
				return bin
			}
			return schema.NoBin
		}, nil
	}
	return nil, fmt.Errorf("%q is not a deletion rule: give bin, ball, any-bin, oldest or newest", s.Delete)
}

// deleteFromBin picks a uniform non-empty bin. Drawing labels keeps coupled runs
// on the same bin where they can be; counting through the non-empty ones in the
// end keeps it quick where nearly all are empty.
func deleteFromBin(seed uint64, b *bins) func(t int64) schema.Bin {
	b.nonEmpty = order.NonEmpty(b.loads)
	tries := append(draw.Streams(seed, draw.Deletion, 1), draw.Streams(seed, draw.Redraw, kernel.Redraws)...)
	last := draw.NewStream(seed, draw.Redraw+kernel.Redraws)
	return func(t int64) schema.Bin {
		for _, stream := range tries {
			if bin := stream.Below(t, int64(len(b.loads))); b.nonEmpty.Has(int(bin)) {
				return schema.Bin(bin)
			}
		}
		return schema.Bin(b.nonEmpty.Nth(last.Below(t, b.nonEmpty.Len())))
	}
}
