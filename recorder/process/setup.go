package process

import (
	"errors"
	"fmt"
	"slices"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/recorder/internal/kernel"
	"github.com/loadtape/loadtape/recorder/internal/order"
	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/schema"
)

// New returns the process that spec defines, at step 0. A field without meaning,
// or a combination without one, gives a [*recorder.OptionError].
func New(spec Spec) (*Process, error) { return newProcess(spec, false) }

// newProcess keeps the loads sorted if asked to, which rank draws allow and is much faster.
func newProcess(spec Spec, sorted bool) (*Process, error) {
	spec, err := spec.complete()
	if err != nil {
		return nil, err
	}
	loads, err := startLoads(spec)
	if err != nil {
		return nil, err
	}
	if spec.Bins = len(loads); sorted {
		slices.Sort(loads)
		slices.Reverse(loads)
	}
	p := &Process{spec: spec, bins: newBins(loads, spec.Stale > 1), coin: draw.NewStream(spec.Seed, draw.Coin), arrival: policy.NewArrival(spec.Seed)}
	p.bins.sorted, p.arrival.Pool, p.startTotal = sorted, p.bins.seen, p.bins.total
	rule, err := policy.Parse(spec.Policy, spec.Bins)
	if err == nil && rule.NeedsTimes {
		err = fmt.Errorf("%s goes by how long requests take, which a synthetic run does not say; use it with whatif", spec.Policy)
	}
	if err != nil {
		return nil, recorder.BadOption("policy", err)
	}
	p.policy = rule.New()
	p.observer, _ = p.policy.(policy.Observer)
	for _, setUp := range []func(policy.Rule) error{p.setUpSchedule, p.setUpDraws, p.setUpDeletion} {
		if err := setUp(rule); err != nil {
			return nil, err
		}
	}
	if spec.Policy == "greedy:2" && p.bins.nonEmpty != nil && p.balls == nil && !p.bins.stale {
		choices := draw.Streams(spec.Seed, draw.Choice, 2)
		p.twoChoice = &kernel.TwoChoice{First: choices[0], Second: choices[1], Deletion: draw.NewStream(spec.Seed, draw.Deletion)}
		copy(p.twoChoice.Redraws[:], draw.Streams(spec.Seed, draw.Redraw, kernel.Redraws))
	}
	return p, nil
}

func (p *Process) setUpSchedule(policy.Rule) (err error) {
	s := &p.spec
	if s.Script == "" {
		p.beta, err = parseBeta(*s)
		err = recorder.BadOption("beta", err)
	} else if p.script, err = parseScript(*s, p.bins.total); err == nil {
		p.beta = &p.script.pieces
	} else {
		err = recorder.BadOption("script", err)
	}
	if err != nil {
		return err
	}
	if s.Steps == 0 {
		s.Steps = p.beta.length()
	}
	switch {
	case s.Steps < 1 || s.Steps > schema.MaxSteps:
		return recorder.BadOption("steps", fmt.Errorf("give the number of steps, from 1 to %d", int64(schema.MaxSteps)))
	case p.script != nil && s.Steps > p.beta.length():
		return recorder.BadOption("steps", fmt.Errorf("the script has only %d steps; leave --steps out", p.beta.length()))
	case s.Stale < 0:
		return recorder.BadOption("stale", errors.New("give a number of steps, 1 or more"))
	}
	return nil
}

func (p *Process) setUpDraws(rule policy.Rule) error {
	var why string
	switch s := &p.spec; {
	case s.Draws == "label":
		return nil
	case s.Draws != "rank":
		return recorder.BadOption("draws", fmt.Errorf("%q is not a kind of draw: give label or rank", s.Draws))
	case rule.NoRanks != "":
		why = s.Policy + ": " + rule.NoRanks
	case p.bins.stale:
		why = "--stale: the ranks would be those of loads that the policy cannot see"
	case p.script != nil && p.script.reinserts:
		why = "reinsertion: a ball's original choices are bins, not ranks"
	}
	if why != "" {
		return recorder.BadOption("draws", fmt.Errorf("rank draws have no meaning with %s; use --draws label", why))
	}
	p.bins.ranking, p.arrival.ByRank = order.NewRanking(p.bins.loads, !p.bins.sorted), p.bins.at
	return nil
}

func (p *Process) setUpDeletion(rule policy.Rule) (err error) {
	if rule.NeedsBalls || p.script != nil || p.spec.Delete == "oldest" || p.spec.Delete == "newest" {
		if p.bins.total > maxStartBalls {
			return recorder.BadOption("start", fmt.Errorf("these rules keep every ball in memory, so the start state may have at most %d", maxStartBalls))
		}
		if p.balls = new(ballStore); p.script != nil && p.script.reinserts {
			p.balls.deleted = new(ballList)
		}
	}
	if p.remove, err = p.parseDeletion(); err != nil || p.balls == nil {
		return recorder.BadOption("delete", err)
	}
	for _, b := range startBalls(p.bins.loads, p.bins.total) {
		p.balls.add(ball{b.ID, b.ID, b.Bin})
	}
	return nil
}
