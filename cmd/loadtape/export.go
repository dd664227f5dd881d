package main

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/export"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/recorder/steptext"
	"github.com/loadtape/loadtape/schema"
)

func exportCommand() command {
	return command{
		name: "export", arguments: "TAPE [RUN] OUT", summary: "write steps, requests or a series to a file that other tools open",
		details: "OUT's extension names the format: .parquet, .csv, .jsonl, .json, .sqlite (or .db) with real rows, or .steps, the text form that imports back.",
		examples: []string{
			"loadtape export prod.db web steps.parquet", "loadtape export prod.db web requests.csv --what requests --from +5s --to +10s",
			"loadtape export prod.db web series.jsonl --every 1s",
		},
		flags: windowFlags(
			textFlag("what", "the `TABLE` to write: steps (default), requests or series"),
			textFlag("every", "write a series, with a row for each `SPAN`"),
			forceFlag(),
		),
		action: exportRun,
	}
}

func forceFlag() cli.Flag {
	return &cli.BoolFlag{Name: "force", Aliases: []string{"replace"}, Usage: "overwrite the file if it exists", DisableDefaultText: true}
}

// takeOutput removes the last argument, OUT, and returns it.
func (c *call) takeOutput() (string, error) {
	out := c.args[len(c.args)-1]
	c.args = c.args[:len(c.args)-1]
	return out, c.checkNotTheTape(out)
}

func (c *call) checkNotTheTape(out string) error {
	tape, _ := os.Stat(c.args[0])
	if other, err := os.Stat(out); err == nil && os.SameFile(tape, other) {
		return usagef("%s is the tape itself; name another file", out)
	}
	return nil
}

func exportRun(c *call) error {
	out, err := c.takeOutput()
	if err != nil {
		return err
	}
	if strings.EqualFold(filepath.Ext(out), ".steps") {
		return c.exportTextForm(out)
	}
	if err := export.CheckName(out); err != nil {
		return usagef("%w, or .steps", err)
	}
	what := cmp.Or(c.text("what"), map[bool]string{true: "steps", false: "series"}[c.text("every") == ""])
	switch {
	case what != "steps" && what != "requests" && what != "series":
		return usagef("--what: %q is not known: give steps, requests or series", what)
	case (what == "series") != (c.text("every") != ""):
		return usagef("--what series and --every go together")
	}
	w, err := c.openWindow()
	if err != nil {
		return err
	}
	rows, err := c.rowsOf(w, what)
	if err != nil {
		return err
	}
	bar := c.startProgress("exporting", map[string]int64{"steps": w.last - w.first}[what])
	all := rows.All
	rows.All = func(yield func([]table.Value, error) bool) {
		all(func(row []table.Value, err error) bool { bar.done.Add(1); return yield(row, err) })
	}
	n, err := rows.Save(out, c.on("force"))
	if bar.stop(); err != nil {
		return err
	}
	return c.printWritten(out, n, "row")
}

func (c *call) exportTextForm(out string) error {
	if c.text("every") != "" || cmp.Or(c.text("what"), "steps") != "steps" {
		return usagef("a .steps file holds steps, so leave out --what and --every")
	}
	w, err := c.openWindow()
	if err != nil {
		return err
	}
	if err := export.File(out, c.on("force"), func(file io.Writer) error { return steptext.Write(c.ctx, file, w.run, w.first, w.last) }); err != nil {
		return err
	}
	return c.printWritten(out, w.last-w.first, "step")
}

func (c *call) rowsOf(w *window, what string) (export.Rows, error) {
	switch what {
	case "steps":
		return export.Steps(c.ctx, w.run, w.first, w.last), nil
	case "requests":
		return export.Requests(c.ctx, w.run, w.first, w.last), nil
	}
	every, err := c.span("every", w.run.Bins)
	if err == nil {
		err = every.Check(w.run)
	}
	return export.Series(c.ctx, w.run, w.from, w.to, every), err
}

// printTable prints rows that are read as they are printed.
func (c *call) printTable(rows export.Rows) error {
	_, err := rows.Copy(c.rows(table.Names(rows.Columns)...))
	return err
}

func (c *call) printSteps(run *schema.Run, first, last int64) error {
	return c.printTable(export.Steps(c.ctx, run, first, last))
}

// printWritten says that a file with n of something has been written.
func (c *call) printWritten(path string, n int64, noun string) error {
	switch {
	case c.json:
		return printJSON(c, map[string]table.Value{"file": table.Text(path), noun + "s": table.Int(n)})
	case c.csv:
		c.printRows("file "+noun+"s", [][]table.Value{{table.Text(path), table.Int(n)}})
	default:
		c.linef("Wrote %s to %s.", plural(n, noun), path)
	}
	return nil
}
