package replay

import "github.com/loadtape/loadtape/schema"

// A window spans the least power of two, from minWindowSteps, that leaves at most maxWindows.
const (
	minWindowSteps = 64
	maxWindows     = 4096
)

// A Summarizer replays a run from its start and derives what a tape stores about
// it, without knowing its length beforehand. Package recorder writes that, and
// [Verify] compares it.
type Summarizer struct {
	state *State
	trace Trace

	first   int64
	width   int64
	windows []schema.Window
	open    schema.Window
	closed  schema.Peaks // over all of windows

	// Loads weigh by step until time first moves, since no time may ever pass.
	byStep, byTime *BinTally
}

// NewSummarizer returns a Summarizer that stands at a valid start state.
func NewSummarizer(start *schema.Snapshot) *Summarizer {
	return &Summarizer{
		state: NewState(start), first: start.T, width: minWindowSteps, open: schema.Window{From: start.T},
		byStep: NewBinTally(start.T+1, schema.NoTime),
	}
}

// State returns the state after the steps so far. It moves with the Summarizer.
func (s *Summarizer) State() *State { return s.state }

// Apply replays the steps of b that follow the state, up to step last. It stops
// at an impossible step, with a [*StepError].
func (s *Summarizer) Apply(b *schema.Block, last int64) error {
	for last = min(last, b.Last()); s.state.t < last; {
		windowEnd := s.open.From + s.width
		if err := s.state.Advance(b, min(last, windowEnd), &s.trace); err != nil {
			return err
		}
		s.tallyBins()
		s.trace.RaisePeaks(&s.open.Peaks)
		if s.state.t == windowEnd {
			s.closeWindow()
		}
	}
	return nil
}

func (s *Summarizer) tallyBins() {
	if times := s.trace.Times; times != nil {
		if s.byTime == nil {
			s.byTime = NewBinTally(s.first+1, times[0])
		}
		if s.byTime.Add(&s.trace, s.state); s.byTime.end > s.byTime.origin {
			s.byStep = nil
		}
	}
	if s.byStep != nil {
		s.byStep.Add(&s.trace, s.state)
	}
}

func (s *Summarizer) closeWindow() {
	s.open.End = s.state.Measures()
	s.closed.Raise(s.open.Peaks)
	s.windows = append(s.windows, s.open)
	s.open = schema.Window{From: s.state.t}
	if len(s.windows) < maxWindows {
		return
	}
	for i := range maxWindows / 2 {
		merged, later := s.windows[2*i], s.windows[2*i+1]
		merged.End = later.End
		merged.Peaks.Raise(later.Peaks)
		s.windows[i] = merged
	}
	s.windows, s.width = s.windows[:maxWindows/2], 2*s.width
}

// PeakT returns the first step of the highest discrepancy so far, or 0.
func (s *Summarizer) PeakT() int64 {
	peak := s.closed.Discrepancy
	peak.Raise(s.open.Peaks.Discrepancy)
	return peak.T
}

// Summary returns the plain tables for the steps so far.
func (s *Summarizer) Summary() *schema.Summary {
	tally := s.byStep
	if tally == nil {
		tally = s.byTime
	}
	summary := &schema.Summary{Bins: tally.Stats(s.state), Windows: append([]schema.Window(nil), s.windows...)}
	for i := range summary.Bins {
		summary.Bins[i].PeakLoad = max(summary.Bins[i].PeakLoad, 0)
	}
	if last := s.open; s.state.t > last.From {
		last.End = s.state.Measures()
		summary.Windows = append(summary.Windows, last)
	}
	return summary
}
