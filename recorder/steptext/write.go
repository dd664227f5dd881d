// Package steptext is a run's text form: a short header, then a line for each step. A
// person can edit it, and unedited it reads back to the same digest. docs/reproduce.md
// describes it.
package steptext

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// Magic begins the first line, which ends with the version of the text form.
const Magic = "loadtape steps"

const version = "1"

type namedColumn struct {
	name   string
	column schema.Columns
}

var columnNames = []namedColumn{{"choices", schema.Choices}, {"times", schema.Times}, {"balls", schema.Balls}, {"origins", schema.Origins}}

// word quotes a name unless it is plain.
func word(name string) string {
	if quoted := strconv.Quote(name); name == "" || quoted[1:len(quoted)-1] != name || strings.ContainsAny(name, " #") {
		return quoted
	}
	return name
}

// Write writes the steps from < t <= to of a run, and the state before them.
func Write(ctx context.Context, w io.Writer, run *schema.Run, from, to int64) error {
	start, err := replay.SnapshotAt(ctx, run, from)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	writeHeader(out, run, start)
	for s, err := range replay.Steps(run, from, to) {
		if err = cmp.Or(err, ctx.Err()); err == nil {
			_, err = out.Write(appendStep(out.AvailableBuffer(), &run.Header, &s))
		}
		if err != nil {
			return err
		}
	}
	return out.Flush()
}

func writeHeader(out io.Writer, run *schema.Run, start *schema.Snapshot) {
	fmt.Fprintf(out, "%s %s\nname %s\ncolumns", Magic, version, word(run.Name))
	for _, c := range columnNames {
		if run.Columns.Has(c.column) {
			fmt.Fprint(out, " ", c.name)
		}
	}
	if fmt.Fprintln(out); start.T > 0 {
		fmt.Fprintln(out, strings.TrimSpace(fmt.Sprint("after ", start.T, " ", start.Time)))
	}
	// By default it is the start state's own mean.
	if own := replay.NewState(&schema.Snapshot{Loads: start.Loads}).HighMean(); start.HighMean != own {
		fmt.Fprintf(out, "highest-mean %d/%d\n", start.HighMean.Num, start.HighMean.Den)
	}
	if run.BinNames == nil {
		fmt.Fprintln(out, "bins", run.Bins)
	}
	for bin, load := range start.Loads {
		if name := word(run.BinName(schema.Bin(bin))); load == schema.Absent {
			fmt.Fprintln(out, "bin", name, "absent")
		} else if load > 0 || run.BinNames != nil {
			fmt.Fprintln(out, "bin", name, load)
		}
	}
	for _, ball := range start.Balls {
		fmt.Fprintln(out, strings.TrimSpace(fmt.Sprint("ball ", ball.ID, " ", word(run.BinName(ball.Bin)), " ", ball.Time)))
	}
	fmt.Fprintln(out)
}

func appendStep(b []byte, run *schema.Header, s *schema.Step) []byte {
	if s.Time != schema.NoTime {
		b = append(append(b, s.Time.String()...), ' ')
	}
	if b = append(b, s.Op.String()...); s.Op != schema.Idle {
		b = append(append(b, ' '), word(run.BinName(s.Bin))...)
	}
	if s.Ball != 0 {
		b = strconv.AppendInt(append(b, " ball "...), s.Ball, 10)
	}
	if s.Origin != 0 {
		b = strconv.AppendInt(append(b, " origin "...), s.Origin, 10)
	}
	if len(s.Choices) > 0 {
		b = append(b, " choices"...)
	}
	for _, choice := range s.Choices {
		b = append(append(b, ' '), word(run.BinName(choice))...)
	}
	if s.Line > 0 && int(s.File) < len(run.Files) {
		b = fmt.Appendf(b, "  # %s:%d", word(run.Files[s.File]), s.Line)
	}
	return append(b, '\n')
}
