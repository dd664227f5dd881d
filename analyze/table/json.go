package table

import (
	"bufio"
	"fmt"
	"io"
	"math"
)

// MarshalJSON implements [encoding/json.Marshaler].
func (v Value) MarshalJSON() ([]byte, error) { return v.appendJSON(nil), nil }

func (v Value) appendJSON(dst []byte) []byte {
	switch {
	case v.Kind == KindNull, v.Kind == KindFloat && math.IsInf(v.Float, 0):
		return append(dst, "null"...)
	case v.Kind == KindBytes || v.Kind == KindTime:
		return append(v.AppendPlain(append(dst, '"')), '"')
	case v.Kind != KindText:
		return v.AppendPlain(dst)
	}
	dst = append(dst, '"')
	for _, r := range v.Text {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case unsafeRune(r):
			dst = fmt.Appendf(dst, `\u%04x`, r)
		default:
			dst = append(dst, string(r)...)
		}
	}
	return append(dst, '"')
}

type jsonWriter struct {
	out   *bufio.Writer
	keys  [][]byte
	lines bool
	rows  int64
}

// NewJSON returns a Writer of one JSON array, with an object for each row.
func NewJSON(w io.Writer, columns ...string) Writer {
	j := &jsonWriter{out: bufio.NewWriterSize(w, 1<<16)}
	used := make(map[string]bool)
	for _, column := range columns {
		key := column
		for n := 2; used[key]; n++ { // a repeated key would lose a value
			key = fmt.Sprintf("%s:%d", column, n)
		}
		used[key], j.keys = true, append(j.keys, append(Text(key).appendJSON(nil), ':'))
	}
	return j
}

// NewJSONLines returns a Writer of a JSON object on each line.
func NewJSONLines(w io.Writer, columns ...string) Writer {
	j := NewJSON(w, columns...).(*jsonWriter)
	j.lines = true
	return j
}

func (j *jsonWriter) Write(row ...Value) error {
	b := j.out.AvailableBuffer()
	if !j.lines && j.rows == 0 {
		b = append(b, "[\n"...)
	} else if !j.lines {
		b = append(b, ",\n"...)
	}
	b = append(b, '{')
	for i, v := range row {
		if i > 0 {
			b = append(b, ',')
		}
		b = v.appendJSON(append(b, j.keys[i]...))
	}
	if b = append(b, '}'); j.lines {
		b = append(b, '\n')
	}
	j.rows++
	_, err := j.out.Write(b)
	return err
}

func (j *jsonWriter) Close() error {
	// A bufio.Writer keeps its error for Flush.
	if !j.lines && j.rows == 0 {
		_, _ = j.out.WriteString("[]\n")
	} else if !j.lines {
		_, _ = j.out.WriteString("\n]\n")
	}
	return j.out.Flush()
}
