package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/condition"
	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// Every value is taken as text and parsed here: the library reads 010 as 8, and accepts NaN.
func textFlag(name, usage string) cli.Flag { return &cli.StringFlag{Name: name, Usage: usage} }

func listFlag(name, usage string) cli.Flag {
	return &cli.StringSliceFlag{Name: name, Usage: usage, KeepSpace: true}
}

func switchFlag(name, usage string) cli.Flag {
	return &cli.BoolFlag{Name: name, Usage: usage, DisableDefaultText: true}
}

func formatFlags() []cli.Flag {
	return []cli.Flag{switchFlag("json", "print JSON"), switchFlag("csv", "print CSV")}
}

const atForms = "a step, end, peak, an RFC 3339 time, or an offset such as +90s"

func windowFlags(more ...cli.Flag) []cli.Flag {
	return append([]cli.Flag{
		textFlag("from", "cover the steps after `AT`: "+atForms),
		textFlag("to", "cover the steps up to and including `AT`"),
	}, more...)
}

// declared panics on a misspelt flag, which the library would read as unset.
func (c *call) declared(name string) string {
	if c.flags.Value(name) == nil {
		panic("the command has no flag --" + name)
	}
	return name
}

func (c *call) text(name string) string   { return c.flags.String(c.declared(name)) }
func (c *call) list(name string) []string { return c.flags.StringSlice(c.declared(name)) }
func (c *call) on(name string) bool       { return c.flags.Bool(c.declared(name)) }

// firstGiven returns the first of the flags that is given, or "".
func (c *call) firstGiven(names ...string) string {
	for _, name := range names {
		if c.flags.IsSet(c.declared(name)) {
			return name
		}
	}
	return ""
}

// count reads a flag that must be from 1 to most. It returns 0 if the flag is not given.
func (c *call) count(name string, bins int, most int64) (int64, error) {
	return parseCount(name, c.text(name), bins, most)
}

func parseCount(flag, text string, bins int, most int64) (int64, error) {
	if text == "" {
		return 0, nil
	}
	n, err := schema.ParseCount(text, bins)
	if err == nil && (n < 1 || n > most) {
		err = fmt.Errorf("%s is out of range: give 1 to %d", text, most)
	}
	return n, recorder.BadOption(flag, err)
}

// number sets *value to a flag, if it is given, which must be from least to most.
func (c *call) number(name string, least, most float64, value *float64) error {
	text := c.text(name)
	if text == "" {
		return nil
	}
	x, err := strconv.ParseFloat(text, 64)
	if inRange := x >= least && x <= most; err != nil || !inRange || strings.ContainsAny(text, "xX_") {
		return usagef("--%s: %q is not a number from %v to %v", name, text, least, most)
	}
	*value = x
	return nil
}

func parseSeed(text string) (uint64, error) {
	if seed, err := strconv.ParseUint(text, 10, 64); err == nil {
		return seed, nil
	}
	if seed, err := schema.ParseCount(text, 0); err == nil && !strings.HasSuffix(text, "n") {
		return uint64(seed), nil
	}
	return 0, usagef("--seed: %q is not a seed: give a decimal number from 0 to %d", text, uint64(1<<64-1))
}

func (c *call) at(name string, byDefault replay.At) (replay.At, error) {
	if c.text(name) == "" {
		return byDefault, nil
	}
	at, err := replay.ParseAt(c.text(name))
	return at, recorder.BadOption(name, err)
}

// A window is the part of a run that the arguments TAPE [RUN], --from and --to name.
type window struct {
	run         *schema.Run
	from, to    replay.At
	first, last int64 // it has the steps first < t <= last
}

func (c *call) openWindow() (*window, error) { return c.openWindowTo("to") }

func (c *call) openWindowTo(flag string) (w *window, err error) {
	w = new(window)
	if w.from, err = c.at("from", replay.At{}); err != nil {
		return nil, err
	}
	if w.to, err = c.at(flag, replay.End()); err != nil {
		return nil, err
	}
	if w.run, err = c.openRun(); err != nil {
		return nil, err
	}
	w.first, w.last, err = replay.ResolveRange(w.run, w.from, w.to)
	if from, to := w.from.Time(w.run), w.to.Time(w.run); w.first > w.last || to != schema.NoTime && from > to {
		err = usagef("--from comes after --%s; swap the two", flag)
	}
	return w, err
}

const conditionHelp = "A condition compares total, mean, max, min, discrepancy, abs_discrepancy, overload, pool or t, joined by and and or."

// condition returns nil if the flag is not given.
func (c *call) condition(name string) (*condition.Condition, error) {
	if c.text(name) == "" {
		return nil, nil
	}
	parsed, err := condition.Parse(c.text(name))
	return parsed, recorder.BadOption(name, err)
}

func (c *call) span(name string, bins int) (replay.Span, error) {
	span, err := replay.ParseSpan(c.text(name), bins)
	return span, recorder.BadOption(name, err)
}
