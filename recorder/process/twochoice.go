package process

import (
	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/schema"
)

// twoChoiceSteps does what step would do to every step of b, for the default
// rules: Greedy[2], label draws and deletion from a bin. It is several times
// faster, because it does not branch on the coin.
func (p *Process) twoChoiceSteps(b *schema.Block) {
	pairs := resize(b.Choices, 2*b.Len()+2)
	p.drawPairs(b, pairs)
	// The pairs of inserts are moved to the front as they are used.
	kept := 0
	for i := 0; ; i++ {
		var inserts int
		i, inserts = p.applyPairs(b, pairs, i, kept)
		if kept = inserts; i == b.Len() {
			break
		}
		b.Choices = pairs[:2*kept]
		p.step(b, i)
		kept = len(b.Choices) / 2
	}
	b.Choices = pairs[:2*kept]
}

// drawPairs gives each step two bins: an insert's choices, or twice a delete's first try.
func (p *Process) drawPairs(b *schema.Block, pairs []schema.Bin) {
	streams := [2]draw.Stream{p.choices[0], draw.NewStream(p.spec.Seed, draw.Deletion)}
	second, n, t := p.choices[1], int64(len(p.bins.loads)), b.First
	for i, op := range b.Ops {
		x, y := streams[op&1].Below(t, n), second.Below(t, n)
		pair := pairs[2*i : 2*i+2]
		pair[0], pair[1] = schema.Bin(x), schema.Bin(y^(x^y)&-int64(op))
		t++
	}
}

// applyPairs applies steps from index i until one meets or leaves an empty bin.
// It returns that index and the number of inserts before it.
func (p *Process) applyPairs(b *schema.Block, pairs []schema.Bin, i, inserts int) (int, int) {
	loads, ops := p.bins.loads, b.Ops
	bins, counts := b.Bins[:len(ops)], b.ChoiceCounts[:len(ops)]
	from, before := i, inserts
	for ; uint(i) < uint(len(ops)); i++ {
		pair, deletes := [2]schema.Bin(pairs[2*i:]), int64(ops[i])
		x, y := loads[pair[0]], loads[pair[1]]
		bin := pair[0] ^ (pair[0]^pair[1])&schema.Bin((y-x)>>63)
		load := min(x, y)
		if load <= deletes {
			break
		}
		loads[bin] = load + 1 - 2*deletes
		bins[i], counts[i] = bin, uint8(2-2*deletes)
		*(*[2]schema.Bin)(pairs[2*inserts:]) = pair
		inserts += int(1 - deletes)
	}
	p.bins.total += int64(2*(inserts-before) - (i - from))
	return i, inserts
}
