package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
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
	writeErr error // the first failure to print or to close
}

// closeAll closes what the command has opened so far.
func (c *call) closeAll() {
	for _, closer := range slices.Backward(c.opened) {
		c.writeErr = cmp.Or(c.writeErr, closer.Close())
	}
	c.opened = nil
}

func (c *call) finish(err error) error {
	c.closeAll()
	if _, damaged := errors.AsType[*schema.DamageError](err); damaged && exitCode(err) == exitFailed {
		err = fmt.Errorf("%w; \"loadtape verify\" lists all damage, and \"loadtape repair\" saves the rest", err)
	}
	return cmp.Or(err, c.writeErr)
}

// isNoTapeYet reports whether opening failed for want of a file, or because a writer died while making it.
func isNoTapeYet(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, schema.ErrEmpty)
}

func (c *call) open(path string) (*schema.Tape, error) { return c.keep(schema.Open(path)) }

func (c *call) openWritable(path string) (*schema.Tape, error) {
	c.closeAll() // a reader would keep the tape from becoming one file again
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

// lookUp opens a run of the TAPE argument, or of another tape even if there is no TAPE yet.
func (c *call) lookUp(name string) (*schema.Run, error) {
	tape, err := c.open(c.args[0])
	if path, inner, found := cutOtherTape(name); err != nil && found {
		if tape, err = c.open(path); err == nil {
			name = inner
		}
	}
	if err != nil {
		return nil, err
	}
	return c.findRun(tape, name)
}

// cutOtherTape splits other.db#RUN. Either part may hold a #, so it goes by the files that exist.
func cutOtherTape(name string) (path, run string, found bool) {
	for i := range len(name) {
		if name[i] != '#' {
			continue
		}
		if _, err := os.Stat(name[:i]); err == nil || strings.HasSuffix(name[:i], ".db") {
			return name[:i], name[i+1:], true
		}
	}
	return "", "", false
}

// findRun takes a run's name, or other.db#RUN for a run of another tape.
func (c *call) findRun(tape *schema.Tape, name string) (*schema.Run, error) {
	run, err := tape.Run(name)
	if path, inner, found := cutOtherTape(name); errors.Is(err, schema.ErrNoRun) && found {
		if tape, err = c.open(path); err == nil {
			run, err = tape.Run(inner)
		}
	}
	if err == nil && run.Status == schema.Partial {
		c.notef("run %q is partial: it was cut short or is still being recorded, and has %s so far", run.Name, plural(run.Steps(), "step"))
	}
	return run, err
}

// stateAt returns the state at a place, with a note if that is a time outside the run.
func (c *call) stateAt(run *schema.Run, at replay.At) (*replay.State, error) {
	t, err := at.Resolve(run)
	if err != nil {
		return nil, err
	}
	if when := at.Time(run); when != schema.NoTime && (when < run.FirstTime || when > run.LastTime) {
		c.notef("%v is outside run %q, which lasts from %v to %v", when, run.Name, run.FirstTime, run.LastTime)
	}
	return replay.Seek(run, t)
}
