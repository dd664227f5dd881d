package report

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"io"
	"math"
	"strconv"

	"github.com/loadtape/loadtape/schema"
)

//go:embed assets
var assets embed.FS

var (
	styleFiles  = []string{"uplot/uPlot.min.css", "report.css"}
	scriptFiles = []string{"uplot/uPlot.iife.min.js", "dom.js", "charts.js", "heat.js", "explorer.js", "run.js", "studies.js", "main.js"}
)

// A page is the HTML around some packed documents: the index, then the views.
type page struct {
	Title, Version, Policy string
	Style                  template.CSS
	Script                 template.JS
	Packed                 []string

	room int // bytes left for views
}

func newPage(title string) (*page, error) {
	const reserved = 400_000 // for the index and the markup
	licence, licenceErr := concatenate("uplot/LICENSE")
	style, styleErr := concatenate(styleFiles...)
	script, scriptErr := concatenate(scriptFiles...)
	script = "/* uPlot:\n" + licence + "*/\n" + script
	return &page{
		Title: title, Version: schema.ToolVersion(), Style: template.CSS(style), Script: template.JS(script), Packed: []string{""},
		// The browser itself then refuses any other script, and any request.
		Policy: fmt.Sprintf("default-src 'none'; img-src data:; style-src %s; script-src %s", hashSource(style), hashSource(script)),
		room:   MaxBytes - reserved - len(style) - len(script),
	}, errors.Join(licenceErr, styleErr, scriptErr)
}

func concatenate(names ...string) (string, error) {
	var all []byte
	for _, name := range names {
		text, err := assets.ReadFile("assets/" + name)
		if err != nil {
			return "", err
		}
		all = append(append(all, text...), '\n')
	}
	// A browser hashes the text with its line ends changed so, whatever the checkout has.
	return string(bytes.ReplaceAll(all, []byte("\r\n"), []byte("\n"))), nil
}

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// pack returns a document as gzipped JSON in base64, in which no text of a user's can be markup.
func pack[Document any](document Document) (string, error) {
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	err := errors.Join(json.NewEncoder(zipper).Encode(document), zipper.Close())
	return base64.RawURLEncoding.EncodeToString(packed.Bytes()), err
}

// addView returns the number of a view, or 0 if it needs more than so many bytes.
func addView[View any](p *page, view View, most int) (int, error) {
	packed, err := pack(view)
	if err != nil || len(packed) > min(most, p.room) {
		return 0, err
	}
	p.Packed, p.room = append(p.Packed, packed), p.room-len(packed)
	return len(p.Packed) - 1, nil
}

func (p *page) write(w io.Writer, contents *index) error {
	layout, err := template.ParseFS(assets, "assets/page.html")
	if err != nil {
		return err
	}
	if p.Packed[0], err = pack(contents); err != nil {
		return err
	}
	var html bytes.Buffer
	if err := layout.Execute(&html, p); err != nil {
		return err
	}
	if html.Len() >= MaxBytes {
		return fmt.Errorf("the overview of %s does not fit in a page of %d bytes; name fewer runs", p.Title, MaxBytes)
	}
	_, err = html.WriteTo(w)
	return err
}

// A series is numbers for a chart. In JSON they have at most six decimals, and NaN is null.
type series []float64

func (s series) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, x := range s {
		if i > 0 {
			text = append(text, ',')
		}
		if math.IsNaN(x) || math.IsInf(x, 0) {
			text = append(text, "null"...)
		} else {
			text = strconv.AppendFloat(text, rounded(x, 1e6), 'f', -1, 64)
		}
	}
	return append(text, ']'), nil
}

func rounded(x, perUnit float64) float64 {
	if x == math.Trunc(x) {
		return x
	}
	return math.Round(x*perUnit) / perUnit
}
