package sweep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/schema"
)

// A Cell describes the finished trials of one process of the grid.
type Cell struct {
	Spec   process.Spec
	Trials int

	// The measures are those after each trial's last step.
	Discrepancy, AbsDiscrepancy, Overload Stats

	// CouplingTime counts a censored trial at the step where it was stopped, so with
	// any of those its figures are lower bounds.
	CouplingTime     Stats
	Censored, GaveUp int
}

// Stats describes a sample. Figures that need more values than it has are NaN.
type Stats struct {
	Mean, SD      float64
	Low, High     float64 // the 95% confidence interval of the mean, by Student's t
	P10, P50, P90 float64 // interpolated
	Min, Max      float64
}

// Describe returns the statistics of a sample, which it sorts.
func Describe(values []float64) Stats {
	slices.Sort(values)
	at := func(share float64) float64 {
		place := share * float64(len(values)-1)
		below := values[int(place)]
		return below + float64((values[int(math.Ceil(place))]-below)*(place-math.Floor(place)))
	}
	nan := math.NaN()
	s := Stats{Mean: stat.Mean(values, nil), SD: nan, Low: nan, High: nan, P10: at(0.1), P50: at(0.5), P90: at(0.9), Min: at(0), Max: at(1)}
	if n := float64(len(values)); n > 1 {
		s.SD = stat.StdDev(values, nil)
		margin := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * s.SD / math.Sqrt(n)
		s.Low, s.High = s.Mean-margin, s.Mean+margin
	}
	return s
}

// Summarize describes each cell that has a trial among the finished ones, which are in order of cell.
func (p *Plan) Summarize(finished []schema.Trial) (cells []Cell) {
	for len(finished) > 0 {
		n := slices.IndexFunc(finished, func(t schema.Trial) bool { return t.Cell != finished[0].Cell })
		if n < 0 {
			n = len(finished)
		}
		c := Cell{Spec: p.Cells[finished[0].Cell], Trials: n}
		var samples [4][]float64
		for _, t := range finished[:n] {
			for i, v := range []float64{t.Discrepancy, t.AbsDiscrepancy, t.Overload, float64(t.Steps)} {
				samples[i] = append(samples[i], v)
			}
			if t.Censored {
				c.Censored++
			}
			if t.GaveUp {
				c.GaveUp++
			}
		}
		c.Discrepancy, c.AbsDiscrepancy, c.Overload = Describe(samples[0]), Describe(samples[1]), Describe(samples[2])
		if p.Coupling {
			c.CouplingTime = Describe(samples[3])
		}
		cells, finished = append(cells, c), finished[n:]
	}
	return cells
}
