package whatif

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/loadtape/loadtape/analyze/condition"
	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// ErrNeverHolds is for a condition that the whole trace does not bring about.
var ErrNeverHolds = errors.New("the condition never holds")

// A Shrunk is a scenario with only the requests that a condition needs.
type Shrunk struct {
	*Scenario
	Before, After int   // how many requests there were, and are
	T             int64 // the first step after which the condition holds
	Tries         int
	// Minimal says that no single request can be dropped. If false, the budget ran out.
	Minimal bool
}

// First returns the first step after which a condition holds under a rule, or 0.
func (s *Scenario) First(ctx context.Context, rule policy.Rule, seed uint64, c *condition.Condition) (t int64, err error) {
	_, err = s.follow(ctx, rule, seed, func(trace *replay.Trace) bool { t = c.FirstIn(trace); return t == 0 })
	return t, err
}

// Shrink drops requests, by delta debugging, for as long as the condition still
// occurs under the rule. Each request that stays keeps its draws. It holds all the
// requests in memory; slice a long run first.
func (s *Scenario) Shrink(ctx context.Context, rule policy.Rule, seed uint64, c *condition.Condition, budget time.Duration) (*Shrunk, error) {
	deadline := time.Now().Add(budget)
	all := []request{}
	if err := s.eachRequest(ctx, schema.Sources, func(r *request) bool { all = append(all, *r); return true }); err != nil {
		return nil, err
	}
	result := &Shrunk{Before: len(all)}
	// keeps makes the result those requests, if the condition occurs with them.
	keeps := func(requests []request) (bool, error) {
		candidate := s.with(requests)
		t, err := candidate.First(ctx, rule, seed, c)
		if result.Tries++; t != 0 {
			result.Scenario, result.After, result.T = candidate, len(requests), t
		}
		return t != 0, err
	}
	if occurs, err := keeps(all); err != nil {
		return nil, err
	} else if !occurs {
		return nil, fmt.Errorf("%w for run %q under %s with seed %d: %s", ErrNeverHolds, s.run.Name, rule.Name, seed, c)
	}
	// A request is at least a step, so those beyond the step that matters come after it.
	if _, err := keeps(all[:min(len(all), int(result.T-s.start.T)+len(s.start.Balls))]); err != nil {
		return nil, err
	}
	for size := (result.After + 1) / 2; !result.Minimal; size = max(min(size, result.After)/2, 1) {
		dropped := false
		for end := result.After; end > 0; end -= size {
			if time.Now().After(deadline) {
				return result, nil
			}
			occurs, err := keeps(slices.Concat([]request{}, result.held[:max(end-size, 0)], result.held[end:]))
			if dropped = dropped || occurs; err != nil {
				return nil, err
			}
		}
		result.Minimal = size <= 1 && !dropped
	}
	return result, nil
}

// with returns the scenario with only these of its requests.
func (s *Scenario) with(requests []request) *Scenario {
	fewer := *s
	if fewer.held, fewer.kind = requests, "shrink"; requests == nil {
		fewer.held = []request{}
	}
	if len(s.start.Balls) == 0 {
		return &fewer
	}
	start := *s.start
	fewer.start, start.Loads, start.Balls = &start, slices.Clone(start.Loads), nil
	for _, ball := range s.start.Balls {
		if len(requests) > 0 && requests[0].ball == ball.ID {
			start.Balls, requests = append(start.Balls, ball), requests[1:]
		} else {
			start.Loads[ball.Bin]--
		}
	}
	return &fewer
}
