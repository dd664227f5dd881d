package main

import (
	"cmp"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/export"
	"github.com/loadtape/loadtape/analyze/report"
	"github.com/loadtape/loadtape/analyze/sweep"
	"github.com/loadtape/loadtape/schema"
)

func reportCommand() command {
	return command{
		name: "report", arguments: "TAPE [RUN...]", summary: "write one HTML page to explore, or to send to a colleague",
		details: "Without RUN it shows every run and sweep of the tape, most uneven first. A RUN may also be other.db#RUN, or a sweep.\n" +
			"The page works offline, and stays under 5 MB.",
		examples: []string{"loadtape report prod.db", "loadtape report prod.db web -o web.html", "loadtape report sim.db a b -o pair.html"},
		flags: []cli.Flag{
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, Usage: "write the page to `FILE` (default: report.html)"},
			forceFlag(),
		},
		action: runReport,
	}
}

func runReport(c *call) error {
	out := cmp.Or(c.text("output"), "report.html")
	tape, err := c.open(c.args[0])
	if err != nil {
		return err
	}
	options, err := c.reportContents(tape, c.args[1:])
	if err = cmp.Or(err, c.checkOutput(out)); err != nil {
		return err
	}
	if err := c.writeReport(tape, out, c.on("force"), options); err != nil {
		return err
	}
	info, err := os.Stat(out)
	if err != nil {
		return err
	}
	return c.printWritten(out, info.Size(), "byte")
}

// reportContents looks up each name as a run, and failing that as a sweep.
func (c *call) reportContents(tape *schema.Tape, names []string) (options report.Options, err error) {
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			continue
		}
		run, err := c.findRun(tape, name)
		if errors.Is(err, schema.ErrNoRun) {
			if plan, sweepErr := sweep.Load(tape, name); !errors.Is(sweepErr, schema.ErrNoSweep) {
				options.Sweeps, err = append(options.Sweeps, plan), sweepErr
			}
		} else {
			options.Runs = append(options.Runs, run)
		}
		if err != nil {
			return options, err
		}
	}
	return options, nil
}

func (c *call) writeReport(tape *schema.Tape, path string, overwrite bool, options report.Options) error {
	bar := c.startProgress("reporting", 0)
	defer bar.stop()
	options.Progress = bar.setOf
	return export.File(path, overwrite, func(w io.Writer) error { return report.Write(c.ctx, w, tape, options) })
}
