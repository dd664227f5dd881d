package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/analyze/couple"
	"github.com/loadtape/loadtape/analyze/query/internal/vtab"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

func functions(tape *schema.Tape) []*vtab.Table {
	define := func(name, arguments string, columns []string, ascending, key string, scan func(*call) error) *vtab.Table {
		t := &vtab.Table{Name: name, Arguments: strings.Fields(arguments), Columns: columns, Ascending: strings.Fields(ascending), Key: strings.Fields(key)}
		t.NewScanner = func() func(context.Context, *vtab.Scan, *vtab.Rows) error {
			c := &call{tape: tape, table: t}
			return func(ctx context.Context, s *vtab.Scan, out *vtab.Rows) error {
				c.ctx, c.Scan, c.out = ctx, s, out
				return scan(c)
			}
		}
		return t
	}
	return []*vtab.Table{
		define("steps", "run", stepColumns, "t time_us", "t", scanSteps),
		define("loads", "run at", []string{"bin TEXT", "bin_index INTEGER", "load INTEGER", "rank INTEGER"}, "", "", scanLoads),
		define("series", "run every", append(declare(table.WindowColumns()), "time_us INTEGER"), "t time_us", "t time_us", scanSeries),
		define("requests", "run", declare(table.RequestColumns()), "ball start_us", "ball", scanRequests),
		define("coupling", "a b", []string{"t INTEGER", "distance REAL", "label_distance REAL", "time_us INTEGER"}, "t", "t", scanCoupling),
	}
}

func declare(columns []table.Column) (declarations []string) {
	for _, c := range columns {
		declarations = append(declarations, c.Name+" "+c.Kind.SQLType())
	}
	return declarations
}

// A call is one use of a function in a statement. A join scans it many times.
type call struct {
	tape  *schema.Tape
	table *vtab.Table
	runs  [2]*schema.Run // the latest of each argument

	ctx context.Context
	*vtab.Scan
	out *vtab.Rows
}

// argument returns an argument as text.
func (c *call) argument(i int) (string, error) {
	if !c.Given[i] || c.Arguments[i].Kind == table.KindNull {
		return "", fmt.Errorf("the argument %s is missing or NULL: write %s(%s)", c.table.Arguments[i], c.table.Name, strings.Join(c.table.Arguments, ", "))
	}
	return string(c.Arguments[i].AppendPlain(nil)), nil
}

// run returns the run that an argument names. The first may be left out if the tape has one run.
func (c *call) run(i int) (*schema.Run, error) {
	name, err := c.argument(i)
	if !c.Given[i] && i == 0 {
		if names, _ := c.tape.RunNames(); len(names) == 1 {
			name, err = names[0], nil
		}
	}
	if err == nil && (c.runs[i] == nil || c.runs[i].Name != name) {
		c.runs[i], err = c.tape.Run(name)
	}
	return c.runs[i], err
}

// stepRange returns steps from < t <= to that include all within the bounds on a step and on its time.
func stepRange(run *schema.Run, steps, times vtab.Range) (from, to int64, err error) {
	from, to = max(run.FirstT, steps.Low-1), min(run.LastT, steps.High)
	if times.Bounded() && !run.Columns.Has(schema.Times) {
		to = run.FirstT // NULL satisfies no comparison
	} else if times.Bounded() {
		before, err := run.StepAt(schema.Time(times.Low - 1))
		if err != nil {
			return 0, 0, err
		}
		last, err := run.StepAt(schema.Time(times.High))
		if err != nil {
			return 0, 0, err
		}
		from, to = max(from, before), min(to, last)
	}
	from = min(from, run.LastT)
	return from, max(from, to), nil
}

func scanLoads(c *call) error {
	run, err := c.run(0)
	if err != nil {
		return err
	}
	text, err := c.argument(1)
	if err != nil {
		return err
	}
	at, err := replay.ParseAt(text)
	if err != nil {
		return err
	}
	t, err := at.Resolve(run)
	if err != nil {
		return err
	}
	state, err := replay.Seek(run, t)
	if err != nil {
		return err
	}
	const rankColumn = 3
	loads := state.Loads()
	ranks := make([]int, len(loads))
	if c.out.Uses(rankColumn) {
		bins := make([]int, len(loads))
		for i := range bins {
			bins[i] = i
		}
		slices.SortFunc(bins, func(a, b int) int { return cmp.Or(cmp.Compare(loads[b], loads[a]), a-b) })
		for rank, bin := range bins {
			ranks[bin] = rank + 1
		}
	}
	for bin, load := range loads {
		if load != schema.Absent && err == nil {
			err = c.out.Add(table.Bin(&run.Header, schema.Bin(bin)), table.Int(bin), table.Int(load), table.Int(ranks[bin]))
		}
	}
	return err
}

func scanSeries(c *call) error {
	run, err := c.run(0)
	if err != nil {
		return err
	}
	text, err := c.argument(1)
	if err != nil {
		return err
	}
	every, err := replay.ParseSpan(text, run.Bins)
	if err != nil {
		return err
	}
	steps, times := c.Bounds[0], c.Bounds[len(c.Bounds)-1]
	from, err := firstSpan(run, every, steps, times)
	if err != nil {
		return err
	}
	var row []table.Value
	for w, err := range analyze.Series(c.ctx, run, from, replay.End(), every) {
		if err == nil && (w.End.T > steps.High || int64(w.End.Time) > times.High) {
			break
		}
		if err == nil {
			row = append(table.AppendWindow(row[:0], &w), table.Micros(w.End.Time))
			err = c.out.Add(row...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// firstSpan returns the start of the first span that may end within the bounds.
func firstSpan(run *schema.Run, every replay.Span, steps, times vtab.Range) (replay.At, error) {
	if every.Steps > 0 {
		from, _, err := stepRange(run, steps, times)
		return replay.AtStep(from - (from-run.FirstT)%every.Steps), err
	}
	if err := every.Check(run); err != nil || run.Steps() == 0 {
		return replay.At{}, err
	}
	earliest, err := replay.TimeOf(run, min(max(steps.Low, run.FirstT+1), run.LastT))
	before := min(max(earliest, schema.Time(times.Low)), run.LastTime) - 1 - run.FirstTime
	if span := schema.Time(every.Duration.Microseconds()); before >= span {
		return replay.AtTime(run.FirstTime + before - before%span), err
	}
	return replay.At{}, err
}

func scanRequests(c *call) error {
	const ballColumn, startColumn = 0, 3
	run, err := c.run(0)
	if err != nil {
		return err
	}
	from, to, err := stepRange(run, c.Bounds[ballColumn], c.Bounds[startColumn])
	if err != nil {
		return err
	}
	var row []table.Value
	for request, err := range analyze.Requests(c.ctx, run, from, to, schema.Sources) {
		if err == nil {
			row = table.AppendRequest(row[:0], &run.Header, request)
			err = c.out.Add(row...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var errEnough = errors.New("no more rows are wanted")

func scanCoupling(c *call) error {
	a, err := c.run(0)
	if err != nil {
		return err
	}
	b, err := c.run(1)
	if err != nil {
		return err
	}
	// By time, a step of a can stand through many instants. It gets one row: the last of them.
	var held *couple.Point
	release := func() error {
		if held == nil {
			return nil
		}
		return c.out.Add(table.Int(held.T), table.Float(held.Distance), table.Float(held.LabelDistance), table.Micros(held.Time))
	}
	var latest couple.Point
	_, err = couple.Compare(c.ctx, a, b, couple.Options{From: c.Bounds[0].Low, Every: replay.Span{Steps: 1}, Each: func(p couple.Point) (err error) {
		if held != nil && held.T != p.T {
			err = release()
		}
		if latest, held = p, &latest; p.T > c.Bounds[0].High {
			return cmp.Or(err, errEnough)
		}
		return err
	}})
	if err == nil {
		return release()
	} else if errors.Is(err, errEnough) {
		return nil
	}
	return err
}
