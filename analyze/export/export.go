// Package export writes a run's steps, requests or series as files that other tools
// open: Parquet, CSV, JSON Lines and plain SQLite. Rows stream, so memory does not grow
// with the run.
package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"strings"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// Rows is a table that has yet to be read.
type Rows struct {
	Name    string
	Columns []table.Column
	// All gives each row, valid until the next. An error ends it.
	All iter.Seq2[[]table.Value, error]
}

func rowsOf[T any](ctx context.Context, name string, columns []table.Column, all iter.Seq2[T, error], appendRow func([]table.Value, *T) []table.Value) Rows {
	return Rows{name, columns, func(yield func([]table.Value, error) bool) {
		var row []table.Value
		var held T // one copy escapes, not one a row
		for item, err := range all {
			if err = cmp.Or(err, ctx.Err()); err != nil {
				yield(nil, err)
				return
			}
			held = item
			if row = appendRow(row[:0], &held); !yield(row, nil) {
				return
			}
		}
	}}
}

// Steps returns the steps from < t <= to of a run.
func Steps(ctx context.Context, run *schema.Run, from, to int64) Rows {
	return rowsOf(ctx, "steps", table.StepColumns(), replay.Steps(run, from, to), func(row []table.Value, s *schema.Step) []table.Value {
		return table.AppendStep(row, &run.Header, s)
	})
}

// Requests returns the rows of [analyze.Requests].
func Requests(ctx context.Context, run *schema.Run, from, to int64) Rows {
	return rowsOf(ctx, "requests", table.RequestColumns(), analyze.Requests(ctx, run, from, to, schema.Sources), func(row []table.Value, r **analyze.Request) []table.Value {
		return table.AppendRequest(row, &run.Header, *r)
	})
}

// Series returns the rows of [analyze.Series].
func Series(ctx context.Context, run *schema.Run, from, to replay.At, every replay.Span) Rows {
	return rowsOf(ctx, "series", table.WindowColumns(), analyze.Series(ctx, run, from, to, every), table.AppendWindow)
}

// Copy writes the rows to w, closes it, and returns how many there were.
func (r Rows) Copy(w table.Writer) (n int64, err error) {
	for row, err := range r.All {
		if err == nil {
			err = w.Write(row...)
		}
		if err != nil {
			return n, err
		}
		n++
	}
	return n, w.Close()
}

var streamFormats = map[string]func(io.Writer, []table.Column) table.Writer{
	".parquet": newParquet,
	".csv":     func(w io.Writer, c []table.Column) table.Writer { return table.NewCSV(w, table.Names(c)...) },
	".jsonl":   func(w io.Writer, c []table.Column) table.Writer { return table.NewJSONLines(w, table.Names(c)...) },
	".json":    func(w io.Writer, c []table.Column) table.Writer { return table.NewJSON(w, table.Names(c)...) },
}

func formatOf(path string) string {
	extension := strings.ToLower(filepath.Ext(path))
	return cmp.Or(map[string]string{".ndjson": ".jsonl", ".db": ".sqlite", ".sqlite3": ".sqlite"}[extension], extension)
}

// CheckName reports whether [Rows.Save] knows the format that path's extension names.
func CheckName(path string) error {
	if format := formatOf(path); streamFormats[format] == nil && format != ".sqlite" {
		return fmt.Errorf("%s: the extension must name the format: .parquet, .csv, .jsonl, .json, .sqlite or .db", path)
	}
	return nil
}

// Save writes the rows to a file as [Path] does, in the format that its extension
// names, and returns how many there were.
func (r Rows) Save(path string, overwrite bool) (n int64, err error) {
	if err := CheckName(path); err != nil {
		return 0, err
	}
	if open := streamFormats[formatOf(path)]; open != nil {
		err = File(path, overwrite, func(w io.Writer) (err error) {
			n, err = r.Copy(open(w, r.Columns))
			return err
		})
		return n, err
	}
	err = Path(path, overwrite, func(temporary string) (err error) {
		n, err = r.saveSQLite(temporary)
		return err
	})
	return n, err
}
