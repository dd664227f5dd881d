package process

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/recorder/internal/kernel"
	"github.com/loadtape/loadtape/recorder/internal/order"
	"github.com/loadtape/loadtape/schema"
)

// batchSteps keeps a batch within a core's second-level cache. It divides a block.
const batchSteps = 4096

// A Process generates the steps of one run. It is not safe for concurrent use.
type Process struct {
	spec Spec
	t    int64
	bins *bins

	beta    schedule
	coin    draw.Stream
	choices []draw.Stream
	remove  deletion

	twoChoice *kernel.TwoChoice // nil unless the rules allow the fast path
	chances   []draw.Chance
}

// New returns the process that spec defines, at step 0. A field without meaning gives a [*recorder.OptionError].
func New(spec Spec) (*Process, error) {
	spec, err := spec.complete()
	if err != nil {
		return nil, err
	}
	loads, err := startLoads(spec)
	if err != nil {
		return nil, err
	}
	spec.Bins = len(loads)
	p := &Process{bins: newBins(loads), coin: draw.NewStream(spec.Seed, draw.Coin)}
	if p.beta, err = parseBeta(spec); err != nil {
		return nil, recorder.BadOption("beta", err)
	}
	if spec.Steps == 0 {
		spec.Steps = p.beta.length()
	}
	if spec.Steps < 1 || spec.Steps > schema.MaxSteps {
		return nil, recorder.BadOption("steps", fmt.Errorf("give the number of steps, from 1 to %d", int64(schema.MaxSteps)))
	}
	switch spec.Draws {
	case "label":
	case "rank":
		p.bins.ranking = order.NewRanking(loads)
	default:
		return nil, recorder.BadOption("draws", fmt.Errorf("%q is not a kind of draw: give label or rank", spec.Draws))
	}
	d, err := strconv.ParseUint(strings.TrimPrefix(spec.Policy, "greedy:"), 10, 8)
	if err != nil || d == 0 || !strings.HasPrefix(spec.Policy, "greedy:") {
		return nil, recorder.BadOption("policy", fmt.Errorf("%q is not a policy: give greedy:D, with D from 1 to 255", spec.Policy))
	}
	p.choices = draw.Streams(spec.Seed, draw.Choice, int(d))
	if p.remove, err = parseDeletion(spec, p.bins); err != nil {
		return nil, recorder.BadOption("delete", err)
	}
	if len(p.choices) == 2 && p.bins.nonEmpty != nil {
		p.twoChoice = &kernel.TwoChoice{First: p.choices[0], Second: p.choices[1], Deletion: draw.NewStream(spec.Seed, draw.Deletion)}
	}
	p.spec = spec
	return p, nil
}

// Spec returns the process's spec with every default filled in.
func (p *Process) Spec() Spec { return p.spec }

// Snapshot returns a copy of the current loads, from which a replay can follow the process.
func (p *Process) Snapshot() *schema.Snapshot {
	return &schema.Snapshot{T: p.t, Time: schema.NoTime, Loads: slices.Clone(p.bins.loads)}
}

// Next fills b with the next few thousand steps, and reports whether there were any.
func (p *Process) Next(b *schema.Block) bool {
	b.Reset(p.t+1, schema.Choices)
	n := int(min(batchSteps, p.spec.Steps-p.t))
	if n == 0 {
		return false
	}
	b.Ops, b.Bins, b.ChoiceCounts = resize(b.Ops, n), resize(b.Bins, n), resize(b.ChoiceCounts, n)
	p.tossCoins(b)
	// The fast path stops at every step that meets or leaves an empty bin.
	if p.twoChoice != nil && p.bins.total > 2*int64(len(p.bins.loads)) {
		p.twoChoiceSteps(b)
	} else {
		for i := range n {
			p.step(b, i)
		}
	}
	p.t += int64(n)
	return true
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (p *Process) tossCoins(b *schema.Block) {
	p.chances = resize(p.chances, b.Len())
	p.beta.chances(p.chances, b.First)
	kernel.Toss(b.Ops, p.chances, b.First, p.coin)
}

// step carries out step i of b, whose coin has been tossed.
func (p *Process) step(b *schema.Block, i int) {
	t := b.First + int64(i)
	b.ChoiceCounts[i] = 0
	switch {
	case b.Ops[i] == schema.Insert:
		b.Bins[i], b.ChoiceCounts[i] = p.place(b, t), uint8(len(p.choices))
		p.bins.add(b.Bins[i], 1)
	case p.bins.total == 0:
		b.Ops[i], b.Bins[i] = schema.Idle, schema.NoBin
	default:
		b.Bins[i] = p.remove(t)
		p.bins.add(b.Bins[i], -1)
	}
}

func (p *Process) place(b *schema.Block, t int64) schema.Bin {
	best, loads := schema.NoBin, p.bins.loads
	for _, stream := range p.choices {
		bin := p.bins.at(int(stream.Below(t, int64(len(loads)))))
		b.Choices = append(b.Choices, bin)
		if best == schema.NoBin || loads[bin] < loads[best] || p.bins.ranking != nil && loads[bin] == loads[best] && bin > best {
			best = bin
		}
	}
	return best
}

// Record runs a new process to its end, as a run of that name. If ctx ends first,
// the steps so far stay as a partial run. progress, if not nil, is told the number
// of steps made.
func (p *Process) Record(ctx context.Context, tape *schema.Tape, name string, progress func(steps int64)) error {
	if p.t != 0 {
		return errors.New("the process has already started")
	}
	w, err := recorder.NewWriter(tape, p.spec.header(tape.Path(), name), recorder.Options{Start: p.Snapshot(), Inputs: p.spec.Inputs})
	if err != nil {
		return err
	}
	for b := new(schema.Block); p.Next(b); {
		if err = ctx.Err(); err == nil {
			err = w.WriteBlock(b)
		}
		if err != nil {
			return cmp.Or(w.Stop(), err)
		}
		if progress != nil {
			progress(p.t)
		}
	}
	return w.Close()
}
