package analyze

import (
	"context"
	"math"
	"math/bits"
	"runtime"
	"sort"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/loadtape/loadtape/analyze/internal/quantile"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A range of steps is cut into parts by its size alone, and the parts are merged
// in order, so that even rounding is the same on any number of cores.
const maxParts = 64

// minPartSteps is a variable so that tests can cut short runs.
var minPartSteps int64 = 1 << 23

// A scan replays the steps from < t <= to, in parallel parts.
type scan struct {
	run      *schema.Run
	from, to int64

	byTime              bool
	firstTime, lastTime schema.Time
	profileEnds         []int64 // the last step of each span of the profile

	progressMu sync.Mutex
	progress   func(int64)
	done       int64
}

// A part is what was gathered from some consecutive steps.
type part struct {
	state    *replay.State // after the last of them
	measures [3]*distribution
	peaks    schema.Peaks
	bins     *replay.BinTally
	profile  []float64
}

func (s *scan) plan(profileWidth int) (err error) {
	s.firstTime, s.lastTime = schema.NoTime, schema.NoTime
	if s.from == s.to {
		return nil
	}
	if s.firstTime, err = replay.TimeOf(s.run, s.from+1); err != nil {
		return err
	}
	if s.lastTime, err = replay.TimeOf(s.run, s.to); err != nil {
		return err
	}
	s.byTime = s.lastTime > s.firstTime
	width := int64(profileWidth)
	if !s.byTime {
		width = min(width, s.to-s.from)
	}
	for i := int64(1); i <= width; i++ {
		end := s.from + (s.to-s.from)*i/width
		if s.byTime && i < width {
			when := s.firstTime + schema.Time(float64(s.lastTime-s.firstTime)*float64(i)/float64(width))
			if end, err = s.run.StepAt(when); err != nil {
				return err
			}
		}
		s.profileEnds = append(s.profileEnds, min(end, s.to))
	}
	return nil
}

// pass replays every part, with histograms over the given ranges of each measure.
// Only the first pass gathers anything else.
func (s *scan) pass(ctx context.Context, ranges [3][]quantile.Range, first bool) (*part, error) {
	steps := s.to - s.from
	parts := min(max(steps/max(minPartSteps, 32*int64(s.run.Bins)), 1), maxParts)
	parts = 1 << (bits.Len64(uint64(parts)) - 1) // which cores share evenly
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var all *part
	turn := make(chan struct{})
	close(turn)
	for i := range parts {
		previous, next := turn, make(chan struct{})
		turn = next
		group.Go(func() error {
			p, err := s.replayPart(ctx, s.from+steps*i/parts, s.from+steps*(i+1)/parts, ranges, first)
			if err != nil {
				return err
			}
			select {
			case <-previous:
			case <-ctx.Done():
				return ctx.Err()
			}
			all = all.merge(p)
			close(next)
			return nil
		})
	}
	err := group.Wait()
	return all, err
}

func (s *scan) replayPart(ctx context.Context, from, to int64, ranges [3][]quantile.Range, first bool) (*part, error) {
	cursor, err := replay.NewCursor(s.run, from, 0)
	if err != nil {
		return nil, err
	}
	p := &part{state: cursor.State(), bins: replay.NewBinTally(s.from+1, schema.NoTime)}
	if s.byTime {
		p.bins = replay.NewBinTally(s.from+1, s.firstTime)
	}
	for i := range p.measures {
		p.measures[i] = newDistribution(ranges[i], to-from)
	}
	var span schema.Peaks
	visit := func(trace *replay.Trace) {
		for i, values := range [3]replay.Ratios{trace.Discrepancy, trace.AbsDiscrepancy, trace.Overload} {
			if s.byTime {
				p.measures[i].addTimed(values, trace.Times)
			} else if len(ranges[i]) > 0 {
				p.measures[i].addSteps(values)
			}
		}
		if first {
			trace.RaisePeaks(&span)
			p.bins.Add(trace, p.state)
		}
	}
	p.profile = make([]float64, len(s.profileEnds))
	for i := range p.profile {
		p.profile[i] = math.NaN()
	}
	for p.state.T() < to {
		start, end := p.state.T(), to
		i := sort.Search(len(s.profileEnds), func(i int) bool { return s.profileEnds[i] > start })
		if i < len(s.profileEnds) {
			end = min(end, s.profileEnds[i])
		}
		span = schema.Peaks{}
		if err := cursor.Walk(ctx, end, visit); err != nil {
			return nil, err
		}
		if first {
			p.peaks.Raise(span)
			p.fillProfile(s.profileEnds, i, span.Discrepancy)
			s.report(end - start)
		}
	}
	return p, s.finishPart(p)
}

// fillProfile enters the peak of span i, and the state that stood through any spans without a step after it.
func (p *part) fillProfile(ends []int64, i int, peak schema.Peak) {
	if i < len(ends) && peak.T != 0 {
		p.profile[i] = peak.Value
	}
	for i++; i < len(ends) && ends[i] == p.state.T(); i++ {
		if m := p.state.Measures(); m.Pool > 0 {
			p.profile[i] = m.Discrepancy
		}
	}
}

// finishPart weighs the part's last state, which lasted until the next part's first step.
func (s *scan) finishPart(p *part) (err error) {
	until := s.lastTime
	if s.byTime && p.state.T() < s.to {
		if until, err = replay.TimeOf(s.run, p.state.T()+1); err != nil {
			return err
		}
	}
	for _, d := range p.measures {
		d.release(until)
		d.flush()
	}
	return nil
}

func (s *scan) report(steps int64) {
	if s.progress != nil {
		s.progressMu.Lock()
		defer s.progressMu.Unlock()
		s.done += steps
		s.progress(s.done)
	}
}

// merge returns p, which may be nil, extended by the part that follows it.
func (p *part) merge(later *part) *part {
	if p == nil {
		return later
	}
	p.state = later.state
	p.peaks.Raise(later.peaks)
	p.bins.Merge(later.bins)
	for i, d := range p.measures {
		d.merge(later.measures[i])
	}
	for i, peak := range later.profile {
		if peak > p.profile[i] || math.IsNaN(p.profile[i]) {
			p.profile[i] = peak
		}
	}
	return p
}
