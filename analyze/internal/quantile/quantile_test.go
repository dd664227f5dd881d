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

func TestCensusCountsAllOrNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	var census, other Census
	var counted []int64
	for i := range 400 {
		values, wide := make([]int64, 1+r.IntN(40)), i%7 == 6
		for j := range values {
			values[j] = r.Int64N(int64(2*i+1)) - int64(i)
		}
		if wide {
			values[r.IntN(len(values))] = 2 * MaxCensusSpan
		}
		into := []*Census{&census, &other}[i%2]
		if held := into.Add(values); held == wide {
			t.Fatalf("Add(%v) = %v", values, held)
		} else if held {
			counted = append(counted, values...)
		}
	}
	slices.Sort(counted)
	var both Censuses
	if !both.Keep(&census) || !both.Keep(&other) || both.Total() != int64(len(counted)) {
		t.Fatalf("counted %d of %d", both.Total(), len(counted))
	}
	for i, want := range counted {
		if got := both.Find(int64(i + 1)); got != want {
			t.Fatalf("value %d is %d, want %d", i+1, got, want)
		}
	}
}
