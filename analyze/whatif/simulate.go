package whatif

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/schema"
)

const (
	blockSteps = 2048
	never      = schema.Time(math.MaxInt64)
)

// errEnough, from whatever takes a simulation's steps, ends it early.
var errEnough = errors.New("no more steps are wanted")

// A simulation turns requests into steps under one policy. Its memory is that of the requests in flight.
type simulation struct {
	*Scenario
	seed      uint64
	balancers []balancer
	arrival   *policy.Arrival

	loads    []int64
	draining []bool // out of the pool for new requests, but not yet empty
	pending  []schema.Step
	inFlight flightHeap
	news     []news // oldest first

	block  schema.Block
	emit   func(*schema.Block) error
	err    error
	gaveUp bool
	cutOff bool // some request has no end
}

type balancer struct {
	policy   policy.Policy
	observer policy.Observer
	view     *policy.Pool
	heard    []int64 // its loads, kept also for bins that it may not use
}

// news is a change in load that a balancer has yet to hear of.
type news struct {
	due      schema.Time
	balancer int32
	bin      schema.Bin
	change   int64
}

// checkRule reports whether a rule has a meaning here.
func (s *Scenario) checkRule(rule policy.Rule) error {
	switch {
	case rule.NeedsTimes && !s.timed():
		return recorder.BadOption("policy", fmt.Errorf("%s needs a run that has times", rule.Name))
	case rule.NoWeights && s.setup.Weights != nil:
		return recorder.BadOption("policy", fmt.Errorf("%s has no meaning with weights; leave out --weights, or try nginx or haproxy", rule.Name))
	}
	return nil
}

// simulate gives emit the steps, with the given columns and always with times. It
// reports whether the policy gave up.
func (s *Scenario) simulate(ctx context.Context, rule policy.Rule, seed uint64, columns schema.Columns, emit func(*schema.Block) error) (bool, error) {
	if err := s.checkRule(rule); err != nil {
		return false, err
	}
	m := &simulation{
		Scenario: s, seed: seed, arrival: policy.NewArrival(seed), loads: slices.Clone(s.start.Loads), draining: make([]bool, s.Bins()),
		pending: s.changes, emit: emit,
	}
	m.block.Reset(s.start.T+1, columns|schema.Times)
	for range max(s.setup.Balancers, 1) {
		b := balancer{policy: rule.New(), heard: make([]int64, s.Bins())}
		view := make([]int64, s.Bins())
		for bin, load := range m.loads {
			view[bin] = min(load, 0)
		}
		b.observer, _ = b.policy.(policy.Observer)
		b.view = policy.NewPool(view, s.setup.Weights)
		m.balancers = append(m.balancers, b)
	}
	err := s.eachRequest(ctx, columns, m.arrive)
	if err == nil && !m.gaveUp {
		m.changePool(math.MaxInt64)
		m.depart(m.lastDeparture())
	}
	m.flush()
	if err = cmp.Or(err, m.err); errors.Is(err, errEnough) {
		err = nil
	}
	return m.gaveUp, err
}

// lastDeparture keeps a run that was cut off, such as a slice, from draining through a
// time whose arrivals are not known. At another rate it has no end to be compared at.
func (m *simulation) lastDeparture() schema.Time {
	if m.cutOff && m.timed() && m.setup.Rate == 0 {
		return m.run.LastTime
	}
	return never
}

func (m *simulation) add(step *schema.Step) {
	if m.block.Append(step); m.block.Len() == blockSteps {
		m.flush()
	}
}

// addBare is a shortcut for add, if the steps are only measured. It reports whether it applied.
func (m *simulation) addBare(op schema.Op, bin schema.Bin, now schema.Time) bool {
	b := &m.block
	if b.Columns != schema.Times || b.Len() == blockSteps-1 {
		return false
	}
	b.Ops, b.Bins, b.Times = append(b.Ops, op), append(b.Bins, bin), append(b.Times, now)
	return true
}

func (m *simulation) flush() {
	if m.err == nil && m.block.Len() > 0 {
		m.err = m.emit(&m.block)
	}
	m.block.Reset(m.block.Last()+1, m.block.Columns)
}

func (m *simulation) arrive(r *request) bool {
	f := flight{ball: r.ball, start: r.start, end: r.ended, line: r.line, file: r.file}
	if len(m.balancers) > 1 {
		f.balancer = int32(process.TrialSeed(^m.seed, r.key) % uint64(len(m.balancers)))
	}
	b := &m.balancers[f.balancer]
	if r.ball <= m.start.T { // it was placed before the run began
		f.bin = r.bin % schema.Bin(m.Bins())
		b.hear(f.bin, 1)
	} else if !m.place(r, &f, b) {
		return false
	}
	if m.cutOff = m.cutOff || r.ended == schema.NoTime; f.end != schema.NoTime {
		m.inFlight.push(&f)
	}
	return m.err == nil
}

func (m *simulation) place(r *request, f *flight, b *balancer) bool {
	f.start = m.arrivalTime(r.start)
	if len(m.pending) > 0 {
		m.changePool(r.ball)
	}
	m.depart(f.start)
	for ; len(m.news) > 0 && m.news[0].due <= f.start; m.news = m.news[1:] {
		m.balancers[m.news[0].balancer].hear(m.news[0].bin, m.news[0].change)
	}
	a := m.arrival
	a.Pool, a.Time, f.ball = b.view, f.start, m.block.Last()+1
	a.Begin(f.ball, r.key)
	if f.bin = b.policy.Place(a); f.bin == schema.NoBin {
		m.gaveUp = true
		return false
	}
	if f.bin < 0 || int(f.bin) >= m.Bins() || b.view.Load(f.bin) == schema.Absent {
		m.err = fmt.Errorf("the policy put request %d in bin %d, which is not in the pool", r.ball, f.bin)
		return false
	}
	if duration := m.duration(r, f.bin); duration != schema.NoTime {
		f.end = min(f.start+duration, schema.MaxTime)
	}
	m.changeLoad(f, f.start, 1)
	if !m.addBare(schema.Insert, f.bin, f.start) {
		m.add(&schema.Step{Op: schema.Insert, Bin: f.bin, Choices: a.Choices(), Time: f.start, Ball: f.ball, Origin: r.key, File: f.file, Line: f.line})
	}
	return true
}

func (b *balancer) hear(bin schema.Bin, change int64) {
	if b.heard[bin] += change; b.view.Load(bin) != schema.Absent {
		b.view.SetLoad(bin, b.heard[bin])
	}
}

func (m *simulation) changeLoad(f *flight, now schema.Time, change int64) {
	if m.loads[f.bin] += change; m.setup.Stale == 0 {
		m.balancers[f.balancer].hear(f.bin, change)
	} else {
		m.news = append(m.news, news{now + schema.Time(m.setup.Stale.Microseconds()), f.balancer, f.bin, change})
	}
}

// depart deletes the requests that end by a time.
func (m *simulation) depart(until schema.Time) {
	for m.inFlight.endsBy(until) && m.err == nil {
		f := m.inFlight.pop()
		m.changeLoad(f, f.end, -1)
		if !m.addBare(schema.Delete, f.bin, f.end) {
			m.add(&schema.Step{Op: schema.Delete, Bin: f.bin, Time: f.end, Ball: f.ball, File: f.file, Line: f.line})
		}
		if observer := m.balancers[f.balancer].observer; observer != nil && f.ball > m.start.T {
			observer.Depart(policy.Departure{Ball: f.ball, Bin: f.bin, Start: f.start, End: f.end})
		}
		m.leaveIfDrained(f.bin, f.end)
	}
}

func (m *simulation) leaveIfDrained(bin schema.Bin, now schema.Time) {
	if m.draining[bin] && m.loads[bin] == 0 {
		m.draining[bin], m.loads[bin] = false, schema.Absent
		m.add(&schema.Step{Op: schema.Leave, Bin: bin, Time: now})
	}
}

// changePool makes the joins and leaves that were recorded before a step. A bin that
// is to leave gets no more requests, and leaves when its last has ended.
func (m *simulation) changePool(before int64) {
	for ; len(m.pending) > 0 && m.pending[0].T < before; m.pending = m.pending[1:] {
		c := &m.pending[0]
		now := m.arrivalTime(schema.Time(c.T))
		if m.timed() {
			now = m.arrivalTime(c.Time)
		}
		for i := range m.balancers {
			b, load := &m.balancers[i], schema.Absent
			if c.Op == schema.Join {
				load = b.heard[c.Bin]
			}
			b.view.SetLoad(c.Bin, load)
		}
		if c.Op == schema.Leave {
			m.depart(now)
			m.draining[c.Bin] = true
			m.leaveIfDrained(c.Bin, now)
			continue
		}
		if m.depart(now - 1); !m.draining[c.Bin] {
			m.loads[c.Bin] = 0
			m.add(&schema.Step{Op: schema.Join, Bin: c.Bin, Time: now})
		}
		m.draining[c.Bin] = false
	}
}
