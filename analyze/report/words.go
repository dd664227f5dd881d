package report

import (
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// sentence is Sprintf with grouped digits.
var sentence = message.NewPrinter(language.English).Sprintf

func count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return sentence("%d %s", n, noun)
}

// shown clips a name, and marks the characters that would be invisible or would reorder the text around them.
func shown(name string) string {
	const most = 200
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, name))
	if len(runes) > most {
		runes = append(runes[:most-1], '…')
	}
	return string(runes)
}

func clock(t schema.Time) string {
	if t == schema.NoTime {
		return ""
	}
	return time.UnixMicro(int64(t)).UTC().Format("2006-01-02 15:04:05.999999 UTC")
}

// operands returns TAPE NAME... for a shell. Flags may follow, unless it starts with "-- ".
func operands(tape *schema.Tape, names ...string) string {
	words := append([]string{schema.PathArgument(tape.Path())}, names...)
	if slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, "-") }) {
		words = slices.Insert(words, 0, "--")
	}
	return schema.Command(words...)
}

func noteTexts(notes []schema.Note) (texts []string) {
	for _, note := range notes {
		texts = append(texts, note.Text)
	}
	return texts
}

// A statement is a labelled line of the verdict.
type statement struct {
	Label string `json:"label"`
	Text  string `json:"text"`
}

// extent says how large the run is.
func (v *runView) extent(run *schema.Run) string {
	insert := "insert"
	if run.Columns.Has(schema.Times) {
		insert = v.Ball
	}
	text := sentence("%s, %s, %s", count(v.ServerCount, v.Bin), count(v.Inserts, insert), count(run.Steps(), "step"))
	if run.FirstTime != schema.NoTime {
		text += ", from " + clock(run.FirstTime) + " to " + clock(run.LastTime)
	}
	return text + "."
}

// verdict says how uneven the run was, when it was worst, where, and why.
func (v *runView) verdict(run *schema.Run, s *analyze.Summary, medianLoad float64, findings []analyze.Finding) ([]statement, error) {
	const mostCauses = 3
	if s.Discrepancy.PeakT == 0 {
		return []statement{{"How uneven", "There is nothing to measure: the run has no step with a " + v.Bin + " in the pool."}}, nil
	}
	state, err := replay.Seek(run, s.Discrepancy.PeakT)
	if err != nil {
		return nil, err
	}
	m, hottest := state.Measures(), v.Servers[0]
	when := sentence("After step %d", m.T)
	if m.Time != schema.NoTime {
		when = sentence("At %s (step %d)", clock(m.Time), m.T)
	}
	fullest := shown(run.BinName(schema.Bin(slices.Index(state.Loads(), m.Max))))
	lines := []statement{
		{"How uneven", sentence("On average the fullest %s held %.2f %ss more than the mean, and at worst %.2f more.", v.Bin, s.Discrepancy.Mean, v.Ball, s.Discrepancy.Peak)},
		{"When", sentence("%s, %s %s held %s against a mean of %.2f.", when, v.Bin, fullest, count(m.Max, v.Ball), m.Mean)},
		{"Where", sentence("The hottest %s was %s, with a mean load of %.2f against the median %s's %.2f.", v.Bin, hottest.Name, hottest.MeanLoad, v.Bin, medianLoad)},
	}
	for _, f := range findings[:min(len(findings), mostCauses)] {
		lines = append(lines, statement{"Likely cause", explain(run, &f)})
	}
	if len(findings) == 0 && hasRequests(run) {
		lines = append(lines, statement{"Likely cause", "None was found: there is no clear sign that a server was slower than its peers, or was sent more than its share."})
	}
	return lines, nil
}

func explain(run *schema.Run, f *analyze.Finding) string {
	name := run.BinName(f.Bin)
	return shown(name) + strings.TrimPrefix(f.Explain(&run.Header), name) + "."
}
