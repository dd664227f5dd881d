package report

import (
	"context"
	"slices"

	"golang.org/x/text/number"

	"github.com/loadtape/loadtape/analyze/couple"
	"github.com/loadtape/loadtape/analyze/internal/curve"
	"github.com/loadtape/loadtape/schema"
)

// A pairView is the distance between two coupled runs.
type pairView struct {
	X        series   `json:"x"`
	Distance series   `json:"distance"`
	Marks    []mark   `json:"marks"`
	Warnings []string `json:"warnings"`
	Command  string   `json:"command"`
}

type mark struct {
	Label string `json:"label"`
	T     int64  `json:"t"`
}

// coupledPairs pairs each synthetic run with the first that has its seed and size, and so its draws.
func coupledPairs(runs []*schema.Run) (pairs [][2]*schema.Run) {
	const mostPairs = 8
	for i, b := range runs {
		first := slices.IndexFunc(runs[:i], func(a *schema.Run) bool {
			return a.Kind == "record" && b.Kind == "record" && a.Seed != "" && a.Seed == b.Seed && a.Bins == b.Bins &&
				max(a.FirstT, b.FirstT) < min(a.LastT, b.LastT)
		})
		if first >= 0 && len(pairs) < mostPairs {
			pairs = append(pairs, [2]*schema.Run{runs[first], b})
		}
	}
	return pairs
}

func (b *builder) addPair(ctx context.Context, x, y *schema.Run) error {
	const stretches = 2000
	d, err := curve.Between(ctx, x, y, couple.Options{Align: couple.ByStep, Progress: b.follow()}, stretches)
	if err != nil {
		return err
	}
	other := y.Name
	if y.Tape().Path() != x.Tape().Path() {
		other = y.Tape().Path() + "#" + y.Name
	}
	both := operands(x.Tape(), x.Name, other)
	v := pairView{Warnings: noteTexts(d.Notes), Command: "loadtape couple " + both}
	for _, p := range d.Points {
		v.X, v.Distance = append(v.X, p.X), append(v.Distance, p.Y)
	}
	e := &entry{Name: shown(x.Name) + " and " + shown(y.Name), Command: "loadtape report " + both, Text: sentence("They start at distance %v", number.Decimal(d.Start.Distance))}
	if d.FirstMeet != nil && (d.Coupled == nil || d.Coupled.T != d.FirstMeet.T) {
		v.Marks = append(v.Marks, mark{"first meet", d.FirstMeet.T})
		e.Text += sentence(", first meet at step %d,", d.FirstMeet.T)
	}
	if d.Coupled != nil {
		v.Marks = append(v.Marks, mark{"coupling time", d.Coupled.T})
		e.Text += sentence(" and stay together from step %d to the end, step %d.", d.Coupled.T, d.End.T)
	} else {
		e.Text += sentence(" and are at distance %v at the end, step %d.", number.Decimal(d.End.Distance), d.End.T)
	}
	b.Pairs = append(b.Pairs, e)
	e.View, err = addView(b.page, v, b.page.room)
	return err
}
