// Package model is the oracle for tests: random histories, and the definitions of
// the measures written as naively as possible. It shares no logic with the product.
package model

import (
	"flag"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"pgregory.net/rapid"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/schema"
)

// A History is a run, with the state after each step. Index 0 is the start state.
type History struct {
	Header   schema.Header
	Start    *schema.Snapshot
	Steps    []schema.Step // Steps[0] is not a step
	Loads    [][]int64
	Measures []schema.Measures
}

// Random draws a history on that many bins, or on any number for 0.
func Random(t *rapid.T, name string, bins int, timed bool) *History {
	if bins == 0 {
		bins = rapid.SampledFrom([]int{1, 2, 3, 5, 12, 70}).Draw(t, "bins")
	}
	r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	h := &History{Header: schema.Header{Name: name, Bins: bins, Columns: schema.Choices}, Start: &schema.Snapshot{Loads: make([]int64, bins)}}
	churn := rapid.SampledFrom([]float64{0, 0, 0.02, 0.3}).Draw(t, "churn")
	height := rapid.SampledFrom([]int64{0, 3, 500, 1e9}).Draw(t, "height")
	if timed {
		h.Header.Columns, h.Header.Files, height = schema.AllColumns&^schema.Origins, []string{"a.log", "b.log"}, 0
		for i := range bins {
			h.Header.BinNames = append(h.Header.BinNames, "s"+strconv.Itoa(i))
		}
	}
	for i := range h.Start.Loads {
		if h.Start.Loads[i] = r.Int64N(2)*height + r.Int64N(min(height, 3)+1); r.Float64() < churn {
			h.Start.Loads[i] = schema.Absent
		}
	}
	g := generator{
		r: r, History: h, churn: churn, beta: rapid.SampledFrom([]float64{0.3, 0.5, 0.6, 0.95}).Draw(t, "beta"),
		gap: rapid.SampledFrom([]int64{0, 1, 1000}).Draw(t, "gap"), balls: make([][]int64, bins), now: 1_741_000_000_000_000,
	}
	h.Steps, h.Loads = []schema.Step{{Time: schema.NoTime}}, [][]int64{h.Start.Loads}
	for range rapid.SampledFrom([]int{1, 2, 40, 300, 1500}).Draw(t, "steps") {
		g.step()
	}
	h.measure()
	return h
}

type generator struct {
	*History
	r           *rand.Rand
	churn, beta float64
	gap         int64
	balls       [][]int64
	now         schema.Time
}

func (g *generator) step() {
	x := slices.Clone(g.Loads[len(g.Loads)-1])
	bin := g.r.IntN(len(x))
	s := schema.Step{T: int64(len(g.Steps)), Bin: schema.Bin(bin), Time: schema.NoTime}
	switch changes := g.r.Float64() < g.churn; {
	case changes && x[bin] == schema.Absent:
		s.Op, x[bin] = schema.Join, 0
	case changes && x[bin] == 0:
		s.Op, x[bin] = schema.Leave, schema.Absent
	case x[bin] != schema.Absent && g.r.Float64() < g.beta:
		s.Op, s.Ball, g.balls[bin] = schema.Insert, s.T, append(g.balls[bin], s.T)
		x[bin]++
		for range g.r.IntN(4) {
			s.Choices = append(s.Choices, schema.Bin([]int{bin, g.r.IntN(len(x))}[g.r.IntN(2)]))
		}
	case x[bin] > 0:
		s.Op = schema.Delete
		if x[bin]--; len(g.balls[bin]) > 0 {
			i := g.r.IntN(len(g.balls[bin]))
			s.Ball, g.balls[bin] = g.balls[bin][i], append(g.balls[bin][:i:i], g.balls[bin][i+1:]...)
		}
	default:
		s.Op, s.Bin = schema.Idle, schema.NoBin
	}
	if g.Header.Columns.Has(schema.Times) {
		g.now += schema.Time(g.gap * g.r.Int64N(3) * g.r.Int64N(20))
		s.Time, s.File, s.Line = g.now, g.r.Int32N(2), 1+g.r.Int64N(1000)
	} else {
		s.Ball = 0
	}
	g.Steps, g.Loads = append(g.Steps, s), append(g.Loads, x)
}

func (h *History) measure() {
	toFloat := func(r *big.Rat) float64 { f, _ := r.Float64(); return f }
	highest := new(big.Rat)
	for t, x := range h.Loads {
		pool := slices.DeleteFunc(slices.Clone(x), func(load int64) bool { return load == schema.Absent })
		m := schema.Measures{T: int64(t), Time: h.Steps[t].Time, Pool: len(pool)}
		for _, load := range pool {
			m.Total += load
		}
		if len(pool) > 0 {
			m.Max, m.Min = slices.Max(pool), slices.Min(pool)
			mean := big.NewRat(m.Total, int64(len(pool)))
			if mean.Cmp(highest) > 0 {
				highest = mean
			}
			m.Mean, m.Discrepancy = toFloat(mean), toFloat(new(big.Rat).Sub(big.NewRat(m.Max, 1), mean))
			m.AbsDiscrepancy = max(m.Discrepancy, toFloat(new(big.Rat).Sub(mean, big.NewRat(m.Min, 1))))
			m.Overload = toFloat(new(big.Rat).Sub(big.NewRat(m.Max, 1), highest))
		}
		h.Measures = append(h.Measures, m)
	}
}

// Last returns the last step.
func (h *History) Last() int64 { return int64(len(h.Steps) - 1) }

// Weights returns the weight of the state after each step from < t <= to, by t.
func (h *History) Weights(from, to int64) []int64 {
	weights := make([]int64, len(h.Steps))
	for t := from + 1; t <= to; t++ {
		if h.Steps[from+1].Time == h.Steps[to].Time {
			weights[t] = 1
		} else if t < to {
			weights[t] = int64(h.Steps[t+1].Time - h.Steps[t].Time)
		}
	}
	return weights
}

// Peaks returns the peaks over the steps from < t <= to.
func (h *History) Peaks(from, to int64) (p schema.Peaks) {
	for _, m := range h.Measures[from+1 : to+1] {
		for peak, value := range map[*schema.Peak]float64{&p.Discrepancy: m.Discrepancy, &p.AbsDiscrepancy: m.AbsDiscrepancy, &p.Overload: m.Overload} {
			if m.Pool > 0 && (peak.T == 0 || value > peak.Value) {
				*peak = schema.Peak{Value: value, T: m.T}
			}
		}
	}
	return p
}

// Bins returns each bin's figures over the steps from < t <= to.
func (h *History) Bins(from, to int64) []schema.BinStats {
	weights, stats := h.Weights(from, to), make([]schema.BinStats, h.Header.Bins)
	for bin := range stats {
		var area, present int64
		s := schema.BinStats{PeakLoad: schema.Absent}
		for t := from + 1; t <= to; t++ {
			if load := h.Loads[t][bin]; load != schema.Absent {
				area, present, s.PeakLoad = area+load*weights[t], present+weights[t], max(s.PeakLoad, load)
			}
			if h.Steps[t].Op == schema.Insert && int(h.Steps[t].Bin) == bin {
				s.Inserts++
			}
		}
		if present > 0 {
			s.MeanLoad = float64(area) / float64(present)
		}
		stats[bin] = s
	}
	return stats
}

// Distances returns the sorted and the label distance of two load vectors.
func Distances(x, y []int64) (sorted, label float64) {
	l1 := func(x, y []int64) (sum float64) {
		for i := range x {
			sum += math.Abs(float64(max(x[i], 0) - max(y[i], 0)))
		}
		return sum
	}
	return l1(slices.Sorted(slices.Values(x)), slices.Sorted(slices.Values(y))) / 2, l1(x, y) / 2
}

// Tape returns an empty tape that is removed after the test.
func Tape(t *rapid.T) *schema.Tape {
	dir, err := os.MkdirTemp("", "loadtape-test-")
	Must(t, err)
	tape, err := schema.OpenWritable(filepath.Join(dir, "test.db"))
	Must(t, err)
	t.Cleanup(func() { Must(t, tape.Close()); Must(t, os.RemoveAll(dir)) })
	return tape
}

// Must fails the test on an error.
func Must(t interface{ Fatal(...any) }, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

// Record writes the history under a name, with a block size and checkpoint spacing drawn at random.
func (h *History) Record(t *rapid.T, tape *schema.Tape, name string) *schema.Run {
	header := h.Header
	header.Name = name
	w, err := recorder.NewWriter(tape, header, recorder.Options{
		Start:           h.Start,
		BlockSteps:      rapid.SampledFrom([]int{0, 1 + len(h.Steps)/100, 7 + len(h.Steps)/20, 600}).Draw(t, "block steps"),
		CheckpointSteps: rapid.SampledFrom([]int64{0, 1, 50, 700}).Draw(t, "checkpoint steps"),
	})
	Must(t, err)
	singly := rapid.IntRange(1, len(h.Steps)).Draw(t, "steps written singly")
	for _, step := range h.Steps[1:singly] {
		_, err := w.Write(step)
		Must(t, err)
	}
	var b schema.Block
	b.Reset(int64(singly), header.Columns)
	for _, step := range h.Steps[singly:] {
		b.Append(&step)
	}
	Must(t, w.WriteBlock(&b))
	Must(t, w.Close())
	run, err := tape.Run(name)
	Must(t, err)
	return run
}

// Check runs a property on a fixed seed, so that a failure comes again, unless -rapid.seed gives one.
func Check(t rapid.TB, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		Must(t, seed.Value.Set("1"))
	}
	rapid.Check(t, property)
}
