package main

import (
	"cmp"
	"slices"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

func analyzeCommand() command {
	return command{
		name: "analyze", arguments: "TAPE [RUN]", summary: "show how uneven a run was, when it was worst, and where",
		details: "discrepancy is max - mean; abs_discrepancy is the larger of that and mean - min; overload is max - the highest mean so far.\n" +
			"Peaks are exact. Averages and percentiles weigh by time if the run has times, else by step. --csv gives a row for each bin.",
		examples: []string{
			"loadtape analyze prod.db web", "loadtape analyze prod.db web --from +6s --to +18s --json", "loadtape analyze sim.db a --every 100n --csv",
		},
		flags: windowFlags(
			textFlag("every", "print a row for each `SPAN`: a number of steps, or a duration such as 1s"),
			switchFlag("all", "list every bin, not only the fullest and the emptiest"),
		),
		action: analyzeRun,
	}
}

const profileWidth = 60

func analyzeRun(c *call) error {
	w, err := c.openWindow()
	if err != nil {
		return err
	}
	if c.text("every") != "" {
		err = c.printSeries(w)
	} else {
		err = c.summarize(w.run, w.first, w.last)
	}
	if err == nil {
		c.printNotes(w.run.Notes)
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

func (c *call) summarize(run *schema.Run, first, last int64) error {
	bar := c.startProgress("analyzing", last-first)
	s, err := analyze.Summarize(c.ctx, run, first, last, analyze.Options{ProfileWidth: profileWidth, Progress: bar.set})
	if bar.stop(); err != nil {
		return err
	}
	d := describeSummary(run, s)
	switch {
	case c.json:
		return printJSON(c, d)
	case c.csv:
		c.printBins(d.Bins)
		return nil
	}
	return c.printSummary(run, s, d.Bins, c.on("all"))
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
		Bins: []binJSON{}, Notes: orEmpty(run.Notes),
	}
	if s.ByTime {
		d.WeightedBy = "time"
	}
	for i, b := range s.Bins {
		if b.PeakLoad != schema.Absent {
			d.Bins = append(d.Bins, binJSON{run.BinName(schema.Bin(i)), b.Inserts, b.MeanLoad, b.PeakLoad})
		}
	}
	return d
}

func (c *call) printBins(bins []binJSON) {
	var rows [][]table.Value
	for _, b := range bins {
		rows = append(rows, []table.Value{table.Text(b.Bin), table.Int(b.Inserts), table.Float(b.MeanLoad), table.Int(b.PeakLoad)})
	}
	c.printRows("bin inserts mean_load peak_load", rows)
}

// printSummary answers on one screen: how uneven, when worst, and which bin.
func (c *call) printSummary(run *schema.Run, s *analyze.Summary, bins []binJSON, all bool) error {
	bin, ball := nouns(run)
	var inserts int64
	for _, b := range bins {
		inserts += b.Inserts
	}
	if s.Discrepancy.PeakT == 0 {
		c.linef("%s: nothing to measure in the steps %d < t <= %d", run.Name, s.From, s.To)
		return nil
	}
	c.linef("%s: %s, %s, steps %d to %d", run.Name, plural(len(bins), bin), plural(inserts, ball), s.From+1, s.To)
	if s.FirstTime != schema.NoTime {
		c.linef("%v to %v (%s)", s.FirstTime, s.LastTime, elapsed(s.FirstTime, s.LastTime))
	}
	slices.SortStableFunc(bins, func(a, b binJSON) int { return cmp.Compare(b.MeanLoad, a.MeanLoad) })
	c.linef("")
	if err := c.printVerdict(run, s, bins); err != nil {
		return err
	}
	c.linef("")
	c.linef("discrepancy  %s  0 to %.1f", sparkline(s.Profile), s.Discrepancy.Peak)
	c.linef("")
	var rows [][]table.Value
	for i, stats := range []analyze.Stats{s.Discrepancy, s.AbsDiscrepancy, s.Overload} {
		d, name := describeStats(stats), []string{"discrepancy", "abs_discrepancy", "overload"}[i]
		rows = append(rows, []table.Value{table.Text(name), d.Final, d.Mean, d.P50, d.P99, d.Peak, d.PeakT})
	}
	c.printRows("measure final mean p50 p99 peak peak_t", rows)
	c.linef("")
	const most, fullest, emptiest = 12, 6, 2
	if all || len(bins) <= most {
		c.printBins(bins)
		return nil
	}
	c.printBins(slices.Concat(bins[:fullest], bins[len(bins)-emptiest:]))
	c.linef("(the %d fullest and the %d emptiest of %s; --all lists every one)", fullest, emptiest, grouped(int64(len(bins))))
	return nil
}

// printVerdict takes the bins fullest first.
func (c *call) printVerdict(run *schema.Run, s *analyze.Summary, bins []binJSON) error {
	bin, ball := nouns(run)
	state, err := replay.Seek(run, s.Discrepancy.PeakT)
	if err != nil {
		return err
	}
	m := state.Measures()
	when := "step " + table.Int(m.T).String()
	if m.Time != schema.NoTime {
		when = m.Time.String() + " (" + when + ")"
	}
	fullest := run.BinName(schema.Bin(slices.Index(state.Loads(), m.Max)))
	c.linef("How uneven:  the fullest %s held %.2f %ss more than the mean, on average", bin, s.Discrepancy.Mean, ball)
	c.linef("Worst:       %s, when %s %s held %d against a mean of %.2f", when, bin, fullest, m.Max, m.Mean)
	c.linef("Hottest:     %s %s, with a mean load of %.2f against the median %s's %.2f", bin, bins[0].Bin, bins[0].MeanLoad, bin, bins[len(bins)/2].MeanLoad)
	return nil
}
