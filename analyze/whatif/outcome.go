package whatif

import (
	"context"
	"math"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// An Outcome is how uneven the load was under one policy, as [analyze.Summarize] would measure it.
type Outcome struct {
	MeanDiscrepancy, PeakDiscrepancy float64
	MeanOverload, PeakOverload       float64
	PeakLoad                         int64
	// Above is how long some bin was above Gauge.Limit. Without times, a step counts as a microsecond.
	Above  time.Duration
	GaveUp bool

	// Profile is the peak discrepancy in each of Gauge.ProfileWidth equal spans of the
	// recorded run's time; NaN where there was no step. Later steps count in the last.
	Profile []float64

	// These tell policies apart. They are means over the inserts: how far above the emptiest bin
	// it landed; whether in the bin of the insert before, times the bins; and how far from
	// that bin's turn in a strict rotation, as a share of a round, up to 1.
	excess, repeats, offTurn float64
}

// A Gauge says what else to measure.
type Gauge struct {
	Limit        int64
	ProfileWidth int
}

// A meter gathers an Outcome from traces.
type meter struct {
	Outcome
	Gauge
	from, span schema.Time

	peaks schema.Peaks
	// The measures after the latest step, which weigh until the next.
	latest                schema.Time
	discrepancy, overload float64
	high, low             int64
	defined               bool

	timed, stepped weighted // the latter serves if no time passes
	above          schema.Time
	inserts        float64
	latestInsert   []float64 // by bin: the count of inserts then
}

type weighted struct{ weight, discrepancy, overload float64 }

func (w *weighted) add(weight, discrepancy, overload float64) {
	w.weight, w.discrepancy, w.overload = w.weight+weight, w.discrepancy+weight*discrepancy, w.overload+weight*overload
}

func (s *Scenario) newMeter(g Gauge, start *replay.State) *meter {
	m := &meter{Gauge: g, from: s.origin, span: s.run.LastTime - s.origin, low: start.Measures().Min, latestInsert: make([]float64, len(start.Loads()))}
	if !s.timed() {
		m.span = schema.Time(s.run.Steps())
	}
	for range g.ProfileWidth {
		m.Profile = append(m.Profile, math.NaN())
	}
	return m
}

func (m *meter) add(trace *replay.Trace) {
	trace.RaisePeaks(&m.peaks)
	for i, op := range trace.Ops {
		now := schema.Time(trace.First + int64(i))
		if trace.Times != nil {
			now = trace.Times[i]
		}
		if m.defined && now > m.latest {
			if m.timed.add(float64(now-m.latest), m.discrepancy, m.overload); m.high > m.Limit {
				m.above += now - m.latest
			}
		}
		if op == schema.Insert {
			m.countInsert(trace.Bins[i], trace.Load[i]-1, float64(trace.Pool))
		}
		if m.latest, m.defined = now, trace.Pool > 0; !m.defined {
			continue
		}
		m.discrepancy, m.overload, m.high, m.low = trace.Discrepancy.At(i), trace.Overload.At(i), trace.Max[i], trace.Min[i]
		if m.PeakLoad = max(m.PeakLoad, m.high); m.timed.weight == 0 {
			m.stepped.add(1, m.discrepancy, m.overload)
		}
		if m.Profile != nil {
			at := &m.Profile[int(min(float64(now-m.from)/float64(m.span+1)*float64(len(m.Profile)), float64(len(m.Profile)-1)))]
			if !(*at >= m.discrepancy) {
				*at = m.discrepancy
			}
		}
	}
}

func (m *meter) countInsert(bin schema.Bin, load int64, pool float64) {
	m.inserts, m.excess = m.inserts+1, m.excess+float64(load-m.low)
	since := m.inserts - m.latestInsert[bin]
	if m.latestInsert[bin], m.offTurn = m.inserts, m.offTurn+min(math.Abs(since-pool)/pool, 1); since == 1 {
		m.repeats += pool
	}
}

func (m *meter) outcome() Outcome {
	o, w := m.Outcome, m.timed
	if w.weight == 0 {
		w = m.stepped
	}
	o.MeanDiscrepancy, o.MeanOverload = w.discrepancy/w.weight, w.overload/w.weight
	o.PeakDiscrepancy, o.PeakOverload, o.Above = m.peaks.Discrepancy.Value, m.peaks.Overload.Value, time.Duration(m.above)*time.Microsecond
	o.excess, o.repeats, o.offTurn = o.excess/max(m.inserts, 1), o.repeats/max(m.inserts, 1), o.offTurn/max(m.inserts, 1)
	return o
}

// Recorded returns what really happened.
func (s *Scenario) Recorded(ctx context.Context, g Gauge) (Outcome, error) {
	cursor, err := replay.NewCursor(s.run, s.run.FirstT, 0)
	if err != nil {
		return Outcome{}, err
	}
	m := s.newMeter(g, cursor.State())
	err = cursor.Walk(ctx, s.run.LastT, m.add)
	return m.outcome(), err
}

// follow simulates, and shows visit the traces until it returns false.
func (s *Scenario) follow(ctx context.Context, rule policy.Rule, seed uint64, visit func(*replay.Trace) bool) (gaveUp bool, err error) {
	state := replay.NewState(s.start)
	var trace replay.Trace
	return s.simulate(ctx, rule, seed, 0, func(b *schema.Block) error {
		for state.T() < b.Last() {
			if err := state.Advance(b, b.Last(), &trace); err != nil {
				return err
			}
			if !visit(&trace) {
				return errEnough
			}
		}
		return ctx.Err()
	})
}

// Run returns what would have happened under a rule.
func (s *Scenario) Run(ctx context.Context, rule policy.Rule, seed uint64, g Gauge) (o Outcome, err error) {
	m := s.newMeter(g, replay.NewState(s.start))
	m.GaveUp, err = s.follow(ctx, rule, seed, func(trace *replay.Trace) bool { m.add(trace); return true })
	return m.outcome(), err
}

// Compare runs each rule so many times, on all cores, and returns the outcomes by
// rule and trial. The first trial has the seed itself. progress, if not nil, is called after each, concurrently.
func (s *Scenario) Compare(ctx context.Context, rules []policy.Rule, seed uint64, trials int, g Gauge, progress func()) ([][]Outcome, error) {
	outcomes := make([][]Outcome, len(rules))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, rule := range rules {
		outcomes[i] = make([]Outcome, trials)
		for trial := 0; trial < trials && ctx.Err() == nil; trial++ {
			group.Go(func() (err error) {
				own := seed
				if trial > 0 {
					own = process.TrialSeed(seed, int64(trial))
				}
				if outcomes[i][trial], err = s.Run(ctx, rule, own, g); progress != nil {
					progress()
				}
				return err
			})
		}
	}
	group.Go(ctx.Err)
	return outcomes, group.Wait()
}

// Usual returns the rules that are worth comparing when none is asked for.
func (s *Scenario) Usual() (rules []policy.Rule) {
	for _, name := range []string{"round-robin", "random", "greedy:2", "greedy:2,distinct", "peak-ewma", "least"} {
		if rule, err := policy.Parse(name, s.Bins()); err == nil && s.checkRule(rule) == nil {
			rules = append(rules, rule)
		}
	}
	return rules
}

// BestFit returns the index of the rule whose trials behaved most like the recorded
// run: in mean discrepancy, in how loaded the chosen bins were, and in how regularly each one's turn came.
// If even that one is not near, the balancer did something that none of the rules does.
func BestFit(recorded Outcome, outcomes [][]Outcome) (best int, near bool) {
	const nearest = 0.6 // real balancers are within about 0.3 of their own rule
	least := math.Inf(1)
	for i, trials := range outcomes {
		var distance float64
		for _, o := range trials {
			distance += math.Abs(math.Log((o.MeanDiscrepancy+0.1)/(recorded.MeanDiscrepancy+0.1))) +
				math.Abs(math.Log((o.excess+0.1)/(recorded.excess+0.1))) + math.Abs(o.repeats-recorded.repeats)/2 +
				4*math.Abs(o.offTurn-recorded.offTurn)
		}
		if distance /= float64(len(trials)); distance < least {
			best, least = i, distance
		}
	}
	// Rules that take an emptiest bin differ only in how they break ties.
	const emptiest = 0.25
	alike := recorded.excess < emptiest && outcomes[best][0].excess == 0 && math.Abs(outcomes[best][0].MeanDiscrepancy-recorded.MeanDiscrepancy) < emptiest
	return best, least <= nearest || alike
}
