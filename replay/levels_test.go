package replay

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/loadtape/loadtape/replay/internal/kernel"
	"github.com/loadtape/loadtape/schema"
)

// The runs are long enough to outgrow the dense counts many times, and to pass from sparse to dense.
func TestLevelsFollowTheSortedVector(t *testing.T) {
	defer func(was bool) { kernel.Vector = was }(kernel.Vector)
	for _, start := range [][]int64{{0, 0, 0}, {70_000, 0, 5, 5}, {1e9, 1e9 + 1, 0, 1, 3e5}, {9000, 9000}} {
		r := rand.New(rand.NewPCG(1, 1))
		state, loads := NewState(&schema.Snapshot{Loads: start}), slices.Clone(start)
		b := &schema.Block{First: 1}
		var sorted [][]int64
		for range 150_000 {
			bin, op := r.IntN(len(loads)), schema.Insert
			if loads[bin] > 0 && r.IntN(10) < 3+6*min(int(loads[bin]/8000), 1) {
				op = schema.Delete
			}
			loads[bin] += 1 - 2*int64(op)
			b.Ops, b.Bins, sorted = append(b.Ops, op), append(b.Bins, schema.Bin(bin)), append(sorted, slices.Sorted(slices.Values(loads)))
		}
		tracked := slices.Sorted(slices.Values(start))
		var trace Trace
		for n := len(loads); state.T() < b.Last(); {
			kernel.Vector = kernel.Vector && state.T() < b.Last()/2
			if err := state.Advance(b, b.Last(), &trace); err != nil {
				t.Fatal(err)
			}
			for i := range trace.Len() {
				want := sorted[trace.First-1+int64(i)]
				tracked[n-1-int(trace.Rank[i])] = trace.Load[i]
				if !slices.Equal(tracked, want) || trace.Min[i] != want[0] || trace.Discrepancy.Num[i] != want[n-1]*int64(n)-trace.Total[i] {
					t.Fatalf("from %v, step %d: %v with %+v, want %v", start, trace.First+int64(i), tracked, trace.Measures(i), want)
				}
			}
		}
	}
}
