// Package whatif sends the requests of a recorded run, with their arrival times and
// durations, through other policies, and shrinks a trace to the few requests that make a
// policy misbehave.
//
// The model's limit is that a request's duration does not respond to load: it is
// the recorded one, rescaled only by how slow its new server is. Each request keeps
// its random draws whatever else changes, because they are keyed by its original ball.
package whatif

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/schema"
)

// A Setup is what to change besides the policy. The zero value changes nothing.
type Setup struct {
	// Slowness is each recorded bin's; nil means that all are equal. See [FitSlowness].
	Slowness []float64 `json:",omitempty"`
	// Weights is positive for each bin of the new pool, or nil.
	Weights []float64 `json:",omitempty"`
	// Bins resizes the pool, to bins that are all in it throughout. Those that were
	// recorded come first.
	Bins int `json:",omitempty"`
	// Balancers splits the arrivals at random over balancers that each see only their own requests.
	Balancers int `json:",omitempty"`
	// Stale is how late a balancer hears of each change in load, its own included.
	Stale time.Duration `json:",omitempty"`
	// Rate speeds up arrivals, joins and leaves by a factor.
	Rate float64 `json:",omitempty"`
}

// MaxBalancers bounds Setup.Balancers.
const MaxBalancers = 4096

// FitSlowness returns each bin's [analyze.Traffic.Slowness], or nil if they do not differ.
func FitSlowness(ctx context.Context, run *schema.Run) ([]float64, error) {
	traffic, err := analyze.FitTraffic(ctx, run, run.FirstT, run.LastT)
	if err != nil || !slices.ContainsFunc(traffic, func(t analyze.Traffic) bool { return t.Slowness != 1 }) {
		return nil, err
	}
	slowness := make([]float64, len(traffic))
	for i, t := range traffic {
		slowness[i] = t.Slowness
	}
	return slowness, nil
}

// A Scenario is a run's requests under a Setup, ready for any policy. It is safe for concurrent use.
type Scenario struct {
	run     *schema.Run
	setup   Setup
	start   *schema.Snapshot
	changes []schema.Step
	origin  schema.Time // from which Rate counts

	kind string    // of a saved run, if not "whatif"
	held []request // all of them, if they are few or have been chosen; else they are read each time
}

// A request is an [analyze.Request] on a clock: the run's times, or else its steps.
type request struct {
	ball, key    int64
	start, ended schema.Time // ended is NoTime if it never did
	line         int64
	bin          schema.Bin
	file         int32
}

// mostHeld is the longest run whose requests are kept in memory, to spare reading them for each trial.
const mostHeld = 1 << 19

// New returns the scenario of a run that has balls. If it has no times, its steps are its clock.
func New(ctx context.Context, run *schema.Run, setup Setup) (s *Scenario, err error) {
	if err := cmp.Or(analyze.CheckBalls(run), setup.check(run)); err != nil {
		return nil, err
	}
	s = &Scenario{run: run, setup: setup, origin: schema.Time(run.FirstT)}
	if run.Columns.Has(schema.Times) {
		s.origin = run.FirstTime
	}
	if s.start, err = run.Checkpoint(run.FirstT); err != nil {
		return nil, err
	}
	if setup.Bins > 0 {
		s.resize()
	} else if s.changes, err = analyze.PoolChanges(ctx, run, run.FirstT, run.LastT); err != nil {
		return nil, err
	}
	if run.Steps() <= mostHeld {
		held := []request{}
		err = s.eachRequest(ctx, schema.Sources, func(r *request) bool { held = append(held, *r); return true })
		s.held = held
	}
	return s, err
}

func (setup *Setup) check(run *schema.Run) error {
	bad := func(x float64) bool { return !(x > 0 && x <= 1e9) }
	switch bins := cmp.Or(setup.Bins, run.Bins); {
	case setup.Bins < 0 || setup.Bins > schema.MaxBins:
		return recorder.BadOption("bins", fmt.Errorf("give 1 to %d", schema.MaxBins))
	case setup.Balancers < 0 || setup.Balancers > MaxBalancers || setup.Balancers*bins > schema.MaxBins:
		return recorder.BadOption("balancers", fmt.Errorf("give 1 to %d, and at most %d times the bins", MaxBalancers, schema.MaxBins))
	case setup.Stale < 0 || setup.Stale > 0 && !run.Columns.Has(schema.Times):
		return recorder.BadOption("stale", errors.New("it is a positive duration, for a run that has times"))
	case setup.Rate != 0 && bad(setup.Rate):
		return recorder.BadOption("rate", errors.New("give a positive number"))
	case setup.Weights != nil && (len(setup.Weights) != bins || slices.ContainsFunc(setup.Weights, func(w float64) bool { return bad(w * 1e3) })):
		return recorder.BadOption("weights", fmt.Errorf("give a positive weight, up to a million, for each of the %d bins", bins))
	case setup.Slowness != nil && (len(setup.Slowness) != run.Bins || slices.ContainsFunc(setup.Slowness, bad)):
		return recorder.BadOption("speeds", fmt.Errorf("give a positive slowness for each of the %d bins", run.Bins))
	}
	return nil
}

// resize moves the start state to the new pool.
func (s *Scenario) resize() {
	s.start.Loads, s.start.HighMean = make([]int64, s.setup.Bins), schema.Ratio{}
	for i := range s.start.Balls {
		ball := &s.start.Balls[i]
		ball.Bin %= schema.Bin(s.setup.Bins)
		s.start.Loads[ball.Bin]++
	}
}

// Bins returns the number of bins in the new pool.
func (s *Scenario) Bins() int { return len(s.start.Loads) }

func (s *Scenario) timed() bool { return s.run.Columns.Has(schema.Times) }

func (s *Scenario) eachRequest(ctx context.Context, columns schema.Columns, visit func(*request) bool) error {
	if s.held != nil {
		for i := range s.held {
			if !visit(&s.held[i]) {
				break
			}
		}
		return ctx.Err()
	}
	// Reading takes about as long as simulating, so it runs beside it.
	ctx, stop := context.WithCancel(ctx)
	batches := make(chan []request, 1)
	var err error
	go func() {
		defer close(batches)
		err = s.readBatches(ctx, columns, batches)
	}()
	defer func() {
		stop()
		for range batches { // waits for the reader
		}
	}()
	for batch := range batches {
		for i := range batch {
			if !visit(&batch[i]) {
				return nil
			}
		}
	}
	return err
}

func (s *Scenario) readBatches(ctx context.Context, columns schema.Columns, out chan<- []request) error {
	const batchSize = 4096
	var buffers [3][]request // one being filled, one waiting and one being read
	batch, sent := buffers[0], 0
	for given, err := range analyze.Requests(ctx, s.run, s.run.FirstT, s.run.LastT, columns) {
		if err != nil {
			return err
		}
		r := request{given.Ball, given.Origin, given.Start, given.End, given.Line, given.Bin, given.File}
		if !s.timed() {
			r.start, r.ended = schema.Time(given.Ball), cmp.Or(schema.Time(given.EndT), schema.NoTime)
		}
		if batch = append(batch, r); len(batch) == batchSize {
			if out <- batch; ctx.Err() != nil {
				return ctx.Err()
			}
			buffers[sent%3], sent = batch, sent+1
			batch = buffers[sent%3][:0]
		}
	}
	out <- batch
	return nil
}

// arrivalTime applies the rate.
func (s *Scenario) arrivalTime(recorded schema.Time) schema.Time {
	if s.setup.Rate == 0 {
		return recorded
	}
	return s.origin + schema.Time(min(float64(recorded-s.origin)/s.setup.Rate, float64(schema.MaxTime-s.origin)))
}

// duration returns how long a request takes in a bin, or NoTime if it does not end.
func (s *Scenario) duration(r *request, bin schema.Bin) schema.Time {
	factor, recorded := 1.0, r.ended-r.start
	if slowness := s.setup.Slowness; slowness != nil && bin != r.bin {
		if factor /= slowness[r.bin]; int(bin) < len(slowness) {
			factor *= slowness[bin]
		}
	}
	switch {
	case r.ended != schema.NoTime && factor == 1:
		return recorded
	case r.ended == schema.NoTime && (factor >= 1 || !s.timed()):
		return schema.NoTime
	case r.ended == schema.NoTime: // it may end on a faster server; on average it was half done
		recorded = 2 * (s.run.LastTime - r.start)
	}
	return schema.Time(min(float64(float64(recorded)*factor)+0.5, float64(schema.MaxTime)))
}
