package theory

import (
	"context"
	"fmt"
	"math"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// Unset stands for a constant of which the default is wanted.
const Unset = -1

// Defaults returns Constants that are all [Unset].
func Defaults() Constants { return Constants{Unset, Unset, Unset, Unset, Unset} }

// Where β is unknown or reaches 0 or 1, these stand in for its bounds.
const (
	fallbackBetaMin = 0.5
	fallbackBetaMax = 0.6
)

// A Setting is the constants for some steps of a run, and what is known of β there.
type Setting struct {
	Constants
	LeastBeta, GreatestBeta float64 // NaN if β is not known
	Notes                   []schema.Note
}

func (s *Setting) notef(code, format string, args ...any) {
	s.Notes = append(s.Notes, schema.Note{Code: code, Text: fmt.Sprintf(format, args...)})
}

// Settle fills in the constants that are [Unset], from β over the steps from < t <= to:
// α = min β / 16, the bound on β its maximum, γ = 1, c = 1 and ε = 0.1.
func Settle(ctx context.Context, run *schema.Run, from, to int64, given Constants) (*Setting, error) {
	s := &Setting{Constants: given, LeastBeta: math.NaN(), GreatestBeta: math.NaN()}
	reader, err := newBetaReader(run, from)
	if err == nil && reader.process != nil {
		s.LeastBeta, s.GreatestBeta, err = betaRange(ctx, reader, max(to-from, 1))
	}
	why := func(bound string) string {
		if math.IsNaN(s.LeastBeta) {
			return "β is not known for this run"
		}
		return "β reaches " + bound
	}
	if s.Alpha == Unset && s.LeastBeta > 0 {
		s.Alpha = s.LeastBeta / 16
	} else if s.Alpha == Unset {
		s.Alpha = fallbackBetaMin / 16
		s.notef("default_alpha", "%s, so α defaults to %v / 16; --alpha sets it", why("0"), fallbackBetaMin)
	}
	if s.BetaMax == Unset && s.GreatestBeta > 0 && s.GreatestBeta < 1 {
		s.BetaMax = s.GreatestBeta
	} else if s.BetaMax == Unset {
		s.BetaMax = fallbackBetaMax
		s.notef("default_beta_max", "%s, so its upper bound defaults to %v; --beta-max sets it", why("0 or 1"), fallbackBetaMax)
	}
	if given.BetaMax != Unset && s.GreatestBeta > s.BetaMax {
		s.notef("low_beta_max", "β reaches %.3g, above the upper bound of %v that was given, so the level thresholds do not apply", s.GreatestBeta, s.BetaMax)
	}
	if s.Gamma == Unset {
		s.Gamma = 1
	}
	if s.C == Unset {
		s.C = 1
	}
	if s.Epsilon == Unset {
		s.Epsilon = 0.1
	}
	if !Decreasing(Thresholds(run.Bins, s.BetaMax)) {
		s.notef("small_n", "n = %d is too small for the level thresholds to mean anything: they do not decrease; they are shown as defined", run.Bins)
	}
	return s, err
}

// A Report is the paper's view of the state after a step, and of the steps that led to it.
type Report struct {
	*Setting
	State    *State
	Goodness *Goodness
	Claims   []Claim
}

// A Claim sets a result of the paper beside the run.
type Claim struct {
	Result      string // what it bounds, and by what
	Assumptions string
	// Unmet lists the assumptions that do not hold, or cannot be known to.
	Unmet []string

	Measured float64
	Term     string // how the bound grows
	Growth   float64
}

// Examine reports on the state after step to, and on the steps from < t <= to.
func Examine(ctx context.Context, run *schema.Run, from, to int64, given Constants) (*Report, error) {
	if err := replay.CheckRange(run, from, to); err != nil {
		return nil, err
	}
	start, err := replay.Seek(run, from)
	if err != nil {
		return nil, err
	}
	state, err := replay.Seek(run, to)
	if err != nil {
		return nil, err
	}
	if state.Measures().Pool == 0 {
		return nil, fmt.Errorf("run %q has no bin in its pool after step %d; choose another with --at", run.Name, to)
	}
	r := new(Report)
	if r.Setting, err = Settle(ctx, run, from, to, given); err != nil {
		return nil, err
	}
	r.State = Describe(state, r.Constants)
	if r.Goodness, err = checkGood(ctx, run, from, to, r.State.Pool, r.Constants); err != nil {
		return nil, err
	}
	if r.Goodness.Estimate {
		r.notef("estimate", "c-goodness is an estimate, from the observed share of inserts")
	}
	r.Claims = r.claims(run, start.Measures())
	return r, nil
}

func (r *Report) claims(run *schema.Run, start schema.Measures) []Claim {
	n, known, p := float64(r.State.Pool), !math.IsNaN(r.LeastBeta), run.Params
	type assumption struct {
		holds bool
		fault string
	}
	isGreedy := (p["policy"] == "greedy:2" || p["policy"] == "envoy") && (p["delete"] == "bin" || p["delete"] == "ball") && (p["stale"] == "" || p["stale"] == "1")
	process := assumption{known && isGreedy, "the run is not Greedy[2] with random deletions"}
	if !known {
		process.fault = "the run's policy and β are not known"
	}
	aboveZero, belowOne := assumption{!known || r.LeastBeta > 0, "β reaches 0"}, assumption{!known || r.GreatestBeta < 1, "β reaches 1"}
	smallAlpha := assumption{!known || r.LeastBeta == 0 || r.Alpha <= r.LeastBeta/16, "α is above min β / 16"}
	balanced := assumption{start.Max-start.Min <= 1, "the start is not perfectly balanced"}
	good := assumption{r.Goodness.Good && r.Goodness.WorstTo != 0, "the interval is not c-good"}
	if r.Goodness.WorstTo == 0 {
		good.fault = "the interval is shorter than c·n"
	} else if r.Epsilon <= 0 {
		good = assumption{false, "ε is not above 0"}
	}
	fromBins := assumption{p["delete"] != "ball", "it is proved for deletion from a random bin"}
	falling := assumption{!known || r.GreatestBeta < 0.5, "β is not below 1/2 throughout"}
	long := assumption{float64(r.Goodness.To-r.Goodness.From) >= n*math.Log(n)/2, "the interval is shorter than n ln n / 2"}

	claim := func(result, assumptions string, measured float64, term string, growth float64, needs ...assumption) Claim {
		c := Claim{Result: result, Assumptions: assumptions, Measured: measured, Term: term, Growth: growth}
		for _, a := range append([]assumption{process}, needs...) {
			if !a.holds {
				c.Unmet = append(c.Unmet, a.fault)
			}
		}
		return c
	}
	const loglog = "log2 log2 n"
	s, logLogN := r.State, math.Log2(math.Log2(n))
	return []Claim{
		claim("abs_discrepancy rises by O(log n)", "β bounded away from 0", s.AbsDiscrepancy-start.AbsDiscrepancy, "ln n", math.Log(n), aboveZero, smallAlpha),
		claim("O(n) balls above ⌈mean⌉ + γ", "β bounded away from 0; a balanced start", float64(s.AboveGamma), "n", n, aboveZero, smallAlpha, balanced),
		claim("overload ≤ log log n + O(1)", "β bounded away from 0 and 1; a balanced start", s.Overload, loglog, logLogN, aboveZero, belowOne, balanced),
		claim("discrepancy ≤ log log n + O(1)", "the same, and a c-good interval", s.Discrepancy, loglog, logLogN, aboveZero, belowOne, balanced, good),
		claim("discrepancy reaches Ω(log n)", "β below 1/2 for about n ln n / 2 steps; a balanced start", s.Discrepancy, "ln n", math.Log(n), falling, long, balanced, fromBins),
	}
}
