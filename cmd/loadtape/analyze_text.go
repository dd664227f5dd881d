package main

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// printSummary answers on one screen: how uneven, when worst, and which bin.
func (c *call) printSummary(run *schema.Run, s *analyze.Summary, d summaryJSON, all bool) error {
	bin, ball := nouns(run)
	var inserts int64
	means := make([]float64, 0, len(s.Bins))
	for _, b := range s.Bins {
		if b.PeakLoad != schema.Absent {
			inserts, means = inserts+b.Inserts, append(means, b.MeanLoad)
		}
	}
	if s.Discrepancy.PeakT == 0 {
		c.linef("%s: nothing to measure in the steps %d < t <= %d", run.Name, s.From, s.To)
		return nil
	}
	c.linef("%s: %s, %s, steps %d to %d", run.Name, plural(len(means), bin), plural(inserts, ball), s.From+1, s.To)
	if s.FirstTime != schema.NoTime {
		c.linef("%v to %v (%s)", s.FirstTime, s.LastTime, elapsed(s.FirstTime, s.LastTime))
	}
	const most, fullest, emptiest = 12, 6, 2
	var low, high float64
	if all = all || len(means) <= most; !all {
		low, high = nthLowest(means, emptiest-1), nthLowest(means, len(means)-fullest)
	}
	bins := describeBins(run, s, low, high)
	slices.SortStableFunc(bins, func(a, b binJSON) int { return cmp.Compare(b.MeanLoad, a.MeanLoad) })
	c.linef("")
	if err := c.printVerdict(run, s, bins[0], nthLowest(means, (len(means)-1)/2)); err != nil {
		return err
	}
	for _, cause := range d.Causes[:min(len(d.Causes), 3)] {
		c.linef("Likely why:  %s", cause.Text)
	}
	c.linef("")
	c.linef("discrepancy  %s  0 to %.1f", sparkline(s.Profile), s.Discrepancy.Peak)
	c.linef("")
	var rows [][]table.Value
	for i, stats := range []analyze.Stats{s.Discrepancy, s.AbsDiscrepancy, s.Overload} {
		d, name := describeStats(stats), []string{"discrepancy", "abs_discrepancy", "overload"}[i]
		rows = append(rows, []table.Value{table.Text(name), d.Final, d.Mean, d.P50, d.P99, d.Peak, d.PeakT})
	}
	c.printRows("measure final mean p50 p99 peak peak_t", rows)
	c.linef("")
	if all {
		c.printBins(bins)
		return nil
	}
	c.printBins(slices.Concat(bins[:fullest], bins[len(bins)-emptiest:]))
	c.linef("(the %d fullest and the %d emptiest of %s; --all lists every one)", fullest, emptiest, grouped(int64(len(means))))
	return nil
}

func (c *call) printVerdict(run *schema.Run, s *analyze.Summary, hottest binJSON, medianLoad float64) error {
	bin, ball := nouns(run)
	state, err := replay.Seek(run, s.Discrepancy.PeakT)
	if err != nil {
		return err
	}
	m := state.Measures()
	when := "step " + table.Int(m.T).String()
	if m.Time != schema.NoTime {
		when = m.Time.String() + " (" + when + ")"
	}
	fullest := run.BinName(schema.Bin(slices.Index(state.Loads(), m.Max)))
	c.linef("How uneven:  the fullest %s held %.2f %ss more than the mean, on average", bin, s.Discrepancy.Mean, ball)
	c.linef("Worst:       %s, when %s %s held %d against a mean of %.2f", when, bin, fullest, m.Max, m.Mean)
	c.linef("Hottest:     %s %s, with a mean load of %.2f against the median %s's %.2f", bin, hottest.Bin, hottest.MeanLoad, bin, medianLoad)
	return nil
}

// nthLowest reorders the values. To sort a million would add a tenth to the time of an analysis.
func nthLowest(values []float64, n int) float64 {
	for len(values) > 16 {
		pivot := values[rand.IntN(len(values))]
		below := moveToFront(values, pivot)
		if n < below {
			values = values[:below]
			continue
		}
		upTo := below + moveToFront(values[below:], math.Nextafter(pivot, math.Inf(1)))
		if n < upTo {
			return pivot
		}
		values, n = values[upTo:], n-upTo
	}
	slices.Sort(values)
	return values[n]
}

// moveToFront puts the values below a limit first, and returns how many they are.
func moveToFront(values []float64, limit float64) (moved int) {
	for i, value := range values {
		if value < limit {
			values[i], values[moved] = values[moved], value
			moved++
		}
	}
	return moved
}
