package incident

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// ErrNoChoices is for a rule that draws, and a run that does not say what was drawn.
var ErrNoChoices = errors.New("records no choices")

// A Breach is an insert that a rule does not allow.
type Breach struct {
	schema.Step
	// Load is what its bin held just before, ChoiceLoads what each choice held, and
	// Least what the emptiest bin of the pool held.
	Load, Least int64
	ChoiceLoads []int64
}

// An Audit is the result of [CheckRule].
type Audit struct {
	Checked, Broken int64    // inserts
	Breaches        []Breach // the first of them
}

// CheckRule checks each insert of a run against a rule, on the true loads before it, and
// keeps up to most breaches. Inserts without choices are passed over if the rule draws.
func CheckRule(ctx context.Context, run *schema.Run, rule policy.Rule, most int) (*Audit, error) {
	start, err := run.Checkpoint(run.FirstT)
	if err != nil {
		return nil, err
	}
	follow := func(*schema.Step) {}
	if rule.Name == "round-robin" {
		turns := newRotation(start.Loads)
		rule.Allows, rule.NoDraws, follow = turns.allows, true, turns.follow
	}
	if rule.Allows == nil {
		return nil, fmt.Errorf("%s cannot be checked: what it does depends on state that a tape does not hold", rule.Name)
	}
	pool, audit := policy.NewPool(slices.Clone(start.Loads), nil), new(Audit)
	state, trace := replay.NewState(start), new(replay.Trace)
	err = replay.EachBlock(ctx, run, run.FirstT, run.LastT, schema.AllColumns, func(b *schema.Block) error {
		for state.T() < b.Last() { // so that the pool meets no impossible step
			if err := state.Advance(b, b.Last(), trace); err != nil {
				return run.Damage("block", b.First, b.Last(), err)
			}
		}
		for s := range b.Steps() {
			if s.Op == schema.Insert && (len(s.Choices) > 0 || rule.NoDraws) {
				audit.check(pool, rule, s, most)
			}
			if follow(&s); s.Op != schema.Idle { // a join adds 1 to Absent, and a leave takes it from 0
				pool.SetLoad(s.Bin, pool.Load(s.Bin)+[...]int64{schema.Insert: 1, schema.Delete: -1, schema.Join: 1, schema.Leave: -1}[s.Op])
			}
		}
		return nil
	})
	if err == nil && audit.Checked == 0 && !rule.NoDraws {
		err = fmt.Errorf("run %q %w, so it cannot be checked against %s; only least and round-robin need none", run.Name, ErrNoChoices, rule.Name)
	}
	return audit, err
}

func (a *Audit) check(pool *policy.Pool, rule policy.Rule, s schema.Step, most int) {
	if a.Checked++; rule.Allows(pool, s.Choices, s.Bin) {
		return
	}
	if a.Broken++; len(a.Breaches) == most {
		return
	}
	s.Choices = slices.Clone(s.Choices)
	b := Breach{Step: s, Load: pool.Load(s.Bin), Least: pool.Load(pool.Least())}
	for _, choice := range s.Choices {
		b.ChoiceLoads = append(b.ChoiceLoads, pool.Load(choice))
	}
	a.Breaches = append(a.Breaches, b)
}
