package policy

import (
	"math"
	"strconv"

	"github.com/loadtape/loadtape/schema"
)

// Iceberg[d], of Bender, Conway, Farach-Colton, Kuszmaul and Tagliavini, places a ball
// by one choice if that bin holds at most h + slack balls placed so. Otherwise it uses
// Left[d] on the balls placed by Left[d], while those are fewer than n/d; and failing
// that, the first bin. Balls of the start state count as placed by one choice.
func init() {
	register("iceberg:D,h=HEIGHT[,slack=S]", func(args *arguments) Rule {
		height := args.count("h", "", 0, schema.MaxStartLoad)
		slack := args.count("slack", strconv.Itoa(int(math.Ceil(math.Sqrt(float64(height))))), 0, schema.MaxStartLoad)
		d := int(args.count("", "", 1, schema.MaxChoices-1))
		return Rule{LeastBins: d, NeedsBalls: true, NoRanks: groupsAreLabels, NoWeights: true, New: func() Policy {
			return &iceberg{d: d, threshold: height + slack, byLeft: make(map[int64]bool), held: make(map[schema.Bin]overflow)}
		}}
	})
}

// overflow counts a bin's balls that one choice did not place.
type overflow struct{ all, byLeft int64 }

type iceberg struct {
	d         int
	threshold int64
	byLeft    map[int64]bool // for each ball that one choice did not place
	leftBalls int
	held      map[schema.Bin]overflow
}

func (p *iceberg) Place(a *Arrival) schema.Bin {
	bin := a.Draw()
	if a.Load(bin)-p.held[bin].all <= p.threshold {
		return bin
	}
	useLeft := p.leftBalls*p.d < len(a.Members())
	if bin = a.Members()[0]; useLeft {
		bin = goLeft(a, p.d, func(x, y schema.Bin) bool { return p.held[x].byLeft < p.held[y].byLeft })
	}
	p.byLeft[a.Ball] = useLeft
	p.count(bin, useLeft, 1)
	return bin
}

func (p *iceberg) Depart(d Departure) {
	if byLeft, overflowed := p.byLeft[d.Ball]; overflowed {
		delete(p.byLeft, d.Ball)
		p.count(d.Bin, byLeft, -1)
	}
}

func (p *iceberg) count(bin schema.Bin, byLeft bool, change int) {
	held := p.held[bin]
	if held.all += int64(change); byLeft {
		held.byLeft, p.leftBalls = held.byLeft+int64(change), p.leftBalls+change
	}
	p.held[bin] = held
}
