package query

import (
	"github.com/loadtape/loadtape/analyze/query/internal/vtab"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

var stepColumns = []string{
	"t INTEGER", "time_us INTEGER", "op TEXT", "bin TEXT", "bin_index INTEGER", "choices TEXT", "ball INTEGER", "file TEXT", "line INTEGER",
	"load INTEGER", "total INTEGER", "max_load INTEGER", "min_load INTEGER", "mean REAL", "discrepancy REAL", "overload REAL",
	"abs_discrepancy REAL", "pool INTEGER",
}

// The indexes of stepColumns.
const (
	colT = iota
	colTime
	colOp
	colBin
	colBinIndex
	colChoices
	colBall
	colFile
	colLine
	colLoad
	colTotal
	colMax
	colMin
	colMean
	colDiscrepancy
	colOverload
	colAbsDiscrepancy
	colPool
)

// A stepScan decodes only the stored columns that the query uses, and replays only if it uses the state.
type stepScan struct {
	run *schema.Run
	out *vtab.Rows
}

func scanSteps(c *call) error {
	run, err := c.run(0)
	if err != nil {
		return err
	}
	from, to, err := stepRange(run, c.Bounds[colT], c.Bounds[colTime])
	if err != nil || from == to {
		return err
	}
	var stored schema.Columns
	for column, of := range map[int]schema.Columns{
		colTime: schema.Times, colChoices: schema.Choices, colBall: schema.Balls, colFile: schema.Sources, colLine: schema.Sources,
	} {
		if c.out.Uses(column) {
			stored |= of
		}
	}
	s := stepScan{run, c.out}
	if c.out.Uses(colLoad, colTotal, colMax, colMin, colMean, colDiscrepancy, colOverload, colAbsDiscrepancy, colPool) {
		return s.replay(from, to, stored)
	}
	return replay.EachBlock(c.ctx, run, from, to, stored, func(b *schema.Block) (err error) {
		for rest := *b; rest.Len() > 0 && err == nil; {
			var part schema.Block
			part, rest = rest.Cut(min(vtab.MostRows, rest.Len()))
			s.setSteps(&part)
			err = c.out.Advance(part.Len())
		}
		return err
	})
}

func (s stepScan) replay(from, to int64, stored schema.Columns) error {
	cursor, err := replay.NewCursor(s.run, from, stored)
	var rest schema.Block
	for err == nil && cursor.State().T() < to {
		var trace *replay.Trace
		if trace, err = cursor.Next(to); err != nil {
			break
		}
		if b := cursor.Block(); rest.Len() == 0 {
			_, rest = b.Cut(int(trace.First - b.First))
		}
		var part schema.Block
		part, rest = rest.Cut(trace.Len())
		s.setSteps(&part)
		s.setState(trace)
		err = s.out.Advance(trace.Len())
	}
	return err
}

// setInts fills a column, if it is used: with NULL if there are no values.
func setInts[T ~int64 | ~int32](out *vtab.Rows, column, n int, values []T) {
	switch {
	case !out.Uses(column):
	case len(values) == 0:
		out.Nulls(column, n)
	default:
		for i, cells := 0, out.Ints(column, n); i < n; i++ {
			cells[i] = int64(values[i])
		}
	}
}

func (s stepScan) setSteps(b *schema.Block) {
	out, n, run := s.out, b.Len(), &s.run.Header
	for i, cells := 0, out.Ints(colT, n); i < n; i++ {
		cells[i] = b.First + int64(i)
	}
	setInts(out, colTime, n, b.Times)
	each := func(column int, value func(*schema.Step) table.Value) {
		if !out.Uses(column) {
			return
		}
		var held schema.Step // one copy escapes, not one a step
		for step := range b.Steps() {
			held = step
			out.Set(int(step.T-b.First), column, value(&held))
		}
	}
	each(colOp, func(s *schema.Step) table.Value { return table.Text(s.Op.String()) })
	each(colBin, func(s *schema.Step) table.Value { return table.Bin(run, s.Bin) })
	each(colBinIndex, func(s *schema.Step) table.Value { return table.Int(s.Bin).If(s.Bin != schema.NoBin) })
	each(colChoices, func(s *schema.Step) table.Value { return table.Choices(run, s.Choices) })
	each(colBall, func(s *schema.Step) table.Value { return table.Int(s.Ball).If(s.Ball != 0) })
	each(colFile, func(s *schema.Step) table.Value { return table.File(run, s.File, s.Line) })
	each(colLine, func(s *schema.Step) table.Value { return table.Int(s.Line).If(s.Line > 0) })
}

func (s stepScan) setState(trace *replay.Trace) {
	out, n := s.out, trace.Len()
	setInts(out, colTotal, n, trace.Total)
	highs, lows := trace.Max, trace.Min
	if trace.Pool == 0 {
		highs, lows = nil, nil
	}
	setInts(out, colMax, n, highs)
	setInts(out, colMin, n, lows)
	s.setRatios(colMean, replay.Ratios{Num: trace.Total, Den: int64(trace.Pool)})
	s.setRatios(colDiscrepancy, trace.Discrepancy)
	s.setRatios(colAbsDiscrepancy, trace.AbsDiscrepancy)
	s.setRatios(colOverload, trace.Overload)
	if out.Uses(colLoad, colPool) {
		for i, op := range trace.Ops {
			out.Set(i, colLoad, table.Int(trace.Load[i]).If(op != schema.Idle))
			out.Set(i, colPool, table.Int(trace.Pool))
		}
	}
}

func (s stepScan) setRatios(column int, values replay.Ratios) {
	switch n := len(values.Num); {
	case !s.out.Uses(column):
	case values.Den == 0:
		s.out.Nulls(column, n)
	default:
		for i, cells := 0, s.out.Floats(column, n); i < n; i++ {
			cells[i] = values.At(i)
		}
	}
}
