package plot

import (
	"context"
	"fmt"
	"image/color"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/loadtape/loadtape/analyze/couple"
	"github.com/loadtape/loadtape/analyze/internal/curve"
	"github.com/loadtape/loadtape/analyze/internal/timeline"
	"github.com/loadtape/loadtape/schema"
)

// spans is about one for each point of a panel's width, which keeps an SVG small.
const spans = 400

// Run draws the steps from < t <= to of a run: max, mean and min above, discrepancy and overload below.
func Run(ctx context.Context, run *schema.Run, from, to int64) (*Figure, error) {
	line, err := timeline.Build(ctx, run, from, to, timeline.Options{Spans: spans})
	if err != nil {
		return nil, err
	}
	var worst schema.Measures
	for _, s := range line.Spans {
		if s.Worst.Pool > 0 && (worst.Pool == 0 || s.Worst.Discrepancy > worst.Discrepancy) {
			worst = s.Worst
		}
	}
	if worst.Pool == 0 {
		return nil, fmt.Errorf("run %q has nothing to plot in the steps %d < t <= %d; choose a window that has steps and bins", run.Name, from, to)
	}
	f := &Figure{title: run.Name, subtitle: fmt.Sprintf("The discrepancy peaks at %.2f, after step %s.", worst.Discrepancy, number(float64(worst.T), 0))}
	if int64(len(line.Spans)) < to-from {
		f.subtitle += fmt.Sprintf(" The lines keep the extremes of each of %d spans.", len(line.Spans))
	}
	xLabel, unit, origin, perUnit := "step", "balls", int64(0), 1.0
	if line.ByTime {
		origin = line.Start
		xLabel, perUnit = timeAxis(schema.Time(origin), float64(line.Spans[len(line.Spans)-1].End-origin)/1e6)
		unit, perUnit = "requests", perUnit*1e6
	}
	draw := func(p *panel, label string, c color.Color, dashes []vg.Length, of func(*timeline.Span) float64) {
		p.addLine(label, c, dashes, pieces(line, func(place int64) float64 { return float64(place-origin) / perUnit }, of)...)
	}
	loads := f.addPanel(xLabel, "load ("+unit+")")
	draw(loads, "max", vermilion, nil, func(s *timeline.Span) float64 { return float64(s.High) })
	draw(loads, "mean", ink, dashed, func(s *timeline.Span) float64 { return s.Worst.Mean })
	draw(loads, "min", blue, nil, func(s *timeline.Span) float64 { return float64(s.Low) })
	gaps := f.addPanel(xLabel, "imbalance ("+unit+")")
	draw(gaps, "discrepancy", vermilion, nil, func(s *timeline.Span) float64 { return s.Worst.Discrepancy })
	draw(gaps, "overload", blue, dotted, func(s *timeline.Span) float64 { return s.Overload })
	gaps.Y.Min = min(gaps.Y.Min, 0)
	return f, nil
}

// timeAxis returns the label of an axis that covers so many seconds, and the seconds in its unit.
func timeAxis(origin schema.Time, seconds float64) (label string, perUnit float64) {
	unit, perUnit := "seconds", 1.0
	switch {
	case seconds > 5*3600:
		unit, perUnit = "hours", 3600
	case seconds > 10*60:
		unit, perUnit = "minutes", 60
	}
	return fmt.Sprintf("%s after %v", unit, origin), perUnit
}

// pieces returns a measure as lines, broken where the pool was empty.
func pieces(line *timeline.Timeline, x func(place int64) float64, y func(*timeline.Span) float64) (all []plotter.XYs) {
	start, joined := line.Start, false
	for i := range line.Spans {
		s := &line.Spans[i]
		if s.Worst.Pool > 0 {
			if !joined {
				all = append(all, plotter.XYs{{X: x(start), Y: y(s)}})
			}
			all[len(all)-1] = append(all[len(all)-1], plotter.XY{X: x(s.End), Y: y(s)})
		}
		start, joined = s.End, s.Worst.Pool > 0
	}
	return all
}

// Coupling draws the distance Δ(t) between two runs, with the coupling time marked.
// It ends a little after that, as the rest is zero. The empty alignment is the usual one.
func Coupling(ctx context.Context, a, b *schema.Run, align couple.Alignment) (*Figure, error) {
	d, err := curve.Between(ctx, a, b, couple.Options{Align: align}, 2*spans)
	if err != nil {
		return nil, err
	}
	xLabel, perUnit := "step", 1.0
	when := func(p couple.Point) string { return "step " + number(float64(p.T), 0) }
	if d.Align == couple.ByTime {
		xLabel, perUnit = timeAxis(d.Origin, d.Points[len(d.Points)-1].X)
		when = func(p couple.Point) string { return p.Time.String() }
	}
	f := &Figure{title: printable(a.Name, 40) + " and " + printable(b.Name, 40), subtitle: "The runs are apart at the end, " + when(d.End) + "."}
	p := f.addPanel(xLabel, "distance Δ (balls)")
	p.addLine("Δ(t)", blue, nil, scaled(d.Points, perUnit))
	p.Y.Min, p.Y.Max = 0, max(p.Y.Max, 1)
	mark := func(label string, at couple.Point, c color.Color, dashes []vg.Length) {
		x := d.Place(at) / perUnit
		p.addLine(label, c, dashes, plotter.XYs{{X: x}, {X: x, Y: p.Y.Max}})
	}
	if d.FirstMeet != nil && (d.Coupled == nil || *d.FirstMeet != *d.Coupled) {
		mark("first meet", *d.FirstMeet, ink, dotted)
	}
	if d.Coupled != nil {
		mark("coupling time", *d.Coupled, vermilion, dashed)
		f.subtitle = "The runs stay together from " + when(*d.Coupled) + " to the end, " + when(d.End) + "."
	}
	return f, nil
}

func scaled(points []curve.Point, perUnit float64) (xys plotter.XYs) {
	for _, p := range points {
		xys = append(xys, plotter.XY{X: p.X / perUnit, Y: p.Y})
	}
	return xys
}
