package process

import (
	"slices"

	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/recorder/internal/kernel"
	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/schema"
)

// batchSteps keeps a batch within a core's second-level cache. It divides a block.
const batchSteps = 4096

// A Process generates the steps of one run. It is not safe for concurrent use.
type Process struct {
	spec       Spec
	t          int64
	gaveUp     bool
	startTotal int64
	bins       *bins
	balls      *ballStore // nil unless the rules tell balls apart

	beta    schedule
	coin    draw.Stream
	chances []draw.Chance
	script  *script
	move    int // how far the script has got

	policy    policy.Policy
	observer  policy.Observer
	arrival   *policy.Arrival
	remove    deletion
	twoChoice *kernel.TwoChoice // nil unless the rules allow the fast path
}

// Spec returns the process's spec with every default filled in.
func (p *Process) Spec() Spec { return p.spec }

// GaveUp reports whether the policy has ended the run early.
func (p *Process) GaveUp() bool { return p.gaveUp }

// Snapshot returns a copy of the current loads, from which a replay can follow the
// process. At step 0 it is the whole start state.
func (p *Process) Snapshot() *schema.Snapshot {
	s := &schema.Snapshot{T: p.t, Time: schema.NoTime, Loads: slices.Clone(p.bins.loads)}
	if p.t == 0 && p.balls != nil {
		s.Balls = startBalls(s.Loads, p.bins.total)
	}
	return s
}

// Beta fills dst with β(first), β(first+1), ...
func (p *Process) Beta(dst []float64, first int64) {
	p.chances = resize(p.chances, len(dst))
	p.beta.chances(p.chances, first)
	for i, chance := range p.chances {
		dst[i] = float64(chance) / float64(draw.Certain)
	}
}

func (p *Process) columns() schema.Columns {
	if p.balls != nil {
		return schema.Choices | schema.Balls
	}
	return schema.Choices
}

// Next fills b with the next few thousand steps, and reports whether there were any.
func (p *Process) Next(b *schema.Block) bool { return p.nextUpTo(b, p.spec.Steps) }

func (p *Process) nextUpTo(b *schema.Block, last int64) bool {
	b.Reset(p.t+1, p.columns())
	n := int(min(batchSteps-p.t%batchSteps, min(last, p.spec.Steps)-p.t))
	if n <= 0 || p.gaveUp {
		return false
	}
	b.Ops, b.Bins, b.ChoiceCounts, p.chances = resize(b.Ops, n), resize(b.Bins, n), resize(b.ChoiceCounts, n), resize(p.chances, n)
	if p.balls != nil {
		b.Balls = resize(b.Balls, n)
	}
	p.beta.chances(p.chances, b.First)
	kernel.Toss(b.Ops, p.chances, b.First, p.coin)
	// The fast path stops at every deletion that draws only empty bins.
	if p.twoChoice != nil && p.bins.total > int64(len(p.bins.loads))/8 {
		p.twoChoiceSteps(b)
	} else {
		for i := 0; i < n && !p.gaveUp; i++ {
			p.step(b, i)
		}
	}
	p.t += int64(b.Len())
	return b.Len() > 0
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// step carries out step i of b, whose coin has been tossed.
func (p *Process) step(b *schema.Block, i int) {
	t := b.First + int64(i)
	if p.bins.stale && (t-1)%p.spec.Stale == 0 {
		p.bins.refresh()
	}
	moved := ball{bin: schema.NoBin}
	if b.ChoiceCounts[i] = 0; b.Ops[i] == schema.Insert {
		if moved = p.insert(t); p.gaveUp {
			b.Ops, b.Bins, b.ChoiceCounts, b.Balls = b.Ops[:i], b.Bins[:i], b.ChoiceCounts[:i], b.Balls[:min(i, len(b.Balls))]
			return
		}
		for _, choice := range p.arrival.Choices() {
			b.Choices = append(b.Choices, choice)
			b.ChoiceCounts[i]++
		}
	} else if p.bins.total > 0 {
		moved = p.delete(t)
	}
	if b.Bins[i] = moved.bin; moved.bin == schema.NoBin {
		b.Ops[i] = schema.Idle
	}
	if p.balls != nil {
		b.Balls[i] = moved.id
	}
}

func (p *Process) insert(t int64) ball {
	b := ball{id: t, key: t}
	if p.script != nil {
		if m := p.script.at(t, &p.move); m.verb == reinsertVerb {
			b.key = p.balls.deleted.takeNth(p.balls.deleted.len - m.recency).key
		}
	}
	p.arrival.Begin(b.id, b.key)
	if b.bin = p.policy.Place(p.arrival); b.bin == schema.NoBin {
		p.gaveUp = true
		return b
	}
	if b.bin = p.bins.add(b.bin, 1); p.balls != nil {
		p.balls.add(b)
	}
	return b
}

func (p *Process) delete(t int64) ball {
	b := p.remove(t)
	if b.bin == schema.NoBin {
		return b
	}
	if b.bin = p.bins.add(b.bin, -1); p.observer != nil {
		p.observer.Depart(policy.Departure{Ball: b.id, Bin: b.bin, Start: schema.NoTime, End: schema.NoTime})
	}
	if p.balls != nil && p.balls.deleted != nil {
		p.balls.deleted.push(b)
	}
	return b
}
