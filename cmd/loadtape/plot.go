package main

import (
	"errors"
	"io"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/export"
	"github.com/loadtape/loadtape/analyze/plot"
	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/schema"
)

// plotFlags has a --force of its own, because to sweep --replace means something else.
func plotFlags(what string) []cli.Flag {
	return []cli.Flag{textFlag("plot", "also draw "+what+" in `FILE`, a .svg or .png"), switchFlag("force", "overwrite the --plot file if it exists")}
}

// checkOutput refuses, before any long work, a file that is a tape or that exists without --force.
func (c *call) checkOutput(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return nil //nolint:nilerr // writing says what is wrong, if anything is
	}
	if tape, err := schema.Open(path); err == nil {
		return errors.Join(usagef("%s is a tape; name another file", path), tape.Close())
	}
	if info.Mode().IsRegular() && !c.on("force") {
		return errors.New(path + ": file already exists; choose another name, or pass --force")
	}
	return c.checkNotTheTape(path)
}

// plotting wraps the action of a command that has plotFlags, to check them first.
func plotting(action func(*call) error) func(*call) error {
	return func(c *call) error {
		path := c.text("plot")
		if path == "" && c.on("force") {
			return usagef("--force goes with --plot")
		} else if path == "" {
			return action(c)
		}
		if _, err := plot.FormatOf(path); err != nil {
			return recorder.BadOption("plot", err)
		}
		if err := c.checkOutput(path); err != nil {
			return err
		}
		return action(c)
	}
}

// plot writes the figure that draw makes, if --plot asks for one.
func (c *call) plot(draw func() (*plot.Figure, error)) error {
	path := c.text("plot")
	if path == "" {
		return nil
	}
	format, err := plot.FormatOf(path)
	if err != nil {
		return err
	}
	bar := c.startProgress("plotting", 0)
	defer bar.stop()
	return export.File(path, c.on("force"), func(w io.Writer) error {
		figure, err := draw()
		if err != nil {
			return err
		}
		return figure.Write(w, format)
	})
}
