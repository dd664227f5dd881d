package analyze

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// beyondChance is how many standard errors a difference must be. With the 4 of one
// bin, chance gives one false finding in 30,000; more bins are given more room.
func beyondChance(bins int) float64 { return max(4, math.Sqrt(2*math.Log(1000*float64(bins)))) }

// Traffic describes the requests that one bin was sent.
type Traffic struct {
	Requests int64
	// Expected is how many it would have had with an equal share while it was in the pool.
	Expected float64
	// Slowness is its mean duration over that of the median bin at the time, to three
	// decimals. It is exactly 1 if the difference could be chance.
	Slowness float64
	// Joined is its latest join, or has T 0.
	Joined schema.Step
}

// FitTraffic describes each bin by the requests that start in the steps from < t <= to of a run that has balls.
func FitTraffic(ctx context.Context, run *schema.Run, from, to int64) ([]Traffic, error) {
	changes, err := PoolChanges(ctx, run, from, to)
	if err != nil {
		return nil, err
	}
	start, err := replay.Seek(run, from)
	if err != nil {
		return nil, err
	}
	f := &trafficFit{bins: make([]Traffic, run.Bins), present: make([]bool, run.Bins), end: run.LastTime}
	if run.Columns.Has(schema.Times) {
		f.durations = newSlownessFit(run.Bins)
	}
	for bin, load := range start.Loads() {
		if load != schema.Absent {
			f.present[bin], f.pool = true, f.pool+1
		}
	}
	for r, err := range Requests(ctx, run, from, to, 0) {
		if err != nil {
			return nil, err
		}
		for ; len(changes) > 0 && changes[0].T < r.Ball; changes = changes[1:] {
			f.change(changes[0])
		}
		if r.Ball > from {
			f.add(r)
		}
	}
	for _, change := range changes {
		f.change(change)
	}
	f.finish()
	return f.bins, nil
}

type trafficFit struct {
	bins    []Traffic
	present []bool
	pool    int
	share   float64 // of a bin that has been in the pool throughout

	end       schema.Time
	durations *slownessFit // nil without times
}

func (f *trafficFit) change(s schema.Step) {
	b := &f.bins[s.Bin]
	if f.present[s.Bin] = s.Op == schema.Join; s.Op == schema.Join {
		b.Joined, b.Expected, f.pool = s, b.Expected-f.share, f.pool+1
	} else {
		b.Expected, f.pool = b.Expected+f.share, f.pool-1
	}
}

func (f *trafficFit) add(r *Request) {
	f.bins[r.Bin].Requests++
	if f.share += 1 / float64(f.pool); f.durations == nil {
		return
	}
	duration := r.End - r.Start
	if r.End == schema.NoTime { // to leave it out would hide the slowest requests of a slice
		duration = 2 * (f.end - r.Start) // on average a request in flight is half done
	}
	f.durations.add(r.Bin, duration, f.pool)
}

func (f *trafficFit) finish() {
	for i := range f.bins {
		if f.bins[i].Slowness = 1; f.present[i] {
			f.bins[i].Expected += f.share
		}
	}
	if f.durations != nil {
		f.durations.finish(f.bins)
	}
}

// A Cause is a likely reason why a bin was hot.
type Cause string

// The causes.
const (
	Slower      Cause = "slower"          // than its peers
	LargerShare Cause = "more_than_share" // it was sent more than its share
	NewlyJoined Cause = "newly_joined"
)

// A Finding is a hot bin and its likely causes.
type Finding struct {
	Bin    schema.Bin
	Causes []Cause
	Traffic
}

// Explain returns the finding as a phrase.
func (f *Finding) Explain(run *schema.Header) string {
	var parts []string
	for _, cause := range f.Causes {
		switch cause {
		case Slower:
			parts = append(parts, fmt.Sprintf("is slower than its peers (its requests take %.1f times as long)", f.Slowness))
		case LargerShare:
			parts = append(parts, fmt.Sprintf("was sent more than its share (%.1f times an equal one)", float64(f.Requests)/f.Expected))
		case NewlyJoined:
			parts = append(parts, fmt.Sprintf("had newly joined the pool, at %v", f.Joined.Time))
		}
	}
	return run.BinName(f.Bin) + " " + strings.Join(parts, ", and ")
}

// Diagnose names the likely causes of the hot bins of a summary, hottest first. It
// finds nothing where the differences could be chance, or the run has no timed requests.
func Diagnose(ctx context.Context, run *schema.Run, s *Summary) ([]Finding, error) {
	const hot, slower, larger = 1.25, 1.2, 1.2 // the least ratios worth a word
	if !run.Columns.Has(schema.Times|schema.Balls) || s.Discrepancy.PeakT == 0 {
		return nil, nil
	}
	traffic, err := FitTraffic(ctx, run, s.From, s.To)
	if err != nil {
		return nil, err
	}
	peak, err := replay.Seek(run, s.Discrepancy.PeakT)
	if err != nil {
		return nil, err
	}
	newcomer, atPeak := newcomerAt(peak, traffic), peak.Measures()
	var findings []Finding
	for i, t := range traffic {
		f, share := Finding{Bin: schema.Bin(i), Traffic: t}, float64(t.Requests)/t.Expected
		// By Little's law a bin's load goes with its share times its slowness.
		if share*t.Slowness >= hot && t.Slowness >= slower {
			f.Causes = append(f.Causes, Slower)
		}
		if share*t.Slowness >= hot && share >= larger && poissonExcess(float64(t.Requests), t.Expected) > beyondChance(len(traffic)) {
			f.Causes = append(f.Causes, LargerShare)
		}
		if f.Bin == newcomer || len(f.Causes) > 0 && t.joinedWithin(warmingUp, &atPeak) {
			f.Causes = append(f.Causes, NewlyJoined)
		}
		if len(f.Causes) > 0 {
			findings = append(findings, f)
		}
	}
	slices.SortStableFunc(findings, func(a, b Finding) int { return cmp.Compare(s.Bins[b.Bin].MeanLoad, s.Bins[a.Bin].MeanLoad) })
	return findings, nil
}

// poissonExcess says how many standard errors a count is above its mean, even if that is small.
func poissonExcess(count, mean float64) float64 { return 2 * (math.Sqrt(count) - math.Sqrt(mean+1)) }

const (
	justJoined schema.Time = 60e6
	warmingUp              = 5 * justJoined
)

func (t *Traffic) joinedWithin(span schema.Time, before *schema.Measures) bool {
	return t.Joined.T != 0 && t.Joined.T <= before.T && before.Time-t.Joined.Time <= span
}

// newcomerAt returns the fullest bin if it had only just joined, and was far above the rest.
func newcomerAt(state *replay.State, traffic []Traffic) schema.Bin {
	m := state.Measures()
	bin, others := slices.Index(state.Loads(), m.Max), float64(m.Total-m.Max)/float64(max(m.Pool-1, 1))
	if !traffic[bin].joinedWithin(justJoined, &m) || poissonExcess(float64(m.Max), others) < beyondChance(m.Pool) {
		return schema.NoBin
	}
	return schema.Bin(bin)
}
