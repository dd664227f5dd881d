package quantile

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNarrowingFindsExactValue(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 300 {
		values := make([]float64, 1+r.IntN(2000))
		centre, spread := []float64{0, -7.5, 1e11}[trial%3], math.Pow(10, float64(r.IntN(22)-12))
		for i := range values {
			values[i] = centre + spread*r.NormFloat64()*math.Exp(r.NormFloat64())
		}
		rank := 1 + r.Int64N(int64(len(values)))
		want := slices.Sorted(slices.Values(values))[rank-1]
		within := Everything
		for passes := 0; within.Low != within.High; passes++ {
			halves := [2]*Histogram{NewHistogram(within, 16), NewHistogram(within, 16)}
			for i, v := range values {
				halves[2*i/len(values)].Add(v, 1)
			}
			halves[0].Merge(halves[1])
			if within, rank = halves[0].Find(rank); passes > 100 {
				t.Fatalf("trial %d does not narrow beyond %v", trial, within)
			}
		}
		if within.Low != want {
			t.Fatalf("trial %d: got %v, want %v", trial, within.Low, want)
		}
	}
}

func TestRank(t *testing.T) {
	for _, c := range [][3]int64{{1, 50, 1}, {2, 50, 1}, {3, 50, 2}, {100, 99, 99}, {101, 99, 100}, {9e18, 50, 4.5e18}} {
		if got := Rank(c[0], c[1]); got != c[2] {
			t.Errorf("Rank(%d, %d) = %d, want %d", c[0], c[1], got, c[2])
		}
	}
}
