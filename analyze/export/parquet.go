package export

import (
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

const (
	rowGroupRows = 1 << 20 // a row group is held in memory, compressed
	batchRows    = 1024
)

type parquetWriter struct {
	w     *parquet.GenericWriter[any] // the columns are not known until run time
	batch []parquet.Row
}

// An orderedGroup keeps its fields in the order given; parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	names []string
}

func (g orderedGroup) Fields() []parquet.Field {
	fields := g.Group.Fields()
	slices.SortFunc(fields, func(a, b parquet.Field) int { return slices.Index(g.names, a.Name()) - slices.Index(g.names, b.Name()) })
	return fields
}

func newParquet(w io.Writer, columns []table.Column) table.Writer {
	nodes := map[table.Kind]parquet.Node{
		table.KindInt: parquet.Int(64), table.KindFloat: parquet.Leaf(parquet.DoubleType), table.KindTime: parquet.Timestamp(parquet.Microsecond),
		table.KindText: parquet.Encoded(parquet.String(), &parquet.RLEDictionary),
	}
	group := orderedGroup{parquet.Group{}, table.Names(columns)}
	for _, c := range columns {
		group.Group[c.Name] = parquet.Optional(nodes[c.Kind])
	}
	return &parquetWriter{w: parquet.NewGenericWriter[any](w, parquet.NewSchema("loadtape", group), parquet.Compression(&parquet.Zstd),
		parquet.MaxRowsPerRowGroup(rowGroupRows), parquet.CreatedBy("loadtape", schema.ToolVersion(), ""))}
}

func (p *parquetWriter) Write(row ...table.Value) error {
	p.batch = slices.Grow(p.batch, 1)[:len(p.batch)+1]
	out := &p.batch[len(p.batch)-1]
	*out = (*out)[:0]
	for column, v := range row {
		value, defined := parquet.Int64Value(v.Int), 1
		switch v.Kind {
		case table.KindNull:
			value, defined = parquet.NullValue(), 0
		case table.KindFloat:
			value = parquet.DoubleValue(v.Float)
		case table.KindText:
			value = parquet.ByteArrayValue([]byte(strings.ToValidUTF8(v.Text, "\ufffd")))
		}
		*out = append(*out, value.Level(0, defined, column))
	}
	if len(p.batch) < batchRows {
		return nil
	}
	return p.flush()
}

func (p *parquetWriter) flush() error {
	_, err := p.w.WriteRows(p.batch)
	p.batch = p.batch[:0]
	return err
}

func (p *parquetWriter) Close() error {
	if err := p.flush(); err != nil {
		return err
	}
	return p.w.Close()
}
