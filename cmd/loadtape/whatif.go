package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/sweep"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/analyze/whatif"
	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/schema"
)

func whatifCommand() command {
	return command{
		name: "whatif", arguments: "TAPE [RUN]", summary: "send the recorded requests through other policies",
		details: "Without --policy it compares the usual ones, and says which fits the recorded behaviour best.\n" +
			"A slow server stays slow, but a request's duration does not respond to load.\nPolicies: " + strings.Join(policy.Forms(), "  "),
		examples: []string{"loadtape whatif prod.db web", "loadtape whatif prod.db web --policy least --policy envoy --balancers 4 --trials 10 --limit 20"},
		flags: slices.Concat([]cli.Flag{
			listFlag("policy", "a policy `P` to try; may be repeated"),
			textFlag("trials", "run each `K` times, and show the spread (default: 1)"),
			textFlag("limit", "also show for how long some server had more than `K` requests"),
			switchFlag("save", "store each policy's first trial as the run RUN/POLICY"),
			textFlag("name", "with --save, call the run `R`, or R/POLICY if there are several"),
			switchFlag("replace", "with --save, replace runs of the same names"),
		}, setupFlags("fit or equal (default: fit, except for a table with --bins)")),
		action: runWhatif,
	}
}

func runWhatif(c *call) error {
	if given := c.firstGiven("name", "replace"); given != "" && !c.on("save") {
		return usagef("--%s goes with --save", given)
	}
	trials, err := c.count("trials", 0, 100_000)
	if err != nil {
		return err
	}
	gauge := whatif.Gauge{Limit: math.MaxInt64}
	if text := c.text("limit"); text != "" {
		if gauge.Limit, err = schema.ParseCount(text, 0); err != nil {
			return recorder.BadOption("limit", err)
		}
	}
	// A table that needs --bins is likely a trace whose "servers" are kinds of request.
	x, err := c.openExperiment(func(run *schema.Run) bool {
		return c.text("bins") == "" || !slices.Contains([]string{"csv", "tsv", "jsonl"}, run.Params["format"])
	}, c.list("policy"))
	if err != nil {
		return err
	}
	recorded, err := x.Recorded(c.ctx, gauge)
	if err != nil {
		return err
	}
	bar := c.startProgress("replaying", max(trials, 1)*int64(len(x.rules)))
	outcomes, err := x.Compare(c.ctx, x.rules, x.seed, int(max(trials, 1)), gauge, func() { bar.done.Add(1) })
	if bar.stop(); err != nil {
		return err
	}
	timed := x.run.Columns.Has(schema.Times)
	rows := []outcomeJSON{describeOutcomes("recorded", []whatif.Outcome{recorded}, gauge, timed)}
	for i, rule := range x.rules {
		rows = append(rows, describeOutcomes(rule.Name, outcomes[i], gauge, timed))
	}
	if len(c.list("policy")) == 0 && c.firstGiven("bins", "rate") == "" {
		best, near := whatif.BestFit(recorded, outcomes)
		if rows[1+best].BestFit = true; !near {
			c.notef("even %s is far from the recorded behaviour: the balancer may limit connections, retry or hash, or the log's clock may be coarse", rows[1+best].Policy)
		}
	}
	if c.on("save") {
		if err := c.saveOutcomes(x, rows[1:]); err != nil {
			return err
		}
	}
	return c.printOutcomes(x, rows)
}

func (c *call) saveOutcomes(x *experiment, rows []outcomeJSON) error {
	// The run is still being read, so its tape stays open, and is closed before the writer.
	tape, err := schema.OpenWritable(c.args[0])
	if err != nil {
		return err
	}
	c.opened = slices.Insert(c.opened, 0, io.Closer(tape))
	return tape.Atomically(func() error {
		for i, rule := range x.rules {
			name := cmp.Or(c.text("name"), x.run.Name) + "/" + rule.Name
			if c.text("name") != "" && len(x.rules) == 1 {
				name = c.text("name")
			}
			if name == x.run.Name {
				return usagef("--name %s is the recorded run; choose another", name)
			}
			if c.on("replace") {
				if err := tape.Remove(name); err != nil && !errors.Is(err, schema.ErrNoRun) {
					return err
				}
			}
			command := x.command("whatif", "--policy", rule.Name, "--save", "--name", name)
			if err := x.Save(c.ctx, tape, name, command, rule, x.seed); err != nil {
				return err
			}
			rows[i].Saved = name
		}
		return nil
	})
}

type outcomeJSON struct {
	Policy          string                 `json:"policy"`
	MeanDiscrepancy table.Value            `json:"mean_discrepancy"`
	PeakDiscrepancy float64                `json:"peak_discrepancy"`
	PeakLoad        float64                `json:"peak_load"`
	MeanOverload    table.Value            `json:"mean_overload"`
	PeakOverload    float64                `json:"peak_overload"`
	SecondsAbove    table.Value            `json:"seconds_above_limit"`
	StepsAbove      table.Value            `json:"steps_above_limit"`
	Trials          int                    `json:"trials"`
	Spread          map[string]*sampleJSON `json:"spread,omitempty"`
	BestFit         bool                   `json:"best_fit,omitempty"`
	GaveUp          bool                   `json:"gave_up,omitempty"`
	Saved           string                 `json:"saved,omitempty"`
}

func describeOutcomes(name string, trials []whatif.Outcome, gauge whatif.Gauge, timed bool) outcomeJSON {
	d := outcomeJSON{Policy: name, Trials: len(trials), Spread: make(map[string]*sampleJSON)}
	mean := func(key string, of func(*whatif.Outcome) float64) float64 {
		values := make([]float64, len(trials))
		for i := range trials {
			values[i], d.GaveUp = of(&trials[i]), d.GaveUp || trials[i].GaveUp
		}
		stats := sweep.Describe(values)
		if len(trials) > 1 && key != "" {
			d.Spread[key] = describeSample(stats)
		}
		return stats.Mean
	}
	d.MeanDiscrepancy = table.Float(mean("mean_discrepancy", func(o *whatif.Outcome) float64 { return o.MeanDiscrepancy }))
	d.PeakDiscrepancy = mean("peak_discrepancy", func(o *whatif.Outcome) float64 { return o.PeakDiscrepancy })
	d.PeakLoad = mean("peak_load", func(o *whatif.Outcome) float64 { return float64(o.PeakLoad) })
	d.MeanOverload = table.Float(mean("", func(o *whatif.Outcome) float64 { return o.MeanOverload }))
	d.PeakOverload = mean("peak_overload", func(o *whatif.Outcome) float64 { return o.PeakOverload })
	above, limited := mean("", func(o *whatif.Outcome) float64 { return float64(o.Above.Microseconds()) }), gauge.Limit != math.MaxInt64
	d.SecondsAbove, d.StepsAbove = table.Float(above/1e6).If(limited && timed), table.Float(above).If(limited && !timed)
	return d
}

func (c *call) printOutcomes(x *experiment, outcomes []outcomeJSON) error {
	defer c.printModelNotes(x, outcomes)
	if c.json {
		return printJSON(c, outcomes)
	}
	spread, inSeconds, inSteps := outcomes[1].Trials > 1, outcomes[0].SecondsAbove.Kind != table.KindNull, outcomes[0].StepsAbove.Kind != table.KindNull
	columns := "policy mean_discrepancy"
	if spread {
		columns += " sd"
	}
	if columns += " peak_discrepancy peak_overload peak_load"; inSeconds {
		columns += " seconds_above_limit"
	} else if inSteps {
		columns += " steps_above_limit"
	}
	var rows [][]table.Value
	for _, o := range outcomes {
		row, load := []table.Value{table.Text(o.Policy), o.MeanDiscrepancy}, table.Int(int64(o.PeakLoad))
		if spread {
			row, load = append(row, cmp.Or(o.Spread["mean_discrepancy"], new(sampleJSON)).SD), table.Float(o.PeakLoad)
		}
		if row = append(row, table.Float(o.PeakDiscrepancy), table.Float(o.PeakOverload), load); inSeconds || inSteps {
			row = append(row, cmp.Or(o.SecondsAbove, o.StepsAbove))
		}
		rows = append(rows, row)
	}
	c.printRows(columns, rows)
	if at := slices.IndexFunc(outcomes, func(o outcomeJSON) bool { return o.BestFit }); at >= 0 && c.forPeople() {
		c.linef("")
		c.linef("Best fit to the recorded behaviour: %s.", outcomes[at].Policy)
	}
	return nil
}

func (c *call) printModelNotes(x *experiment, outcomes []outcomeJSON) {
	var unequal []string
	for bin, slowness := range x.setup.Slowness {
		if slowness != 1 && len(unequal) < 10 {
			unequal = append(unequal, fmt.Sprintf("%s ×%.3g", x.run.BinName(schema.Bin(bin)), slowness))
		}
	}
	if unequal != nil {
		c.notef("durations are rescaled by each server's fitted slowness: %s", strings.Join(unequal, ", "))
	} else {
		c.notef("all servers are taken to be equally fast")
	}
	if x.run.FirstT > 0 && unequal != nil {
		c.notef("in a slice, requests that outlast it have no known duration, so theirs is estimated; the whole run gives truer figures")
	}
	c.notef("the model's limit: a request's duration does not respond to load")
	for _, o := range outcomes {
		if o.GaveUp {
			c.notef("%s gave up, so its figures cover only part of the run", o.Policy)
		}
		if o.Saved != "" {
			c.notef("saved the run %s", o.Saved)
		}
	}
}
