package curve

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/loadtape/loadtape/analyze/sweep"
)

// A Panel is one measure of a sweep against the number of bins.
type Panel struct {
	Measure, Unit string
	Logarithmic   bool // whether the measure wants, and allows, a logarithmic axis
	Lines         []Line
	Terms         []Term
}

// A Line is the cells that differ only in their size, smallest first.
type Line struct {
	Label     string
	Estimates []Estimate
}

// An Estimate is a measure over the trials of one cell.
type Estimate struct {
	Bins, Trials int
	sweep.Stats
}

// A Term is a rate of growth to compare with. The paper gives no constants, so the term's
// own is chosen to start it at the first point of a line: only its shape says anything.
type Term struct {
	Label string
	At    func(n float64) float64
}

// Sweep returns the panels for the cells of a sweep, and the parameters that all share.
func Sweep(cells []sweep.Cell, coupling bool) (panels []Panel, shared string) {
	groups := group(cells)
	labels, shared := describe(groups)
	panel := func(measure, unit string, of func(*sweep.Cell) sweep.Stats) Panel {
		p := Panel{Measure: measure, Unit: unit}
		for i, cells := range groups {
			line := Line{Label: labels[i]}
			for _, cell := range cells {
				line.Estimates = append(line.Estimates, Estimate{cell.Spec.Bins, cell.Trials, of(cell)})
			}
			p.Lines = append(p.Lines, line)
		}
		return p
	}
	if coupling {
		// The trials stop when they meet, so their other measures are of no fixed step.
		p := panel("coupling time", "steps", func(c *sweep.Cell) sweep.Stats { return c.CouplingTime })
		p.Logarithmic = !slices.ContainsFunc(cells, func(c sweep.Cell) bool { return c.CouplingTime.Mean <= 0 || c.CouplingTime.Low <= 0 })
		p.addScaled("n ln n", func(n float64) float64 { return n * math.Log(n) })
		return []Panel{p}, shared
	}
	discrepancy := panel("discrepancy", "balls", func(c *sweep.Cell) sweep.Stats { return c.Discrepancy })
	discrepancy.addLogLog()
	discrepancy.addScaled("ln n", math.Log)
	absolute := panel("abs_discrepancy", "balls", func(c *sweep.Cell) sweep.Stats { return c.AbsDiscrepancy })
	absolute.addScaled("ln n", math.Log)
	overload := panel("overload", "balls", func(c *sweep.Cell) sweep.Stats { return c.Overload })
	overload.addLogLog()
	return []Panel{discrepancy, absolute, overload}, shared
}

// anchor returns the first point, with two bins or more, of the line for which miss is least.
func (p *Panel) anchor(miss func(first, last Estimate) float64) (best Estimate, found bool) {
	least := math.Inf(1)
	for _, line := range p.Lines {
		if i := slices.IndexFunc(line.Estimates, func(e Estimate) bool { return e.Bins >= 2 }); i >= 0 && i < len(line.Estimates)-1 {
			if m := miss(line.Estimates[i], line.Estimates[len(line.Estimates)-1]); m < least {
				best, least, found = line.Estimates[i], m, true
			}
		}
	}
	return best, found
}

// addLogLog shifts log log n to the line that is nearest to it.
func (p *Panel) addLogLog() {
	logLog := func(n float64) float64 { return math.Log2(math.Log2(n)) }
	shiftOf := func(e Estimate) float64 { return e.Mean - logLog(float64(e.Bins)) }
	if first, found := p.anchor(func(a, b Estimate) float64 { return math.Abs(shiftOf(b) - shiftOf(a)) }); found {
		shift, sign := shiftOf(first), "+"
		if shift < 0 {
			sign = "−"
		}
		p.Terms = append(p.Terms, Term{fmt.Sprintf("log2 log2 n %s %.2f", sign, math.Abs(shift)), func(n float64) float64 { return logLog(n) + shift }})
	}
}

// addScaled scales a term to the line that is nearest to it.
func (p *Panel) addScaled(name string, term func(float64) float64) {
	scaleOf := func(e Estimate) float64 { return e.Mean / term(float64(e.Bins)) }
	if first, found := p.anchor(func(a, b Estimate) float64 { return math.Abs(math.Log(scaleOf(b) / scaleOf(a))) }); found {
		scale := scaleOf(first)
		p.Terms = append(p.Terms, Term{fmt.Sprintf("%.2f %s", scale, name), func(n float64) float64 { return scale * term(n) }})
	}
}

// Points samples the term between two sizes, evenly on a logarithmic axis.
func (t Term) Points(least, most int) (points []Point) {
	const pieces = 24
	from := float64(max(least, 2))
	for i := range pieces + 1 {
		n := from * math.Pow(float64(most)/from, float64(i)/pieces)
		points = append(points, Point{n, t.At(n)})
	}
	return points
}

// Sizes returns the numbers of bins in the panel, in order.
func (p *Panel) Sizes() (sizes []int) {
	for _, line := range p.Lines {
		for _, e := range line.Estimates {
			sizes = append(sizes, e.Bins)
		}
	}
	slices.Sort(sizes)
	return slices.Compact(sizes)
}

func parameters(cell *sweep.Cell) [6]string {
	s := &cell.Spec
	words := [6]string{s.Policy, "β " + s.Beta, "delete " + s.Delete, "start " + s.Start, s.Draws + " draws"}
	if s.Script != "" {
		words[1], words[2] = "script "+s.Script, ""
	}
	if s.Stale > 1 {
		words[5] = "stale " + strconv.FormatInt(s.Stale, 10)
	}
	return words
}

// group gathers the cells into lines. Steps may be given in units of n, so they cannot
// be compared: the k-th of the cells that agree in all else goes to the k-th line.
func group(cells []sweep.Cell) (groups [][]*sweep.Cell) {
	type place struct {
		parameters [6]string
		number     int
	}
	seen, lines := make(map[place]int), make(map[place]int)
	for i := range cells {
		cell := &cells[i]
		size := place{parameters(cell), cell.Spec.Bins}
		line := place{size.parameters, seen[size]}
		seen[size]++
		if _, found := lines[line]; !found {
			lines[line], groups = len(groups), append(groups, nil)
		}
		groups[lines[line]] = append(groups[lines[line]], cell)
	}
	for _, cells := range groups {
		slices.SortFunc(cells, func(a, b *sweep.Cell) int { return cmp.Compare(a.Spec.Bins, b.Spec.Bins) })
	}
	return groups
}

// describe labels each line by the parameters that vary, and joins the others.
func describe(groups [][]*sweep.Cell) (labels []string, shared string) {
	var all [][]string
	for _, cells := range groups {
		words := parameters(cells[0])
		all = append(all, append(words[:], length(cells)))
	}
	for i, words := range all {
		var own, common []string
		for j, word := range words {
			switch {
			case word == "":
			case slices.ContainsFunc(all, func(other []string) bool { return other[j] != word }):
				own = append(own, word)
			default:
				common = append(common, word)
			}
		}
		if labels = append(labels, cmp.Or(strings.Join(own, ", "), words[0])); i == 0 {
			shared = strings.Join(common, ", ")
		}
	}
	return labels, shared
}

// length gives the steps of a line's cells, if they follow a simple rule.
func length(cells []*sweep.Cell) string {
	first := &cells[0].Spec
	perBin := first.Steps / int64(first.Bins)
	switch {
	case !slices.ContainsFunc(cells, func(c *sweep.Cell) bool { return c.Spec.Steps != first.Steps }):
		return fmt.Sprintf("%d steps", first.Steps)
	case !slices.ContainsFunc(cells, func(c *sweep.Cell) bool { return c.Spec.Steps != perBin*int64(c.Spec.Bins) }):
		return fmt.Sprintf("%dn steps", perBin)
	}
	return ""
}
