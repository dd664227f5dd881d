package table

import (
	"bufio"
	"io"
	"strings"

	"github.com/rivo/uniseg"
)

// sampleRows is how many rows are held back to size the columns. A wider cell
// after them widens its column from there on.
const sampleRows = 1000

type alignedWriter struct {
	out     *bufio.Writer
	held    [][]string
	widths  []int
	numeric []bool
	flowing bool
}

// NewAligned returns a Writer of a table for people, with numbers to the right.
func NewAligned(w io.Writer, columns ...string) Writer {
	a := &alignedWriter{out: bufio.NewWriterSize(w, 1<<16), widths: make([]int, len(columns)), numeric: make([]bool, len(columns))}
	header := make([]string, len(columns))
	for i, column := range columns {
		header[i] = Printable(column)
	}
	a.hold(header)
	return a
}

func width(cell string) int {
	for i := range len(cell) {
		if cell[i] >= 0x80 {
			return uniseg.StringWidth(cell)
		}
	}
	return len(cell)
}

func (a *alignedWriter) hold(cells []string) {
	for i, cell := range cells {
		a.widths[i] = max(a.widths[i], width(cell))
	}
	a.held = append(a.held, cells)
}

func (a *alignedWriter) Write(row ...Value) error {
	cells := make([]string, len(row))
	for i, v := range row {
		cells[i] = v.String()
		a.numeric[i] = a.numeric[i] || v.Kind == KindInt || v.Kind == KindFloat
	}
	a.hold(cells)
	if a.flowing = a.flowing || len(a.held) > sampleRows; a.flowing {
		return a.release()
	}
	return nil
}

func (a *alignedWriter) release() (err error) {
	for _, cells := range a.held {
		b, owed := a.out.AvailableBuffer(), 0 // spaces are written only before more text
		for i, cell := range cells {
			padding := a.widths[i] - width(cell)
			if a.numeric[i] {
				owed, padding = owed+padding, 0
			}
			if cell != "" {
				b, owed = append(append(b, strings.Repeat(" ", owed)...), cell...), 0
			}
			owed += padding + 2
		}
		_, err = a.out.Write(append(b, '\n'))
	}
	a.held = a.held[:0]
	return err
}

func (a *alignedWriter) Close() error {
	if err := a.release(); err != nil {
		return err
	}
	return a.out.Flush()
}
