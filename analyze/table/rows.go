package table

import (
	"strings"

	"github.com/loadtape/loadtape/schema"
)

// StepColumns names the values of [AppendStep].
func StepColumns() []string { return strings.Fields("t time op bin choices ball file line") }

// AppendStep appends a step of a run to row, with names for its bins and file.
func AppendStep(row []Value, run *schema.Header, s *schema.Step) []Value {
	choices := make([]string, len(s.Choices))
	for i, choice := range s.Choices {
		choices[i] = run.BinName(choice)
	}
	var file Value
	if s.Line > 0 && int(s.File) < len(run.Files) {
		file = Text(run.Files[s.File])
	}
	return append(row, Int(s.T), Time(s.Time), Text(s.Op.String()), Text(run.BinName(s.Bin)).If(s.Bin != schema.NoBin),
		Text(strings.Join(choices, " ")).If(len(choices) > 0), Int(s.Ball).If(s.Ball != 0), file, Int(s.Line).If(s.Line > 0))
}

// WindowColumns names the values of [AppendWindow].
func WindowColumns() []string {
	return strings.Fields("t time total mean max min discrepancy abs_discrepancy overload peak_discrepancy peak_overload")
}

// AppendWindow appends the measures at the end of a window to row, then the peaks within it.
func AppendWindow(row []Value, w *schema.Window) []Value {
	m, defined := &w.End, w.End.Pool > 0
	return append(row, Int(m.T), Time(m.Time), Int(m.Total), Float(m.Mean).If(defined), Int(m.Max).If(defined), Int(m.Min).If(defined),
		Float(m.Discrepancy).If(defined), Float(m.AbsDiscrepancy).If(defined), Float(m.Overload).If(defined),
		Float(w.Peaks.Discrepancy.Value).If(w.Peaks.Discrepancy.T != 0), Float(w.Peaks.Overload.Value).If(w.Peaks.Overload.T != 0))
}
