package theory_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/loadtape/loadtape/analyze/internal/model"
	"github.com/loadtape/loadtape/analyze/theory"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// worstShare tries every stretch of at least that length.
func worstShare(h *model.History, from, to, length int64) float64 {
	worst := math.NaN()
	for a := from; a < to; a++ {
		var sum float64
		for b := a + 1; b <= to; b++ {
			sum += map[schema.Op]float64{schema.Insert: 1, schema.Join: 0.5, schema.Leave: 0.5}[h.Steps[b].Op]
			if share := sum / float64(b-a); b-a >= length && !(share >= worst) {
				worst = share
			}
		}
	}
	return worst
}

func TestExamineEqualsDefinitions(t *testing.T) {
	model.Check(t, func(t *rapid.T) {
		h := model.Random(t, "r", 0, rapid.Bool().Draw(t, "timed"))
		to := rapid.Int64Range(0, h.Last()).Draw(t, "to")
		from, m := max(to-rapid.Int64Range(0, 200).Draw(t, "length"), 0), h.Measures[to]
		if m.Pool == 0 || m.Max > 1000 {
			return
		}
		given := theory.Defaults()
		given.Gamma, given.C = rapid.Int64Range(0, 2).Draw(t, "gamma"), rapid.SampledFrom([]float64{0.1, 1, 4}).Draw(t, "c")
		r, err := theory.Examine(context.Background(), h.Record(t, model.Tape(t), "r"), from, to, given)
		model.Must(t, err)
		var phi, psi float64
		var above [3]int64
		base := int64(math.Ceil(float64(m.Max)-m.Overload-1e-9)) + given.Gamma
		for _, load := range slices.DeleteFunc(slices.Clone(h.Loads[to]), func(load int64) bool { return load < 0 }) {
			phi, psi = phi+math.Exp((float64(load)-m.Mean)/32), psi+math.Exp((m.Mean-float64(load))/32)
			for height := 1.0; height <= float64(load); height++ {
				for i, counts := range []bool{height > m.Mean, height > math.Ceil(m.Mean)+float64(given.Gamma), height >= float64(base+1)} {
					above[i] += map[bool]int64{true: 1}[counts]
				}
			}
		}
		s, g := r.State, r.Goodness
		if math.Abs(s.LogPhi-math.Log(phi))+math.Abs(s.LogPsi-math.Log(psi))+math.Abs(s.LogGamma-math.Log(phi+psi)) > 1e-9 ||
			above != [3]int64{s.AboveMean, s.AboveGamma, s.Levels[1].Balls} || s.BaseHeight != base {
			t.Fatalf("%v gives %+v, want Φ %v, Ψ %v, the balls %v and the base height %d", h.Loads[to], s, phi, psi, above, base)
		}
		want := worstShare(h, from, to, g.LeastLength)
		if math.Abs(g.WorstMean-want) > 1e-9 || math.IsNaN(want) != math.IsNaN(g.WorstMean) || g.Good == (want < 0.55) || !g.Estimate ||
			g.WorstTo != 0 && math.Abs(worstShare(h, g.WorstFrom, g.WorstTo, g.WorstTo-g.WorstFrom)-want) > 1e-9 {
			t.Fatalf("got %+v, want the worst share %v", g, want)
		}
	})
}

func TestThresholds(t *testing.T) {
	if got := theory.Thresholds(1024, 0.6); len(got) != 3 || math.Abs(got[0]-16.0/3) > 1e-9 || got[1] != 120 || got[2] != 24 || theory.Decreasing(got) {
		t.Errorf("n = 1024 gives %v", got)
	}
	// With β = 1/2: n/128, then 32α²/n while α is above sqrt(1.5 n log n), which is 24,576.
	if got, want := theory.Thresholds(1<<24, 0.5), []float64{1 << 17, 1 << 15, 1 << 11, 288, 24}; !slices.Equal(got, want) || !theory.Decreasing(got) {
		t.Errorf("n = 2^24 gives %v, want %v", got, want)
	}
}

func TestPotentialsBeyondOverflow(t *testing.T) {
	s := theory.Describe(replay.NewState(&schema.Snapshot{Loads: []int64{4e9, 0, 0, 0}}), theory.Constants{Alpha: 0.5, BetaMax: 0.6})
	if s.LogPhi != 1.5e9 || s.LogGamma != 1.5e9 || math.Abs(s.LogPsi-5e8-math.Log(3)) > 1e-6 || s.AboveMean != 3e9 || s.Worst() != theory.Invalid {
		t.Errorf("got %+v", s)
	}
}
