// Package condition reads and tests conditions on the measures of a state, such as
// "discrepancy > 5 and total >= 100".
package condition

import (
	"context"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A Condition compares measures and numbers with <, <=, >, >=, = or !=, joined by
// "and" and "or", with parentheses. "and" binds tighter. A comparison with a measure
// that is undefined, because no bin is in the pool, is false.
type Condition struct {
	text  string
	holds test
}

type (
	test    func(t *replay.Trace, i int) bool
	operand func(t *replay.Trace, i int) float64
)

func defined(of operand) operand {
	return func(t *replay.Trace, i int) float64 {
		if t.Pool == 0 {
			return math.NaN()
		}
		return of(t, i)
	}
}

var measures = map[string]operand{
	"t":               func(t *replay.Trace, i int) float64 { return float64(t.First + int64(i)) },
	"pool":            func(t *replay.Trace, _ int) float64 { return float64(t.Pool) },
	"total":           func(t *replay.Trace, i int) float64 { return float64(t.Total[i]) },
	"mean":            defined(func(t *replay.Trace, i int) float64 { return float64(t.Total[i]) / float64(t.Pool) }),
	"max":             defined(func(t *replay.Trace, i int) float64 { return float64(t.Max[i]) }),
	"min":             defined(func(t *replay.Trace, i int) float64 { return float64(t.Min[i]) }),
	"discrepancy":     defined(func(t *replay.Trace, i int) float64 { return t.Discrepancy.At(i) }),
	"abs_discrepancy": defined(func(t *replay.Trace, i int) float64 { return t.AbsDiscrepancy.At(i) }),
	"overload":        defined(func(t *replay.Trace, i int) float64 { return t.Overload.At(i) }),
}

// A peak is above a limit exactly when the measure is at some step, so those names serve too.
var aliases = map[string]string{
	"max_load": "max", "min_load": "min", "peak_load": "max", "peak_discrepancy": "discrepancy", "peak_overload": "overload",
	"&&": "and", "||": "or", "==": "=", "<>": "!=", "≤": "<=", "≥": ">=",
}

// Each operator lists whether it holds for less, equal and greater.
var operators = map[string][3]bool{
	"<": {true, false, false}, "<=": {true, true, false}, "=": {false, true, false},
	"!=": {true, false, true}, ">=": {false, true, true}, ">": {false, false, true},
}

var tokenSyntax = regexp.MustCompile(`[-+]?[\d.]+(?:e[-+]?\d+)?\w*|\w+|[<>=!&|]+|\S`)

// Parse reads a condition.
func Parse(text string) (*Condition, error) {
	const mostTokens = 1000
	p := &parser{tokens: tokenSyntax.FindAllString(strings.ToLower(text), mostTokens+1)}
	if len(p.tokens) > mostTokens {
		return nil, fmt.Errorf("a condition has at most %d words", mostTokens)
	}
	for i, token := range p.tokens {
		if plain, ok := aliases[token]; ok {
			p.tokens[i] = plain
		}
	}
	holds := p.either()
	if len(p.tokens) > 0 {
		p.expected(`"and" or "or"`)
	}
	if p.fault != "" {
		return nil, fmt.Errorf("%q: %s; write a condition such as 'discrepancy > 5 and total >= 100'", text, p.fault)
	}
	return &Condition{text, holds}, nil
}

type parser struct {
	tokens []string
	fault  string
}

func (p *parser) expected(what string) {
	if found := append(p.tokens, "")[0]; p.fault == "" && found == "" {
		p.fault = "it ends where " + what + " is needed"
	} else if p.fault == "" {
		p.fault = fmt.Sprintf("%q stands where %s is needed", found, what)
	}
	p.tokens = nil
}

func (p *parser) take(token string) bool {
	if len(p.tokens) == 0 || p.tokens[0] != token {
		return false
	}
	p.tokens = p.tokens[1:]
	return true
}

func (p *parser) either() test {
	a := p.both()
	if !p.take("or") {
		return a
	}
	b := p.either()
	return func(t *replay.Trace, i int) bool { return a(t, i) || b(t, i) }
}

func (p *parser) both() test {
	a := p.comparison()
	if !p.take("and") {
		return a
	}
	b := p.both()
	return func(t *replay.Trace, i int) bool { return a(t, i) && b(t, i) }
}

func (p *parser) comparison() test {
	if p.take("(") {
		inner := p.either()
		if !p.take(")") {
			p.expected(`")"`)
		}
		return inner
	}
	left := p.operand()
	holds, known := operators[append(p.tokens, "")[0]]
	if !known {
		p.expected("one of < <= > >= = !=")
		return nil
	}
	p.tokens = p.tokens[1:]
	right := p.operand()
	return func(t *replay.Trace, i int) bool {
		x, y := left(t, i), right(t, i)
		return holds[0] && x < y || holds[1] && x == y || holds[2] && x > y
	}
}

func (p *parser) operand() operand {
	token := append(p.tokens, "")[0]
	of := measures[token]
	if x, err := strconv.ParseFloat(token, 64); err == nil && !strings.ContainsAny(token, "nx") {
		of = func(*replay.Trace, int) float64 { return x }
	}
	if of == nil {
		p.expected("a number or a measure (" + strings.Join(slices.Sorted(maps.Keys(measures)), ", ") + ")")
		return nil
	}
	p.tokens = p.tokens[1:]
	return of
}

// String returns the condition as it was written.
func (c *Condition) String() string { return c.text }

// FirstIn returns the first step of a trace after which the condition holds, or 0.
func (c *Condition) FirstIn(trace *replay.Trace) int64 {
	for i := range trace.Len() {
		if c.holds(trace, i) {
			return trace.First + int64(i)
		}
	}
	return 0
}

// First returns the first of the steps from < t <= to after which the condition holds, or 0.
func (c *Condition) First(ctx context.Context, run *schema.Run, from, to int64) (t int64, err error) {
	cursor, err := replay.NewCursor(run, from, 0)
	for err == nil && t == 0 && cursor.State().T() < to {
		var trace *replay.Trace
		if trace, err = cursor.Next(to); err == nil {
			t, err = c.FirstIn(trace), ctx.Err()
		}
	}
	return t, err
}
