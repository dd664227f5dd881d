package report

import (
	"math"
	"strconv"

	"github.com/loadtape/loadtape/analyze/internal/timeline"
	"github.com/loadtape/loadtape/schema"
)

// An axis says what the places of a chart are: steps, or seconds after an origin.
type axis struct {
	ByTime bool    `json:"byTime"`
	Origin float64 `json:"origin"` // in seconds since 1970
	Clock  string  `json:"clock"`  // the same, in words
}

func timeAxis(origin schema.Time) axis { return axis{true, float64(origin) / 1e6, clock(origin)} }

// A chart is a timeline by column. Span i lies between Edges[i] and Edges[i+1], and
// has the steps Steps[i] < t <= Steps[i+1].
type chart struct {
	Axis  axis    `json:"axis"`
	Edges series  `json:"edges"`
	Steps []int64 `json:"steps"`

	High     series `json:"high"`
	Low      series `json:"low"`
	Overload series `json:"overload"`

	// Of each span's worst state.
	T           []int64  `json:"t"`
	Time        []string `json:"time"`
	Mean        series   `json:"mean"`
	Discrepancy series   `json:"discrepancy"`

	Banded bool  `json:"banded"` // the rows are percentiles, not bins
	Rows   []row `json:"rows"`
}

// A row has the fields of [timeline.Span] of the same names, by span.
type row struct {
	Name   string `json:"name"`
	Loads  series `json:"loads"`
	Peaks  series `json:"peaks"`
	Excess series `json:"excess"`
}

func newChart(run *schema.Run, line *timeline.Timeline) *chart {
	c := &chart{Edges: series{float64(line.Start)}, Steps: []int64{line.From}, Banded: line.Percentiles != nil}
	if line.ByTime {
		c.Axis, c.Edges[0] = timeAxis(schema.Time(line.Start)), 0
	}
	for i := range line.Spans[0].Loads {
		if c.Banded {
			c.Rows = append(c.Rows, row{Name: percentileName(line.Percentiles[i])})
		} else {
			c.Rows = append(c.Rows, row{Name: shown(run.BinName(schema.Bin(i)))})
		}
	}
	for i := range line.Spans {
		s := &line.Spans[i]
		edge := float64(s.End)
		if line.ByTime {
			edge = float64(s.End-line.Start) / 1e6
		}
		c.Edges, c.Steps = append(c.Edges, edge), append(c.Steps, s.To)
		c.addSpan(s)
	}
	return c
}

func (c *chart) addSpan(s *timeline.Span) {
	add := func(to *series, x float64, known bool) {
		if !known {
			x = math.NaN()
		}
		*to = append(*to, x)
	}
	w := &s.Worst
	c.T, c.Time = append(c.T, w.T), append(c.Time, clock(w.Time))
	add(&c.High, float64(s.High), w.Pool > 0)
	add(&c.Low, float64(s.Low), w.Pool > 0)
	add(&c.Overload, s.Overload, w.Pool > 0)
	add(&c.Mean, w.Mean, w.Pool > 0)
	add(&c.Discrepancy, w.Discrepancy, w.Pool > 0)
	for i := range c.Rows {
		r := &c.Rows[i]
		add(&r.Loads, float64(s.Loads[i]), s.Loads[i] != schema.Absent)
		add(&r.Peaks, float64(s.Peaks[i]), s.Peaks[i] != schema.Absent)
		add(&r.Excess, rounded(s.Excess[i], 10), s.Peaks[i] != schema.Absent)
	}
}

func percentileName(p float64) string {
	switch p {
	case 100:
		return "max"
	case 50:
		return "median"
	case 0:
		return "min"
	}
	return "p" + strconv.FormatFloat(p, 'f', -1, 64)
}
