package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A call is one run of a command.
type call struct {
	streams
	ctx       context.Context
	flags     *cli.Context
	args      []string
	json, csv bool

	opened   []io.Closer
	writeErr error // the first failure to print
}

// finish closes what the command opened.
func (c *call) finish(err error) error {
	for _, closer := range slices.Backward(c.opened) {
		err = cmp.Or(err, closer.Close())
	}
	if _, damaged := errors.AsType[*schema.DamageError](err); damaged && exitCode(err) == exitFailed {
		err = fmt.Errorf("%w; \"loadtape verify\" lists all damage", err)
	}
	return cmp.Or(err, c.writeErr)
}

func (c *call) open(path string) (*schema.Tape, error) { return c.keep(schema.Open(path)) }

func (c *call) openWritable(path string) (*schema.Tape, error) {
	return c.keep(schema.OpenWritable(path))
}

func (c *call) keep(tape *schema.Tape, err error) (*schema.Tape, error) {
	if err == nil {
		c.opened = append(c.opened, tape)
	}
	return tape, err
}

// openRun opens the run that the arguments TAPE [RUN] name.
func (c *call) openRun() (*schema.Run, error) {
	tape, err := c.open(c.args[0])
	if err != nil {
		return nil, err
	}
	if len(c.args) > 1 {
		return c.findRun(tape, c.args[1])
	}
	return c.onlyRun(tape)
}

func (c *call) onlyRun(tape *schema.Tape) (*schema.Run, error) {
	const mostListed = 20
	names, err := tape.RunNames()
	switch {
	case err != nil:
		return nil, err
	case len(names) == 0:
		return nil, fmt.Errorf("%s has no runs; add one with record or import", tape.Path())
	case len(names) > mostListed:
		return nil, usagef("%s has %d runs; name one, such as: %s", tape.Path(), len(names), strings.Join(names[:mostListed], ", "))
	case len(names) > 1:
		return nil, usagef("%s has %d runs; name one of: %s", tape.Path(), len(names), strings.Join(names, ", "))
	}
	return c.findRun(tape, names[0])
}

// findRun takes a run's name, or other.db#RUN for a run of another tape.
func (c *call) findRun(tape *schema.Tape, name string) (*schema.Run, error) {
	run, err := tape.Run(name)
	// Either name may hold a #, so try each.
	for i := 0; i < len(name) && errors.Is(err, schema.ErrNoRun); i++ {
		if name[i] != '#' {
			continue
		}
		if _, statErr := os.Stat(name[:i]); statErr == nil || strings.HasSuffix(name[:i], ".db") {
			if tape, err = c.open(name[:i]); err == nil {
				run, err = tape.Run(name[i+1:])
			}
			break
		}
	}
	if err == nil && run.Status == schema.Partial {
		c.notef("run %q is partial: it was cut short or is still being recorded, and has %s so far", run.Name, plural(run.Steps(), "step"))
	}
	return run, err
}

// resolve returns the step at a place, with a note if it is a time outside the run.
func (c *call) resolve(run *schema.Run, at replay.At) (int64, error) {
	t, err := at.Resolve(run)
	if when := at.Time(run); err == nil && when != schema.NoTime && (when < run.FirstTime || when > run.LastTime) {
		c.notef("%v is outside run %q, which lasts from %v to %v", when, run.Name, run.FirstTime, run.LastTime)
	}
	return t, err
}
