package kernel

import (
	"math/rand/v2"
	"testing"

	"github.com/loadtape/loadtape/schema"
)

func TestSumsOutgrowTheirPacking(t *testing.T) {
	const bins = 1 << 15
	for name, c := range map[string]struct {
		start, clock int64
		hot          int // how many bins get steps
		beta         float64
		staysPacked  bool
	}{
		"none":       {3, 0, bins, 0.5, true},
		"inserts":    {900, 0, 1, 0.5, false},
		"peak":       {fieldMask - 9, 0, 50, 0.6, false},
		"start":      {fieldMask, 0, bins, 0.5, false},
		"moments":    {0, momentsLimit / 8, 99, 0.6, false},
		"moments <0": {99, momentsLimit / 8, 99, 0.4, false},
		"clock":      {0, momentsLimit - 5000, bins, 0, false},
	} {
		r, loads, want := rand.New(rand.NewPCG(1, 2)), make([]int64, bins), make([]Sum, bins)
		for bin := range loads {
			loads[bin], want[bin].Peak = c.start, c.start
		}
		sums := NewSums(loads)
		for clock := c.clock; clock < c.clock+20_000; clock += TraceSteps {
			ops, chosen, after := make([]schema.Op, TraceSteps), make([]schema.Bin, TraceSteps), make([]int64, TraceSteps)
			for i := range ops {
				bin, change := r.IntN(c.hot), int64(1)
				if r.Float64() >= c.beta {
					ops[i], change = schema.Delete, -1
				}
				if loads[bin]+change < 0 {
					ops[i], chosen[i] = schema.Idle, schema.NoBin
					continue
				}
				loads[bin] += change
				chosen[i], after[i] = schema.Bin(bin), loads[bin]
				w := want[bin]
				want[bin] = Sum{w.Moments + float64(change*(clock+int64(i))), w.Inserts + max(change, 0), max(w.Peak, loads[bin])}
			}
			sums.Add(ops, chosen, after, nil, clock)
		}
		if sums.packed != c.staysPacked {
			t.Errorf("%s: packed is %v", name, sums.packed)
		}
		for bin := range want {
			if got := sums.At(bin); got != want[bin] {
				t.Fatalf("%s: bin %d has %+v, want %+v", name, bin, got, want[bin])
			}
		}
	}
}
