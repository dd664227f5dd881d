package process

import (
	"context"
	"errors"
	"strconv"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/recorder/internal/kernel"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// TrialSeed returns the seed of trial i in a series under one seed. It is below 2^53.
func TrialSeed(seed uint64, i int64) uint64 { return draw.NewStream(seed, draw.Trial).At(i) >> 11 }

// An Outcome is how a process ended.
type Outcome struct {
	schema.Measures      // after its last step
	GaveUp, Met     bool // Met is for [Meet]
}

// A tracked is a process and the highest total that it has had.
type tracked struct {
	*Process
	block   schema.Block
	highest int64
}

func track(spec Spec, sorted bool) (*tracked, error) {
	p, err := newProcess(spec, sorted)
	if err != nil {
		return nil, err
	}
	return &tracked{Process: p, highest: p.bins.total}, nil
}

func (p *tracked) advance(last int64) bool {
	before := p.bins.total
	more := p.nextUpTo(&p.block, last)
	p.highest = max(p.highest, before+kernel.HighestRise(p.block.Ops))
	return more
}

func (p *tracked) outcome() Outcome {
	final := p.Snapshot()
	final.HighMean = schema.Ratio{Num: p.highest, Den: int64(p.spec.Bins)}
	return Outcome{Measures: replay.NewState(final).Measures(), GaveUp: p.gaveUp}
}

// Run runs a process to its end without recording it.
func Run(ctx context.Context, spec Spec) (Outcome, error) {
	p, err := track(spec, spec.Draws == "rank" && spec.Delete != "oldest" && spec.Delete != "newest" && spec.Script == "")
	if err != nil {
		return Outcome{}, err
	}
	for ctx.Err() == nil && p.advance(p.spec.Steps) { //nolint:revive // advance does the work
	}
	return p.outcome(), ctx.Err()
}

// Balanced returns spec with the perfectly balanced start state of the same total load.
func (p *Process) Balanced() Spec {
	spec := p.spec
	spec.Start = "balanced:" + strconv.FormatInt(p.startTotal, 10)
	return spec
}

// CheckCoupling reports why [Meet] has no meaning for the process, if it has none.
func (p *Process) CheckCoupling() error {
	switch {
	case p.spec.Draws != "rank":
		return recorder.BadOption("draws", errors.New("a coupling time needs rank draws: under label draws, runs can meet and part again"))
	case p.balls != nil:
		return recorder.BadOption("delete", errors.New("a coupling time needs a rule that sees only loads: give bin, ball or any-bin"))
	}
	return nil
}

// Meet runs a process beside its [Process.Balanced] twin until their sorted vectors
// are equal, or until its steps run out. The Outcome is the process's own, at that step.
func Meet(ctx context.Context, spec Spec) (Outcome, error) {
	x, err := track(spec, true)
	if err != nil {
		return Outcome{}, err
	}
	if err := x.CheckCoupling(); err != nil {
		return Outcome{}, err
	}
	y, err := track(x.Balanced(), true)
	if err != nil {
		return Outcome{}, err
	}
	g := newGap(x.bins.loads, y.bins.loads)
	for g.l1 > 0 && ctx.Err() == nil && !y.gaveUp {
		highest := x.highest
		if !x.advance(x.t + 64 + x.t/4) { // the batches grow, so that little is run in vain
			break
		}
		y.advance(x.t)
		if steps := g.follow(&x.block, &y.block); steps < x.block.Len() {
			x.takeBack(steps, highest)
		}
	}
	outcome := x.outcome()
	outcome.Met, outcome.GaveUp = g.l1 == 0, g.l1 > 0 && (x.gaveUp || y.gaveUp)
	return outcome, ctx.Err()
}

// takeBack leaves the loads as they were after the first steps of the latest batch,
// before which the highest total was highest. The process cannot go on afterwards.
func (p *tracked) takeBack(steps int, highest int64) {
	b := &p.block
	total := p.bins.total
	for i, op := range b.Ops {
		if op == schema.Idle {
			continue
		}
		change := 1 - 2*int64(op)
		if total -= change; i >= steps {
			p.bins.loads[b.Bins[i]] -= change
		}
	}
	p.t, p.highest = b.First+int64(steps)-1, max(highest, total+kernel.HighestRise(b.Ops[:steps]))
}

// A gap is the difference of two sorted vectors, and its L1 norm.
type gap struct {
	byRank []int64
	l1     int64
}

func newGap(x, y []int64) *gap {
	g := &gap{byRank: make([]int64, len(x))}
	for rank := range x {
		g.byRank[rank] = x[rank] - y[rank]
		g.l1 += max(g.byRank[rank], -g.byRank[rank])
	}
	return g
}

// follow enters the steps of both sides until they meet or one ends, and returns how many it entered.
func (g *gap) follow(x, y *schema.Block) (steps int) {
	for ; steps < min(x.Len(), y.Len()) && g.l1 > 0; steps++ {
		g.enter(x.Ops[steps], x.Bins[steps], 1)
		g.enter(y.Ops[steps], y.Bins[steps], -1)
	}
	return steps
}

func (g *gap) enter(op schema.Op, rank schema.Bin, sign int64) {
	if op != schema.Idle {
		change := sign * (1 - 2*int64(op))
		g.l1 += g.byRank[rank]*change>>63 | 1
		g.byRank[rank] += change
	}
}
