// Package theory computes the quantities in which Berenbrink, Friedetzky, Kling and
// Nagel (arXiv:2510.14798) analyse Greedy[2] under deletions, for any recorded run,
// and says which of their assumptions it meets. It verifies no theorem: the constants
// behind their bounds are not given. docs/paper.md maps definitions to results.
package theory

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// Constants are the paper's free parameters.
type Constants struct {
	Alpha   float64 // of the potentials; positive
	Gamma   int64   // the base height is this far above the highest mean
	BetaMax float64 // an upper bound on β, between 0 and 1
	C       float64 // a c-good interval is judged on stretches of at least C·n steps,
	Epsilon float64 // over which β must average (1 + Epsilon)/2
}

// A State is the paper's view of one load vector.
type State struct {
	schema.Measures

	// The natural logarithms of Φ = Σ exp(α(x − mean)), Ψ = Σ exp(−α(x − mean)) and Γ = Φ + Ψ,
	// which overflow long before their logarithms do.
	LogPhi, LogPsi, LogGamma float64

	AboveMean  int64 // balls whose height is above the mean
	AboveGamma int64 // balls whose height is above ⌈mean⌉ + γ

	BaseHeight int64 // ⌈highest mean⌉ + γ
	Levels     []Level

	loads      []int64 // the distinct ones, ascending
	binsFrom   []int64 // how many bins have that load or more
	ballsAbove []int64 // how many balls are above it
}

// A Level is the balls at or above a height, against its critical threshold α_ℓ.
type Level struct {
	Height    int64
	Balls     int64
	Threshold float64
	Status    Status
}

// A Status is where a level's balls lie.
type Status string

// The statuses, from best to worst.
const (
	Safe     Status = "safe"     // below half the threshold
	Critical Status = "critical" // below the threshold
	Invalid  Status = "invalid"
)

// Describe returns the paper's view of a state that has a bin in its pool.
func Describe(state *replay.State, c Constants) *State {
	s := &State{Measures: state.Measures()}
	counts := make(map[int64]int64)
	for _, load := range state.Loads() {
		if load != schema.Absent {
			counts[load]++
		}
	}
	s.loads = slices.Sorted(maps.Keys(counts))
	s.binsFrom, s.ballsAbove = make([]int64, len(s.loads)+1), make([]int64, len(s.loads))
	var phi, psi float64 // over their largest terms
	for i, load := range slices.Backward(s.loads) {
		if s.binsFrom[i] = s.binsFrom[i+1] + counts[load]; i+1 < len(s.loads) {
			s.ballsAbove[i] = s.ballsAbove[i+1] + (s.loads[i+1]-load)*s.binsFrom[i+1]
		}
		phi += float64(counts[load]) * math.Exp(c.Alpha*float64(load-s.Max))
		psi += float64(counts[load]) * math.Exp(c.Alpha*float64(s.Min-load))
	}
	s.LogPhi, s.LogPsi = c.Alpha*s.Discrepancy+math.Log(phi), c.Alpha*(s.Mean-float64(s.Min))+math.Log(psi)
	s.LogGamma = max(s.LogPhi, s.LogPsi) + math.Log1p(math.Exp(-math.Abs(s.LogPhi-s.LogPsi)))

	n, highest := int64(s.Pool), state.HighMean()
	s.AboveMean, s.AboveGamma = s.BallsFrom(s.Total/n+1), s.BallsFrom((s.Total+n-1)/n+c.Gamma+1)
	s.BaseHeight = (highest.Num+highest.Den-1)/highest.Den + c.Gamma
	for i, threshold := range Thresholds(s.Pool, c.BetaMax) {
		level := Level{Height: s.BaseHeight + int64(i), Threshold: threshold, Status: Safe}
		if level.Balls = s.BallsFrom(level.Height); level.Balls > 0 && float64(level.Balls) >= threshold {
			level.Status = Invalid
		} else if level.Balls > 0 && float64(level.Balls) >= threshold/2 {
			level.Status = Critical
		}
		s.Levels = append(s.Levels, level)
	}
	return s
}

// BallsFrom returns m_h, the number of balls at height h or more. The lowest ball of a bin has height 1.
func (s *State) BallsFrom(h int64) int64 {
	h = max(h, 1)
	i, _ := slices.BinarySearch(s.loads, h)
	if i == len(s.loads) {
		return 0
	}
	return s.ballsAbove[i] + (s.loads[i]-h+1)*s.binsFrom[i]
}

// Heights returns the heights at which to show [State.BallsFrom]: all from the least
// load to the greatest, or if those are far apart, the loads that some bin has.
func (s *State) Heights() (heights []int64) {
	const mostListed = 1000
	if s.Max-s.Min > mostListed {
		return slices.DeleteFunc(slices.Clone(s.loads), func(load int64) bool { return load == 0 })
	}
	for h := max(s.Min, 1); h <= s.Max; h++ {
		heights = append(heights, h)
	}
	return heights
}

// Worst returns the worst status of any level.
func (s *State) Worst() Status {
	for _, status := range []Status{Invalid, Critical} {
		if slices.ContainsFunc(s.Levels, func(l Level) bool { return l.Status == status }) {
			return status
		}
	}
	return Safe
}

// Thresholds returns α_0 to α_(ℓ*+1), as the paper defines them, with logarithms to base 2.
func Thresholds(bins int, betaMax float64) []float64 {
	n, odds := float64(bins), betaMax/(1-betaMax)
	thresholds := []float64{n / (128 * odds)}
	for last := thresholds[0]; last > math.Sqrt(3/(2*odds)*n*math.Log2(n)) && last > 0; {
		last = 32 * odds * last * last / n
		thresholds = append(thresholds, last)
	}
	return append(thresholds, 12*math.Log2(n), 24)
}

// Decreasing reports whether thresholds fall from level to level, as they must to mean anything.
func Decreasing(thresholds []float64) bool {
	return slices.IsSortedFunc(thresholds, func(a, b float64) int { return cmp.Compare(b, a) })
}
