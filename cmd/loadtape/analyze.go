package main

import (
	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/analyze/plot"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

func analyzeCommand() command {
	return command{
		name: "analyze", arguments: "TAPE [RUN]", summary: "show how uneven a run was, when it was worst, and where",
		details: "discrepancy is max - mean; abs_discrepancy is the larger of that and mean - min; overload is max - the highest mean so far.\n" +
			"Peaks are exact. Averages and percentiles weigh by time if the run has times, else by step. --csv gives a row for each bin.\n" + conditionHelp,
		examples: []string{
			"loadtape analyze prod.db web", "loadtape analyze prod.db web --from +6s --to +18s --json", "loadtape analyze sim.db a --every 100n --csv",
		},
		flags: append(windowFlags(
			textFlag("every", "print a row for each `SPAN`: a number of steps, or a duration such as 1s"),
			textFlag("fail-if", "exit 3 if a `CONDITION` holds after any step"),
			switchFlag("all", "list every bin, not only the fullest and the emptiest"),
		), plotFlags("the load and the imbalance")...),
		action: plotting(analyzeRun),
	}
}

const profileWidth = 60

func analyzeRun(c *call) error {
	failure, err := c.condition("fail-if")
	if err != nil {
		return err
	}
	w, err := c.openWindow()
	if err != nil {
		return err
	}
	if c.text("every") != "" {
		err = c.printSeries(w)
	} else {
		err = c.summarize(w.run, w.first, w.last, c.on("all"))
	}
	if err == nil {
		err = c.plot(func() (*plot.Figure, error) { return plot.Run(c.ctx, w.run, w.first, w.last) })
	}
	if err != nil {
		return err
	}
	if c.printNotes(w.run.Notes); failure == nil {
		return nil
	}
	t, err := failure.First(c.ctx, w.run, w.first, w.last)
	if err == nil && t != 0 {
		err = foundf("%s holds after step %d of run %q", failure, t, w.run.Name)
	}
	return err
}

func (c *call) printSeries(w *window) error {
	rows, err := c.rowsOf(w, "series")
	if err != nil {
		return err
	}
	return c.printTable(rows)
}

func (c *call) summarize(run *schema.Run, first, last int64, all bool) error {
	bar := c.startProgress("analyzing", last-first)
	s, err := analyze.Summarize(c.ctx, run, first, last, analyze.Options{ProfileWidth: profileWidth, Progress: bar.set})
	var findings []analyze.Finding
	if err == nil {
		findings, err = analyze.Diagnose(c.ctx, run, s)
	}
	if bar.stop(); err != nil {
		return err
	}
	d := describeSummary(run, s)
	for _, f := range findings {
		d.Causes = append(d.Causes, causeJSON{run.BinName(f.Bin), f.Causes, f.Slowness, float64(f.Requests) / max(f.Expected, 1), f.Explain(&run.Header)})
	}
	switch {
	case c.json:
		d.Bins = describeBins(run, s, 0, 0)
		return printJSON(c, d)
	case c.csv:
		c.printBins(describeBins(run, s, 0, 0))
		return nil
	}
	return c.printSummary(run, s, d, all)
}

type statsJSON struct {
	Final table.Value `json:"final"`
	Mean  table.Value `json:"mean"`
	P50   table.Value `json:"p50"`
	P99   table.Value `json:"p99"`
	Peak  table.Value `json:"peak"`
	PeakT table.Value `json:"peak_t"`
}

type binJSON struct {
	Bin      string  `json:"bin"`
	Inserts  int64   `json:"inserts"`
	MeanLoad float64 `json:"mean_load"`
	PeakLoad int64   `json:"peak_load"`
}

type causeJSON struct {
	Bin      string          `json:"bin"`
	Causes   []analyze.Cause `json:"causes"`
	Slowness float64         `json:"slowness"`
	Share    float64         `json:"share"` // over an equal one
	Text     string          `json:"text"`
}

type summaryJSON struct {
	Run            string        `json:"run"`
	Steps          int64         `json:"steps"`
	From           int64         `json:"from_t"`
	To             int64         `json:"to_t"`
	WeightedBy     string        `json:"weighted_by"`
	Discrepancy    statsJSON     `json:"discrepancy"`
	AbsDiscrepancy statsJSON     `json:"abs_discrepancy"`
	Overload       statsJSON     `json:"overload"`
	Bins           []binJSON     `json:"bins"`
	Causes         []causeJSON   `json:"causes"`
	Notes          []schema.Note `json:"notes"`
}

func describeStats(s analyze.Stats) statsJSON {
	return statsJSON{
		table.Float(s.Final), table.Float(s.Mean), table.Float(s.P50), table.Float(s.P99), table.Float(s.Peak), table.Int(s.PeakT).If(s.PeakT != 0),
	}
}

func describeSummary(run *schema.Run, s *analyze.Summary) summaryJSON {
	d := summaryJSON{
		Run: run.Name, Steps: s.To - s.From, From: s.From, To: s.To, WeightedBy: "step",
		Discrepancy: describeStats(s.Discrepancy), AbsDiscrepancy: describeStats(s.AbsDiscrepancy), Overload: describeStats(s.Overload),
		Causes: []causeJSON{}, Notes: orEmpty(run.Notes),
	}
	if s.ByTime {
		d.WeightedBy = "time"
	}
	return d
}

// describeBins lists the bins that were ever in the pool, but for those with a mean load strictly between low and high.
func describeBins(run *schema.Run, s *analyze.Summary, low, high float64) []binJSON {
	bins := []binJSON{}
	for i, b := range s.Bins {
		if b.PeakLoad != schema.Absent && (b.MeanLoad <= low || b.MeanLoad >= high) {
			bins = append(bins, binJSON{run.BinName(schema.Bin(i)), b.Inserts, b.MeanLoad, b.PeakLoad})
		}
	}
	return bins
}

func (c *call) printBins(bins []binJSON) {
	var rows [][]table.Value
	for _, b := range bins {
		rows = append(rows, []table.Value{table.Text(b.Bin), table.Int(b.Inserts), table.Float(b.MeanLoad), table.Int(b.PeakLoad)})
	}
	c.printRows("bin inserts mean_load peak_load", rows)
}
