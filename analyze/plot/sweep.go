package plot

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/loadtape/loadtape/analyze/internal/curve"
	"github.com/loadtape/loadtape/analyze/sweep"
	"github.com/loadtape/loadtape/schema"
)

// Sweep draws each measure against n, with 95% intervals and the paper's growth terms,
// and a line for each combination of the other parameters. finished is from [sweep.Plan.Finished].
func Sweep(plan *sweep.Plan, finished []schema.Trial) (*Figure, error) {
	const mostLines = 30
	cells := plan.Summarize(finished)
	if len(cells) == 0 {
		return nil, fmt.Errorf("sweep %q has no finished trial to plot; run it first", plan.Name)
	}
	panels, shared := curve.Sweep(cells, plan.Coupling)
	if lines := len(panels[0].Lines); lines > mostLines {
		return nil, fmt.Errorf("sweep %q would need %d lines, and a figure has room for %d; plot its --csv instead", plan.Name, lines, mostLines)
	}
	f := &Figure{title: plan.Name + ": means with 95% intervals", subtitle: shared}
	if slices.ContainsFunc(cells, func(c sweep.Cell) bool { return c.Censored > 0 }) {
		f.title += " (lower bounds: some trials were censored)"
	}
	for _, measure := range panels {
		p, sizes := f.addPanel("bins n", measure.Measure+" ("+measure.Unit+")"), measure.Sizes()
		least, most := sizes[0], sizes[len(sizes)-1]
		for i, term := range measure.Terms {
			p.addLine(term.Label, ink, [][]vg.Length{dashed, dotted}[i%2], scaled(term.Points(least, most), 1))
		}
		for i, line := range measure.Lines {
			p.addEstimates(line, i)
		}
		p.X.Scale, p.X.Tick.Marker = gonum.LogScale{}, sizeTicks(sizes)
		p.X.Min, p.X.Max = float64(least)/1.15, float64(most)*1.15
		if measure.Logarithmic {
			p.Y.Scale, p.Y.Tick.Marker, p.Y.Min, p.Y.Max = gonum.LogScale{}, decadeTicks{}, p.Y.Min/1.2, p.Y.Max*1.2
		}
	}
	return f, nil
}

func (p *panel) addEstimates(line curve.Line, number int) {
	colors := []color.Color{blue, vermilion, green, purple, orange, sky}
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.CrossGlyph{}}
	style := draw.LineStyle{Color: colors[number%len(colors)], Width: 1}
	bars := &plotter.YErrorBars{LineStyle: style, CapWidth: 5}
	for _, e := range line.Estimates {
		margin := e.High - e.Mean
		if math.IsNaN(margin) {
			margin = 0
		}
		bars.XYs = append(bars.XYs, plotter.XY{X: float64(e.Bins), Y: e.Mean})
		bars.YErrors = append(bars.YErrors, struct{ Low, High float64 }{margin, margin})
	}
	path := &plotter.Line{XYs: bars.XYs, LineStyle: style}
	points := &plotter.Scatter{XYs: bars.XYs, GlyphStyle: draw.GlyphStyle{Color: style.Color, Radius: 2.5, Shape: shapes[number%len(shapes)]}}
	p.Add(bars, path, points)
	p.name(line.Label, path, points)
}

// sizeTicks marks every size, and labels those that have room.
func sizeTicks(sizes []int) (ticks gonum.ConstantTicks) {
	room, labelled := math.Pow(float64(sizes[len(sizes)-1])/float64(sizes[0]), 0.1), 0.0
	for _, n := range sizes {
		tick := gonum.Tick{Value: float64(n)}
		if tick.Value >= labelled*room {
			tick.Label, labelled = number(tick.Value, 0), tick.Value
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

// CouplingTimes draws the share of trials that have coupled by each step. A censored
// trial never counts, so the line then ends below 100%.
func CouplingTimes(title string, trials []schema.Trial) *Figure {
	var times []float64
	var longest float64
	for _, t := range trials {
		if longest = max(longest, float64(t.Steps)); !t.Censored {
			times = append(times, float64(t.Steps))
		}
	}
	slices.Sort(times)
	share := func(n int) float64 { return 100 * float64(n) / float64(max(len(trials), 1)) }
	stairs, stride := plotter.XYs{{}}, len(times)/spans+1
	for i := 0; i < len(times); i += stride {
		stairs = append(stairs, plotter.XY{X: times[i], Y: stairs[len(stairs)-1].Y}, plotter.XY{X: times[i], Y: share(i + 1)})
	}
	f := &Figure{title: title, subtitle: fmt.Sprintf("%d of %d trials met the run from a balanced start.", len(times), len(trials))}
	p := f.addPanel("step", "trials (%)")
	p.addLine("coupled", blue, nil, append(stairs, plotter.XY{X: longest, Y: share(len(times))}))
	p.Y.Max = 100
	return f
}
