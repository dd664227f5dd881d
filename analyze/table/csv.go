package table

import (
	"bufio"
	"io"
	"strings"
)

type csvWriter struct{ out *bufio.Writer }

// NewCSV returns a Writer of CSV with a header. Text that a spreadsheet would
// run as a formula gets an apostrophe in front, which loadtape's import takes off.
func NewCSV(w io.Writer, columns ...string) Writer {
	c := csvWriter{bufio.NewWriterSize(w, 1<<16)}
	header := make([]Value, len(columns))
	for i, column := range columns {
		header[i] = Text(column)
	}
	_ = c.Write(header...) // a bufio.Writer keeps its error for the next call
	return c
}

func (c csvWriter) Write(row ...Value) error {
	b := c.out.AvailableBuffer()
	for i, v := range row {
		if i > 0 {
			b = append(b, ',')
		}
		if v.Kind == KindText {
			b = appendCell(b, v.Text)
		} else {
			b = v.AppendPlain(b)
		}
	}
	if len(b) == 0 {
		b = append(b, `""`...) // readers pass over an empty line
	}
	_, err := c.out.Write(append(b, '\n'))
	return err
}

func appendCell(dst []byte, text string) []byte {
	// Apostrophes already in front get one more, so that taking one off is never wrong.
	if rest := strings.TrimLeft(text, "' "); rest != "" && strings.IndexByte("=+-@\t\r", rest[0]) >= 0 {
		text = "'" + text
	}
	// Semicolons and tabs separate cells in some spreadsheets.
	if !strings.ContainsAny(text, "\",;\t\r\n") && strings.TrimSpace(text) == text {
		return append(dst, text...)
	}
	return append(append(append(dst, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

func (c csvWriter) Close() error { return c.out.Flush() }
