package process_test

import (
	"math"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// The expected figures come from exact arithmetic, the fluid limit, or a separate
// simulator. Tolerances are four standard errors, under fixed seeds.

// long skips a test of more than a few seconds, except in CI.
func long(t *testing.T) {
	t.Helper()
	if os.Getenv("LOADTAPE_TEST_ALL") == "" {
		t.Skip("is long: set LOADTAPE_TEST_ALL=1")
	}
}

// finalState runs a process to its end, showing visit each trace.
func finalState(spec process.Spec, visit func(*replay.Trace)) *replay.State {
	p := must(process.New(spec))
	state := replay.NewState(p.Snapshot())
	var trace replay.Trace
	for b := new(schema.Block); p.Next(b); {
		for state.T() < b.Last() {
			if must(0, state.Advance(b, b.Last(), &trace)); visit != nil {
				visit(&trace)
			}
		}
	}
	return state
}

// finals returns the last measures under the seeds 0, 1, ...
func finals(spec process.Spec, trials int) []schema.Measures {
	results := make([]schema.Measures, trials)
	var running sync.WaitGroup
	for half := range 2 {
		running.Go(func() {
			own := spec
			for i := half; i < trials; i += 2 {
				own.Seed = uint64(i)
				results[i] = finalState(own, nil).Measures()
			}
		})
	}
	running.Wait()
	return results
}

func meanAndSD(results []schema.Measures, of func(schema.Measures) float64) (mean, sd float64) {
	n := float64(len(results))
	for _, m := range results {
		mean += of(m) / n
	}
	for _, m := range results {
		sd += (of(m) - mean) * (of(m) - mean) / (n - 1)
	}
	return mean, math.Sqrt(sd)
}

func near(t *testing.T, what string, got, want, standardError float64) {
	t.Helper()
	if math.IsNaN(got) || math.Abs(got-want) > 4*standardError {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, 4*standardError)
	}
}

func discrepancy(m schema.Measures) float64 { return m.Discrepancy }
func overload(m schema.Measures) float64    { return m.Overload }

func TestExactExpectations(t *testing.T) {
	const trials = 40_000
	for rule, want := range map[string][4]float64{
		"bin": {5.555158, 2.222789, 0.833999, 0.546460}, "ball": {5.555158, 2.137201, 0.748411, 0.460872},
	} {
		for _, draws := range []string{"label", "rank"} {
			results := finals(process.Spec{Bins: 4, Steps: 20, Delete: rule, Draws: draws}, trials)
			for i, of := range []func(schema.Measures) float64{
				func(m schema.Measures) float64 { return float64(m.Total) }, func(m schema.Measures) float64 { return float64(m.Max) }, discrepancy, overload,
			} {
				mean, sd := meanAndSD(results, of)
				near(t, rule+" "+draws+" "+[]string{"total", "max", "discrepancy", "overload"}[i], mean, want[i], sd/math.Sqrt(trials))
			}
		}
	}
}

func TestFluidLimits(t *testing.T) {
	const n = 400_000
	for _, c := range []struct {
		spec process.Spec
		want [3]float64
	}{
		{process.Spec{Policy: "greedy:1", Beta: "1:n"}, [3]float64{0.632121, 0.264241, 0.080301}},
		{process.Spec{Policy: "greedy:2", Beta: "1:n"}, [3]float64{0.761594, 0.229505, 0.008895}},
		{process.Spec{Policy: "greedy:2", Beta: "1:n", Draws: "rank"}, [3]float64{0.761594, 0.229505, 0.008895}},
		{process.Spec{Policy: "greedy:3", Beta: "1:n"}, [3]float64{0.823041, 0.176452, 0.000508}},
		{process.Spec{Beta: "1:n,alternate:20n", Delete: "ball"}, [3]float64{0.72587, 0.25276, 0.021258}},
	} {
		c.spec.Bins = n
		loads := slices.Sorted(slices.Values(finalState(c.spec, nil).Loads()))
		for k, want := range c.want {
			below, _ := slices.BinarySearch(loads, int64(k+1))
			near(t, c.spec.Policy+" "+c.spec.Beta, 1-float64(below)/n, want, math.Sqrt(want*(1-want)/n))
		}
	}
}

func TestDiscrepancyAfterAHundredRounds(t *testing.T) {
	for _, c := range []struct {
		bins, trials int
		mean, sd     [3]float64 // at beta 0.75, 0.6 and 0.25
		overload     float64    // at 0.25
	}{
		{1 << 10, 400, [3]float64{2.62, 3.06, 10.38}, [3]float64{0.38, 0.32, 1.41}, -39.6},
		{1 << 14, 60, [3]float64{3.01, 3.45, 13.45}, [3]float64{0.07, 0.46, 1.26}, -36.6},
		{1 << 18, 6, [3]float64{3, 4, 16}, [3]float64{0.02, 0.02, 1}, -34},
	} {
		t.Run(strconv.Itoa(c.bins), func(t *testing.T) {
			if c.bins > 1<<10 {
				long(t)
			}
			for i, beta := range []string{"0.75", "0.6", "0.25"} {
				results := finals(process.Spec{Bins: c.bins, Steps: 100 * int64(c.bins), Beta: beta, Start: "balanced:200n"}, c.trials)
				mean, sd := meanAndSD(results, discrepancy)
				standardError := math.Hypot(sd, c.sd[i]) / math.Sqrt(float64(c.trials)) // both figures are samples
				if near(t, "discrepancy at "+beta, mean, c.mean[i], standardError); beta == "0.25" {
					mean, _ = meanAndSD(results, overload)
					near(t, "overload", mean, c.overload, standardError)
				}
			}
		})
	}
}
