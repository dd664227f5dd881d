// Package plot draws still figures, as SVG or PNG, for papers and tickets: the load of a
// run, the distance between two runs, and a sweep's measures against n.
//
// However long a run is, its lines keep their extremes. Lines differ in dashes or
// markers as well as in colour, so they can be told apart in grey.
package plot

import (
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"
	"unicode"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Format is a kind of image file.
type Format string

// The formats.
const (
	SVG Format = "svg"
	PNG Format = "png"
)

// FormatOf returns the format that a file's extension names.
func FormatOf(path string) (Format, error) {
	if f := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); f == SVG || f == PNG {
		return f, nil
	}
	return "", fmt.Errorf("%s has no extension that names an image format: end it with .svg or .png", path)
}

// A Figure is a title over one or more panels, each with its legend beside it.
type Figure struct {
	title, subtitle string
	panels          []*panel
}

type panel struct {
	*gonum.Plot
	legend      gonum.Legend
	legendWidth vg.Length
	entries     int
}

const (
	plotWidth, panelHeight = 470, 190
	margin, heading        = 10, 40
	legendRow              = 14
	fallbackWidening       = 1.15 // a viewer of the SVG may have only a wider font
)

// The palette of Okabe and Ito, which colour-blind readers can tell apart.
var (
	blue, vermilion = color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}
	green, purple   = color.RGBA{0, 158, 115, 255}, color.RGBA{204, 121, 167, 255}
	orange, sky     = color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255}
	ink, faint      = color.Gray{60}, color.Gray{228}

	dashed, dotted = []vg.Length{5, 3}, []vg.Length{1.5, 2}
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// printable makes a user's text fit on one line of at most so many characters, and valid in XML.
func printable(s string, most int) string {
	runes := []rune(s)
	for i, r := range runes {
		if !unicode.IsGraphic(r) {
			runes[i] = unicode.ReplacementChar
		}
	}
	if len(runes) > most {
		runes = append(runes[:most-1], '…')
	}
	return string(runes)
}

func (f *Figure) addPanel(xLabel, yLabel string) *panel {
	p := &panel{Plot: gonum.New(), legend: gonum.NewLegend()}
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*gonum.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.Padding, axis.Tick.Label.Font = sans(10), 4, sans(9)
		axis.Tick.Marker, axis.Tick.Length = roundTicks{}, 4
	}
	p.legend.TextStyle.Font, p.legend.Top, p.legend.Left, p.legend.Padding = sans(9), true, true, 4
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = faint, faint
	p.Add(grid)
	f.panels = append(f.panels, p)
	return p
}

func (p *panel) name(label string, thumbnails ...gonum.Thumbnailer) {
	label = printable(label, 70)
	p.legend.Add(label, thumbnails...)
	p.legendWidth, p.entries = max(p.legendWidth, p.legend.ThumbnailWidth+fallbackWidening*p.legend.TextStyle.Width(" "+label)), p.entries+1
}

// addLine draws one line, in pieces if it has gaps.
func (p *panel) addLine(label string, c color.Color, dashes []vg.Length, pieces ...plotter.XYs) {
	style := draw.LineStyle{Color: c, Width: 1, Dashes: dashes}
	for _, piece := range pieces {
		p.Add(&plotter.Line{XYs: piece, LineStyle: style})
	}
	p.name(label, &plotter.Line{LineStyle: style})
}

// Write draws the figure.
func (f *Figure) Write(w io.Writer, format Format) error {
	var legendWidth, height vg.Length = 0, panelHeight
	var grid [][]*gonum.Plot
	for _, p := range f.panels {
		legendWidth, height = max(legendWidth, p.legendWidth), max(height, vg.Length(p.entries+1)*legendRow)
		grid = append(grid, []*gonum.Plot{p.Plot})
	}
	width := plotWidth + legendWidth + 3*margin
	height = heading + height*vg.Length(len(grid)) + margin

	var canvas vg.CanvasWriterTo
	switch format {
	case SVG:
		canvas = vgsvg.New(width, height)
	case PNG:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(192))}
	default:
		return fmt.Errorf("%q is not an image format: give svg or png", format)
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	style := text.Style{Color: color.Black, Font: sans(12), Handler: gonum.DefaultTextHandler}
	page.FillText(style, vg.Point{X: margin, Y: height - 20}, printable(f.title, 85))
	style.Color, style.Font = ink, sans(9)
	page.FillText(style, vg.Point{X: margin, Y: height - 33}, printable(f.subtitle, 130))

	tiles := draw.Tiles{Rows: len(grid), Cols: 1, PadY: margin, PadTop: heading + margin/2, PadBottom: margin / 2, PadLeft: margin, PadRight: legendWidth + 2*margin}
	for i, row := range gonum.Align(grid, tiles, page) {
		f.panels[i].Draw(row[0])
		row[0].Min.X, row[0].Max.X = plotWidth+2*margin, width
		f.panels[i].legend.Draw(row[0])
	}
	_, err := canvas.WriteTo(w)
	return err
}
