package report

import (
	"math"

	"github.com/loadtape/loadtape/analyze/internal/curve"
	"github.com/loadtape/loadtape/analyze/sweep"
	"github.com/loadtape/loadtape/schema"
)

// A sweepView is each measure of a sweep against n.
type sweepView struct {
	Shared   string   `json:"shared"`
	Warnings []string `json:"warnings"`
	Panels   []panel  `json:"panels"`
}

// A panel's series have a value, or NaN, for each of its sizes.
type panel struct {
	Measure     string     `json:"measure"`
	Unit        string     `json:"unit"`
	Logarithmic bool       `json:"logarithmic"`
	Sizes       []int      `json:"sizes"`
	Lines       []estimate `json:"lines"`
	Terms       []term     `json:"terms"`
}

type estimate struct {
	Label  string `json:"label"`
	Mean   series `json:"mean"`
	Margin series `json:"margin"` // half the 95% interval
}

type term struct {
	Label  string `json:"label"`
	Values series `json:"values"`
}

func (b *builder) addSweep(tape *schema.Tape, plan *sweep.Plan) error {
	const mostLines = 30
	finished, err := plan.Finished(tape)
	if err != nil {
		return err
	}
	cells := plan.Summarize(finished)
	v := sweepView{Warnings: sweepWarnings(plan, cells, len(finished))}
	panels, shared := curve.Sweep(cells, plan.Coupling)
	if v.Shared = shared; len(panels[0].Lines) > mostLines {
		v.Warnings = append(v.Warnings, sentence("only the first %d of %d lines are drawn", mostLines, len(panels[0].Lines)))
	}
	for _, p := range panels {
		if p.Lines = p.Lines[:min(len(p.Lines), mostLines)]; len(p.Lines) > 0 {
			v.Panels = append(v.Panels, newPanel(&p))
		}
	}
	e := &entry{
		Name: shown(plan.Name), Command: "loadtape report " + operands(tape, plan.Name),
		Text: sentence("%s, with %s each.", count(len(plan.Cells), "cell"), count(plan.Trials, "trial")),
	}
	if int64(len(finished)) < plan.Size() {
		e.Text += " " + sentence("%d of the %d are finished.", len(finished), plan.Size())
	}
	b.Sweeps = append(b.Sweeps, e)
	e.View, err = addView(b.page, v, b.page.room/4)
	return err
}

func sweepWarnings(plan *sweep.Plan, cells []sweep.Cell, finished int) (warnings []string) {
	var censored, gaveUp int
	for i := range cells {
		censored, gaveUp = censored+cells[i].Censored, gaveUp+cells[i].GaveUp
	}
	if int64(finished) < plan.Size() {
		warnings = append(warnings, sentence("the sweep is unfinished: it has %d of %s", finished, count(plan.Size(), "trial")))
	}
	if censored > 0 {
		warnings = append(warnings, sentence("in %s the runs had not met when the steps ran out, so the coupling times are lower bounds", count(censored, "trial")))
	}
	if gaveUp > 0 {
		warnings = append(warnings, sentence("the policy gave up in %s, which ended there", count(gaveUp, "trial")))
	}
	return warnings
}

func newPanel(from *curve.Panel) panel {
	p := panel{Measure: from.Measure, Unit: from.Unit, Logarithmic: from.Logarithmic, Sizes: from.Sizes()}
	for _, line := range from.Lines {
		e, rest := estimate{Label: shown(line.Label)}, line.Estimates
		for _, n := range p.Sizes {
			mean, margin := math.NaN(), math.NaN()
			if len(rest) > 0 && rest[0].Bins == n {
				mean, margin, rest = rest[0].Mean, rest[0].High-rest[0].Mean, rest[1:]
			}
			e.Mean, e.Margin = append(e.Mean, mean), append(e.Margin, margin)
		}
		p.Lines = append(p.Lines, e)
	}
	for _, growth := range from.Terms {
		t := term{Label: growth.Label}
		for _, n := range p.Sizes {
			value := math.NaN()
			if n > 1 {
				value = growth.At(float64(n))
			}
			t.Values = append(t.Values, value)
		}
		p.Terms = append(p.Terms, t)
	}
	return p
}
