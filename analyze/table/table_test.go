package table_test

import (
	"encoding/json"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/loadtape/loadtape/analyze/table"
)

func TestWriters(t *testing.T) {
	rows := [][]table.Value{
		{table.Text("=cmd()"), table.Int(-3), table.Float(1.0 / 3)},
		{table.Text("a,\"b\"\x1b[2J\u009b"), {}, table.Float(math.NaN())},
		{table.Text("'-日本"), table.Int(1000), table.Float(2e-7)},
	}
	for name, c := range map[string]struct {
		open func(io.Writer, ...string) table.Writer
		want string
	}{
		"csv": {table.NewCSV, "name,n,n\n'=cmd(),-3,0.3333333333333333\n\"a,\"\"b\"\"\x1b[2J\u009b\",,\n''-日本,1000,2e-07\n"},
		"lines": {table.NewJSONLines, `{"name":"=cmd()","n":-3,"n:2":0.3333333333333333}
{"name":"a,\"b\"\u001b[2J\u009b","n":null,"n:2":null}
{"name":"'-日本","n":1000,"n:2":2e-07}
`},
		"aligned": {table.NewAligned, `name                   n      n
=cmd()                -3  0.333
a,"b"\x1b[2J\u009b     -      -
'-日本              1000  2e-07
`},
	} {
		var out strings.Builder
		w := c.open(&out, "name", "n", "n")
		for _, row := range rows {
			if err := w.Write(row...); err != nil {
				t.Fatal(err)
			}
		}
		if err := w.Close(); err != nil || out.String() != c.want {
			t.Errorf("%s: got\n%s(%v), want\n%s", name, out.String(), err, c.want)
		}
	}
}

func FuzzJSONKeepsText(f *testing.F) {
	f.Add("a\"\\\n\u202e😀")
	f.Fuzz(func(t *testing.T, text string) {
		var out strings.Builder
		w := table.NewJSON(&out, "k")
		var got []map[string]string
		if w.Write(table.Text(text)) != nil || w.Close() != nil || json.Unmarshal([]byte(out.String()), &got) != nil || got[0]["k"] != string([]rune(text)) {
			t.Fatalf("%q became %s", text, out.String())
		}
	})
}
