package report

import (
	"context"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/analyze/internal/timeline"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

// A runEntry is a run in the overview.
type runEntry struct {
	entry
	Bins    int         `json:"bins"`
	Steps   int64       `json:"steps"`
	Mean    table.Value `json:"mean"` // of the discrepancy, as are Peak and Profile
	Peak    table.Value `json:"peak"`
	Profile series      `json:"profile"`

	run  *schema.Run
	view *runView
}

// A runView is all that the page shows of one run.
type runView struct {
	Bin      string      `json:"bin"` // what to call a bin, and a ball
	Ball     string      `json:"ball"`
	Extent   string      `json:"extent"`
	Verdict  []statement `json:"verdict"`
	Warnings []string    `json:"warnings"`
	Operands string      `json:"operands"`
	Recipe   string      `json:"recipe"` // the command that records a synthetic run

	ByTime   bool      `json:"byTime"` // how the averages weigh
	Measures []measure `json:"measures"`

	Servers     []server `json:"servers"` // hottest first
	ServerCount int      `json:"serverCount"`
	Inserts     int64    `json:"inserts"`

	Chart  *chart      `json:"chart"`
	WhatIf *comparison `json:"whatIf"`
}

type measure struct {
	Name  string      `json:"name"`
	Mean  table.Value `json:"mean"`
	P50   table.Value `json:"p50"`
	P99   table.Value `json:"p99"`
	Peak  table.Value `json:"peak"`
	PeakT table.Value `json:"peakT"`
	Final table.Value `json:"final"`
}

func newMeasure(name string, s analyze.Stats) measure {
	f := table.Float
	return measure{name, f(s.Mean), f(s.P50), f(s.P99), f(s.Peak), table.Int(s.PeakT).If(s.PeakT != 0), f(s.Final)}
}

func hasRequests(run *schema.Run) bool { return run.Columns.Has(schema.Times | schema.Balls) }

// summarize finds what the overview needs, and the parts of the view that come with it.
func (b *builder) summarize(ctx context.Context, run *schema.Run) (*runEntry, error) {
	const profileWidth = 60
	s, err := analyze.Summarize(ctx, run, run.FirstT, run.LastT, analyze.Options{ProfileWidth: profileWidth, Progress: b.follow()})
	if err != nil {
		return nil, err
	}
	findings, err := analyze.Diagnose(ctx, run, s)
	if err != nil {
		return nil, err
	}
	v := &runView{
		Bin: "bin", Ball: "ball", Warnings: noteTexts(run.Notes), Operands: operands(run.Tape(), run.Name), ByTime: s.ByTime,
		Measures: []measure{newMeasure("discrepancy", s.Discrepancy), newMeasure("abs_discrepancy", s.AbsDiscrepancy), newMeasure("overload", s.Overload)},
	}
	if run.Columns.Has(schema.Times) {
		v.Bin, v.Ball = "server", "request"
	}
	if run.Kind == "record" {
		v.Recipe = run.Command
	}
	if run.Status == schema.Partial {
		v.Warnings = append(v.Warnings, "the run is partial: it was cut short, or was still being recorded")
	}
	medianLoad := v.listServers(run, s.Bins)
	v.Extent = v.extent(run)
	if v.Verdict, err = v.verdict(run, s, medianLoad, findings); err != nil {
		return nil, err
	}
	e := &runEntry{
		entry: entry{Name: shown(run.Name), Command: "loadtape report " + v.Operands},
		Bins:  max(v.ServerCount, s.Final.Pool), Steps: run.Steps(), Mean: v.Measures[0].Mean, Peak: v.Measures[0].Peak, run: run, view: v,
	}
	for _, peak := range s.Profile {
		e.Profile = append(e.Profile, rounded(peak, 100))
	}
	if len(findings) > 0 {
		e.Text = explain(run, &findings[0])
	}
	return e, nil
}

// follow returns a function that is told the steps done so far of one piece of work.
func (b *builder) follow() func(steps int64) {
	var before int64
	return func(steps int64) {
		b.advance(steps - before)
		before = steps
	}
}

// addRun completes the view of a run, with as much detail as fits in so many bytes.
func (b *builder) addRun(ctx context.Context, e *runEntry, room int) (err error) {
	const mostRows, leastSpans, mostSpans = 256, 150, 2400
	const bytesPerCell = 3 // usual, once packed
	run, v := e.run, e.view
	if e.view = nil; e.Peak.Kind == table.KindNull {
		e.View, err = addView(b.page, v, room)
		return err
	}
	if hasRequests(run) {
		if err := v.timeRequests(ctx, run); err != nil {
			return err
		}
		if v.WhatIf, err = comparePolicies(ctx, run); err != nil {
			return err
		}
	}
	spans := mostSpans
	if run.Bins <= mostRows {
		spans = min(max(room/(bytesPerCell*run.Bins), leastSpans), mostSpans)
	}
	line, err := timeline.Build(ctx, run, run.FirstT, run.LastT, timeline.Options{Spans: spans, Rows: mostRows, Progress: b.advance})
	if err != nil {
		return err
	}
	for ; ; line.Halve() {
		v.Chart = newChart(run, line)
		if e.View, err = addView(b.page, v, room); e.View != 0 || err != nil || len(line.Spans) == 1 {
			return err
		}
	}
}
