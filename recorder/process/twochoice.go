package process

import (
	"slices"

	"github.com/loadtape/loadtape/schema"
)

// twoChoiceSteps does what step would do to every step of b, for the default
// rules: Greedy[2], label draws and deletion from a bin. It is several times
// faster, because it does not branch on the coin.
func (p *Process) twoChoiceSteps(b *schema.Block) {
	b.Choices = slices.Grow(b.Choices, 2*b.Len()+2)
	p.twoChoice.Draw(b, len(p.bins.loads))
	for i := 0; i < b.Len(); i++ {
		from, choices := i, len(b.Choices)
		var flipped []schema.Bin
		i, flipped = p.twoChoice.Place(b, i, p.bins.loads)
		for _, bin := range flipped {
			p.bins.nonEmpty.Flip(int(bin))
		}
		p.bins.total += int64(len(b.Choices) - choices - (i - from)) // two choices for each insert
		if i < b.Len() {
			p.step(b, i)
		}
	}
}
