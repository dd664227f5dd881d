package main

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

func isTerminal[Stream any](stream Stream) bool {
	f, ok := any(stream).(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// forPeople reports whether the output is neither JSON nor CSV.
func (c *call) forPeople() bool { return !c.json && !c.csv }

// linef prints a line of the result. Names from a log may be among the arguments.
func (c *call) linef(format string, args ...any) {
	_, err := fmt.Fprintln(c.stdout, table.Printable(fmt.Sprintf(format, args...)))
	c.writeErr = cmp.Or(c.writeErr, err)
}

func (c *call) notef(format string, args ...any) {
	fmt.Fprintln(c.stderr, "note: "+table.Printable(fmt.Sprintf(format, args...)))
}

func (c *call) printNotes(notes []schema.Note) {
	for _, note := range notes {
		c.notef("%s", note.Text)
	}
}

// rows returns a writer in the format that was asked for.
func (c *call) rows(columns ...string) table.Writer {
	switch {
	case c.json:
		return table.NewJSON(c.stdout, columns...)
	case c.csv && isTerminal(c.stdout):
		return table.NewCSV(printableLines{c.stdout}, columns...)
	case c.csv:
		return table.NewCSV(c.stdout, columns...)
	}
	return table.NewAligned(c.stdout, columns...)
}

// printRows prints a table that is at hand.
func (c *call) printRows(columns string, rows [][]table.Value) {
	out := c.rows(strings.Fields(columns)...)
	for _, row := range rows {
		c.writeErr = cmp.Or(c.writeErr, out.Write(row...))
	}
	c.writeErr = cmp.Or(c.writeErr, out.Close())
}

// printableLines spells out every control character but the newline.
type printableLines struct{ w io.Writer }

func (p printableLines) Write(b []byte) (int, error) {
	lines := strings.Split(string(b), "\n")
	for i, line := range lines {
		lines[i] = table.Printable(line)
	}
	_, err := io.WriteString(p.w, strings.Join(lines, "\n"))
	return len(b), err
}

// printJSON prints one document.
func printJSON[Document any](c *call, document Document) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(document); err != nil {
		return err
	}
	// The encoder lets through control characters above ASCII's.
	out := bufio.NewWriter(c.stdout)
	for rest := text.Bytes(); len(rest) > 0; {
		plain := 0
		for plain < len(rest) && rest[plain] < 0x7f {
			plain++
		}
		r, size := utf8.DecodeRune(rest[plain:])
		if size > 0 && table.Printable(string(r)) != string(r) {
			fmt.Fprintf(out, `%s\u%04x`, rest[:plain], r)
		} else {
			_, _ = out.Write(rest[:plain+size]) // Flush reports a failure
		}
		rest = rest[plain+size:]
	}
	return out.Flush()
}

// orEmpty makes a nil slice print as [] rather than null.
func orEmpty[T any](s []T) []T {
	if s == nil {
		return []T{}
	}
	return s
}

// grouped writes 1234567 as 1,234,567.
func grouped(n int64) string {
	digits := strconv.FormatInt(n, 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func plural[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return grouped(int64(n)) + " " + noun + "s"
}

func elapsed(from, to schema.Time) string {
	const day = 24 * time.Hour
	if days := int64(to-from) / day.Microseconds(); days > 3 {
		return plural(days, "day")
	}
	d := time.Duration(to-from) * time.Microsecond
	if d > time.Second {
		d = d.Round(time.Millisecond)
	}
	return d.String()
}

// sparkline draws values from 0 to the highest of them; NaN is a gap.
func sparkline(values []float64) string {
	bars := []rune("▁▂▃▄▅▆▇█")
	var top float64
	for _, v := range values {
		if v > top {
			top = v
		}
	}
	line := make([]rune, len(values))
	for i, v := range values {
		switch {
		case math.IsNaN(v):
			line[i] = ' '
		case top == 0:
			line[i] = bars[0]
		default:
			line[i] = bars[int(math.Round(v/top*float64(len(bars)-1)))]
		}
	}
	return string(line)
}

// nouns returns what to call a run's bins and balls.
func nouns(run *schema.Run) (bin, ball string) {
	if run.Columns.Has(schema.Times) {
		return "server", "request"
	}
	return "bin", "ball"
}
