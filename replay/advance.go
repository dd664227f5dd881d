package replay

import (
	"github.com/loadtape/loadtape/replay/internal/kernel"
	"github.com/loadtape/loadtape/schema"
)

// totalChange is what each op adds to the total load.
var totalChange = [256]int8{schema.Insert: 1, schema.Delete: -1}

// Advance applies some of the steps of b that follow the state, at least one and
// none after step last, and describes them in trace. b must hold step T+1, and
// last must be above T. If that step is impossible the error is a [*StepError]
// and the state is unchanged.
func (s *State) Advance(b *schema.Block, last int64, trace *Trace) error {
	from := int(s.t + 1 - b.First)
	to := int(min(s.t+kernel.TraceSteps, last, b.Last()) + 1 - b.First)
	ops, bins := b.Ops[from:to], b.Bins[from:to]
	if err := s.check(s.t+1, ops[0], bins[0]); err != nil {
		return err
	}
	// A trace has one denominator for each measure, so it ends where either changes.
	changesPool := ops[0] == schema.Join || ops[0] == schema.Leave
	if changesPool {
		s.changePool(ops[0], bins[0])
	} else if s.high.Den != s.pool {
		if ops[0] == schema.Insert && s.total == s.ceiling {
			s.setCeiling(s.ceiling) // too low, but only until this insert is counted
		} else {
			ops = ops[:s.stepsUnderCeiling(ops)]
		}
	}
	if !s.levels.built() || s.levels.groups != nil && s.levels.Max-s.levels.Min < denseLimit(len(s.loads))/2 {
		s.levels.build(s.loads)
	}
	trace.resize(len(ops))
	n := 1
	if changesPool {
		trace.set(0, 0, -1, &s.levels)
	} else {
		n = s.applyBalls(ops, bins, trace)
	}
	trace.resize(n)
	trace.First, trace.Ops, trace.Bins, trace.Times = s.t+1, ops[:n], bins[:n], nil
	if len(b.Times) > 0 {
		trace.Times = b.Times[from : from+n]
	}
	s.measure(trace)
	s.moveTo(b, from+n-1)
	return nil
}

func (s *State) stepsUnderCeiling(ops []schema.Op) int {
	total := s.total
	for i, op := range ops {
		if total += int64(totalChange[op]); total > s.ceiling {
			return i
		}
	}
	return len(ops)
}

// applyBalls applies inserts, deletes and idle steps until it meets another step
// or an impossible one, and returns how many it applied.
func (s *State) applyBalls(ops []schema.Op, bins []schema.Bin, trace *Trace) int {
	for i := 0; ; {
		if s.levels.AtLeast != nil {
			i = trace.storage.Apply(ops, bins, i, s.loads, s.pool, &s.levels.Levels)
		}
		if i == len(ops) {
			return i
		}
		op, bin := ops[i], bins[i]
		switch {
		case op > schema.Idle || s.check(0, op, bin) != nil:
			return i
		case op == schema.Idle:
			trace.set(i, 0, -1, &s.levels)
			i++
		case s.levels.groups != nil:
			before := s.loads[bin]
			s.loads[bin] += int64(totalChange[op])
			rank := s.levels.moveSparse(before, s.loads[bin])
			trace.set(i, s.loads[bin], rank, &s.levels)
			i++
		default: // the step is beyond the dense counts' margin
			s.levels.build(s.loads)
		}
	}
}

// measure derives the rest of the trace from its ops and extremes.
func (s *State) measure(trace *Trace) {
	pool, den := s.pool, s.high.Den
	total, high := trace.storage.Measure(trace.Ops, s.total, pool, s.high)
	s.total = total
	if den == pool {
		s.setCeiling(high)
	}
	trace.Pool = int(pool)
	trace.Discrepancy.Den, trace.AbsDiscrepancy.Den, trace.Overload.Den = pool, pool, den
	if pool == 0 {
		trace.Overload.Den = 0
	}
}

// skip applies the steps of b up to step last without measuring them.
func (s *State) skip(b *schema.Block, last int64) error {
	s.levels = levels{}
	from, to := int(s.t+1-b.First), int(min(last, b.Last())+1-b.First)
	for i := from; i < to; i++ {
		if i += s.skipBalls(b.Ops[i:to], b.Bins[i:to]); i == to {
			break
		}
		if err := s.check(b.First+int64(i), b.Ops[i], b.Bins[i]); err != nil {
			return err
		}
		if b.Ops[i] != schema.Idle {
			s.changePool(b.Ops[i], b.Bins[i])
		}
	}
	s.moveTo(b, to-1)
	return nil
}

// skipBalls applies possible inserts and deletes, and returns how many it met in a row.
func (s *State) skipBalls(ops []schema.Op, bins []schema.Bin) int {
	if ops[0] > schema.Delete {
		return 0
	}
	n, rise, highest := kernel.Skip(ops, bins, s.loads)
	if s.total+highest > s.ceiling {
		s.setCeiling(s.total + highest)
	}
	s.total += rise
	return n
}
