// Package policy holds the rules that place a ball in a bin, for synthetic
// processes and for replaying a real trace under another rule.
//
// A rule is one small type behind [Policy]. Write your own to plug it into packages
// whatif and shrink; [Parse] gives the built-in ones by name.
package policy

import (
	"slices"

	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/schema"
)

// A Policy is one balancer's rule. To be reproducible it must take all its
// randomness from the Arrival.
type Policy interface {
	// Place returns a member of the pool, which has at least one, or
	// [schema.NoBin] to give up and end the run.
	Place(a *Arrival) schema.Bin
}

// Func is a Policy that has no state.
type Func func(*Arrival) schema.Bin

// Place implements [Policy].
func (f Func) Place(a *Arrival) schema.Bin { return f(a) }

// An Observer is a Policy that is told when each ball that it placed leaves.
type Observer interface {
	Depart(Departure)
}

// A Departure is a ball leaving its bin. The times are [schema.NoTime] in a synthetic run.
type Departure struct {
	Ball       int64
	Bin        schema.Bin
	Start, End schema.Time
}

// An Arrival is a ball to be placed, and its random draws. Those are a pure
// function of the seed, the ball's key, and how many have been made for it.
type Arrival struct {
	*Pool
	Ball int64
	Time schema.Time

	// ByRank, if not nil, gives the bin at a place in the vector sorted fullest
	// first, and makes draws name such places.
	ByRank func(rank int) schema.Bin

	key            int64
	seed           uint64
	streams, coins []draw.Stream
	choices        []schema.Bin
	positions      []int // of the distinct draws, ascending
	tosses         int
}

// NewArrival returns an Arrival to reuse for each ball of a run. Set its Pool, then call Begin.
func NewArrival(seed uint64) *Arrival { return &Arrival{seed: seed, Time: schema.NoTime} }

// Begin starts on a ball. Balls with the same key get the same draws.
func (a *Arrival) Begin(ball, key int64) {
	a.Ball, a.key, a.choices, a.positions, a.tosses = ball, key, a.choices[:0], a.positions[:0], 0
}

// Choices returns the bins drawn for the ball so far, valid until the next.
func (a *Arrival) Choices() []schema.Bin { return a.choices[:min(len(a.choices), schema.MaxChoices)] }

func (a *Arrival) stream(streams *[]draw.Stream, first draw.Slot, i int) draw.Stream {
	for i >= len(*streams) {
		n := draw.Slot(len(*streams))
		*streams = append(*streams, draw.NewStream(a.seed, first+n%256+n/256<<16))
	}
	return (*streams)[i]
}

func (a *Arrival) below(n int64) int64 {
	return a.stream(&a.streams, draw.Choice, len(a.choices)).Below(a.key, n)
}

func (a *Arrival) record(bin schema.Bin) schema.Bin {
	a.choices = append(a.choices, bin)
	return bin
}

func (a *Arrival) at(position int) schema.Bin {
	if a.ByRank != nil {
		return a.ByRank(position)
	}
	return a.members[position]
}

// Draw returns a random member, in proportion to its weight.
func (a *Arrival) Draw() schema.Bin {
	total, _ := a.share(len(a.members))
	return a.record(a.at(a.positionOf(a.below(total))))
}

// DrawDistinct is Draw among the members that it has not yet given for this ball. One must be left.
func (a *Arrival) DrawDistinct() schema.Bin {
	left, _ := a.share(len(a.members))
	for _, position := range a.positions {
		_, size := a.share(position)
		left -= size
	}
	unit, passed := a.below(left), 0
	for _, position := range a.positions {
		if start, size := a.share(position); unit >= start {
			unit, passed = unit+size, passed+1
		}
	}
	position := a.positionOf(unit)
	a.positions = slices.Insert(a.positions, passed, position)
	return a.record(a.at(position))
}

// Random returns a uniform number in [0, 1).
func (a *Arrival) Random() float64 {
	a.tosses++
	return float64(a.stream(&a.coins, draw.Toss, a.tosses-1).At(a.key)>>11) / (1 << 53)
}

// Better returns the lighter of two bins. A tie goes to the first, or under rank
// draws to the one with the larger rank.
func (a *Arrival) Better(first, second schema.Bin) schema.Bin {
	if a.Lighter(second, first) || a.ByRank != nil && second > first && !a.Lighter(first, second) {
		return second
	}
	return first
}
