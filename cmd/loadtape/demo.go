package main

import (
	"bytes"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"

	"github.com/loadtape/loadtape/analyze/couple"
	"github.com/loadtape/loadtape/analyze/report"
	"github.com/loadtape/loadtape/recorder/ingest"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/schema"
)

// demoLog was written by HAProxy 2.6 under synthetic traffic: round robin over 12
// servers, of which s07 is four times slower.
//
//go:embed demo/haproxy.log.gz
var demoLog []byte

func demoCommand() command {
	return command{
		name: "demo", arguments: "[DIR]", summary: "make an example tape and show what is in it",
		details: "Writes demo.db, the HAProxy log that it imports and the report demo.html into DIR (default: loadtape-demo).\n" +
			"Run again, it replaces that log, that report and its own runs, and leaves any others.",
		examples: []string{"loadtape demo"},
		action:   runDemo,
	}
}

func runDemo(c *call) error {
	dir := "loadtape-demo"
	if len(c.args) > 0 {
		dir = c.args[0]
	}
	page := filepath.Join(dir, "demo.html")
	if old, err := os.ReadFile(page); err == nil && !bytes.Contains(old, []byte(`<meta name="generator" content="loadtape">`)) {
		return fmt.Errorf("%s exists and is not a report; move it, or name another folder", page)
	}
	tape, err := c.writeDemo(dir)
	if err != nil {
		return err
	}
	var runs [3]*schema.Run
	for i, name := range []string{"web", "split", "balanced"} {
		if runs[i], err = tape.Run(name); err != nil {
			return err
		}
	}
	if err := c.writeReport(tape, page, true, report.Options{Runs: runs[:]}); err != nil {
		return err
	}
	if !c.forPeople() {
		c.args = []string{tape.Path()}
		return listRuns(c)
	}
	coupling, err := couple.Compare(c.ctx, runs[1], runs[2], couple.Options{})
	if err != nil {
		return err
	}
	c.linef("1. A real HAProxy log: round robin, and something is wrong with one server.")
	c.linef("")
	if err := c.summarize(runs[0], 0, runs[0].LastT, false); err != nil {
		return err
	}
	c.linef("")
	c.linef("2. Two choices forget an imbalance: two runs on 1,024 bins, with the same draws and different starts.")
	c.linef("")
	c.linef("%s", couplingSentence(runs[1], runs[2], coupling))
	c.linef("")
	c.linef("To see it, open %s in a browser.", page)
	c.linef("All three runs are in %s. Try next:", tape.Path())
	path := schema.PathArgument(tape.Path())
	for _, words := range [][]string{
		{"replay", path, "web", "--at", "peak"},
		{"whatif", path, "web"},
		{"sql", path, "SELECT bin, median(duration_us) FROM requests('web') GROUP BY bin"},
		{"couple", path, "split", "balanced", "--every", "10n"},
		{"import", "mine.db", "/var/log/haproxy.log"},
	} {
		c.linef("  loadtape %s", schema.Command(words...))
	}
	return nil
}

func (c *call) writeDemo(dir string) (*schema.Tape, error) {
	logPath := filepath.Join(dir, "demo-haproxy.log.gz")
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	tape, err := c.openWritable(filepath.Join(dir, "demo.db"))
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(logPath, demoLog, 0o666); err != nil {
		return nil, err
	}
	log, err := ingest.Read(c.ctx, []ingest.Input{{Name: logPath}}, ingest.Options{TZ: "UTC", Replace: true})
	if err != nil {
		return nil, err
	}
	defer log.Close()
	if _, err := log.Record(c.ctx, tape); err != nil {
		return nil, err
	}
	for _, run := range []struct{ name, start string }{{"split", "split:20,4"}, {"balanced", "balanced:20n"}} {
		p, err := process.New(process.Spec{Bins: 1024, Steps: 100 * 1024, Seed: 7, Draws: "rank", Start: run.start})
		if err == nil {
			err = writeRun(tape, run.name, true, func() error { return p.Record(c.ctx, tape, run.name, nil) })
		}
		if err != nil {
			return nil, err
		}
	}
	return tape, nil
}
