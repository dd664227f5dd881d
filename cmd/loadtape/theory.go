package main

import (
	"cmp"
	"math"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/analyze/theory"
	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

func theoryCommand() command {
	return command{
		name: "theory", arguments: "TAPE [RUN]", summary: "show a state as the paper sees it, and which of its assumptions hold",
		details: "Potentials, balls above the mean, level thresholds, and whether the steps from --from to --at are c-good.\n" +
			"No theorem is verified: each measured value stands beside the term by which its bound grows.",
		examples: []string{"loadtape theory sim.db a", "loadtape theory prod.db web --at peak --c 10", "loadtape theory sim.db a --every 100n --csv"},
		flags: []cli.Flag{
			&cli.StringFlag{Name: "at", Aliases: []string{"to"}, Usage: "the moment `AT`: " + atForms + " (default: end)"},
			textFlag("from", "judge the steps after `AT` (default: the start)"),
			textFlag("every", "print a row for each `SPAN`"),
			textFlag("alpha", "`A`, of the potentials (default: min beta / 16)"),
			textFlag("gamma", "the base height is `G` above the highest mean (default: 1)"),
			textFlag("beta-max", "the upper bound `B` on beta, for the thresholds (default: its maximum)"),
			textFlag("c", "a c-good interval is judged on stretches of `C` times the bins (default: 1)"),
			textFlag("epsilon", "over which beta must average (1 + `E`) / 2 (default: 0.1)"),
		},
		action: runTheory,
	}
}

func (c *call) constants() (k theory.Constants, err error) {
	const tiny = 1e-12
	k = theory.Defaults()
	if text := c.text("gamma"); text != "" {
		k.Gamma, err = schema.ParseCount(text, 0)
		k.Gamma, err = min(k.Gamma, schema.MaxSteps), recorder.BadOption("gamma", err)
	}
	return k, cmp.Or(err, c.number("alpha", tiny, 1e6, &k.Alpha), c.number("beta-max", 1e-6, 1-1e-6, &k.BetaMax),
		c.number("c", tiny, 1e12, &k.C), c.number("epsilon", 0, 1, &k.Epsilon))
}

func runTheory(c *call) error {
	given, err := c.constants()
	if err != nil {
		return err
	}
	w, err := c.openWindowTo("at")
	if err != nil {
		return err
	}
	if c.text("every") != "" {
		return c.printTheorySeries(w, given)
	}
	r, err := theory.Examine(c.ctx, w.run, w.first, w.last, given)
	if err != nil {
		return err
	}
	defer c.printNotes(r.Notes)
	switch {
	case c.json:
		return printJSON(c, describeTheory(w.run, r))
	case c.csv:
		c.printRows(theoryColumns, [][]table.Value{theoryRow(r.State)})
	default:
		c.printTheory(w.run, r)
	}
	return nil
}

const theoryColumns = "t time phi psi gamma gamma_per_n log_phi log_psi log_gamma balls_above_mean balls_above_gamma base_height levels"

// exponential is null where it overflows.
func exponential(log float64) table.Value {
	return table.Float(math.Exp(log)).If(!math.IsInf(math.Exp(log), 0))
}

func gammaPerBin(s *theory.State) table.Value {
	return exponential(s.LogGamma - math.Log(float64(s.Pool)))
}

func theoryRow(s *theory.State) []table.Value {
	return []table.Value{
		table.Int(s.T), table.Time(s.Time), exponential(s.LogPhi), exponential(s.LogPsi), exponential(s.LogGamma), gammaPerBin(s),
		table.Float(s.LogPhi), table.Float(s.LogPsi), table.Float(s.LogGamma), table.Int(s.AboveMean), table.Int(s.AboveGamma),
		table.Int(s.BaseHeight), table.Text(string(s.Worst())),
	}
}

func (c *call) printTheorySeries(w *window, given theory.Constants) error {
	every, err := c.span("every", w.run.Bins)
	if err != nil {
		return err
	}
	setting, err := theory.Settle(c.ctx, w.run, w.first, w.last, given)
	if err != nil {
		return err
	}
	columns := strings.Fields(theoryColumns)
	out := c.rows(columns...)
	err = analyze.EachSpan(c.ctx, w.run, w.from, w.to, every, func(span schema.Window, state *replay.State) bool {
		row := make([]table.Value, len(columns))
		if span.End.Pool > 0 {
			row = theoryRow(theory.Describe(state, setting.Constants))
		}
		row[0], row[1] = table.Int(span.End.T), table.Time(span.End.Time)
		c.writeErr = out.Write(row...)
		return c.writeErr == nil
	})
	if err != nil {
		return err
	}
	defer c.printNotes(setting.Notes)
	return out.Close()
}

type heightJSON struct {
	Height int64 `json:"height"`
	Balls  int64 `json:"balls"`
}

type levelJSON struct {
	Level int `json:"level"`
	heightJSON
	Threshold float64       `json:"threshold"`
	Status    theory.Status `json:"status"`
}

type goodnessJSON struct {
	Good      bool        `json:"good"`
	Estimate  bool        `json:"estimate"`
	C         float64     `json:"c"`
	Epsilon   float64     `json:"epsilon"`
	From      int64       `json:"from_t"`
	To        int64       `json:"to_t"`
	Required  float64     `json:"required_mean"`
	WorstFrom table.Value `json:"worst_from_t"`
	WorstTo   table.Value `json:"worst_to_t"`
	WorstMean table.Value `json:"worst_mean"`
}

type claimJSON struct {
	Result      string      `json:"result"`
	Assumptions string      `json:"assumptions"`
	Hold        bool        `json:"assumptions_hold"`
	Unmet       []string    `json:"unmet"`
	Measured    float64     `json:"measured"`
	Term        string      `json:"term"`
	Growth      table.Value `json:"term_value"`
}

type theoryJSON struct {
	Run         string        `json:"run"`
	T           int64         `json:"t"`
	Time        table.Value   `json:"time"`
	Bins        int           `json:"bins"`
	Alpha       float64       `json:"alpha"`
	GammaOffset int64         `json:"gamma_offset"`
	BetaMax     float64       `json:"beta_max"`
	Phi         table.Value   `json:"phi"`
	Psi         table.Value   `json:"psi"`
	Gamma       table.Value   `json:"gamma"`
	GammaPerBin table.Value   `json:"gamma_per_n"`
	LogPhi      float64       `json:"log_phi"`
	LogPsi      float64       `json:"log_psi"`
	LogGamma    float64       `json:"log_gamma"`
	AboveMean   int64         `json:"balls_above_mean"`
	AboveGamma  int64         `json:"balls_above_gamma"`
	Profile     []heightJSON  `json:"profile"`
	BaseHeight  int64         `json:"base_height"`
	Levels      []levelJSON   `json:"levels"`
	Goodness    goodnessJSON  `json:"c_good"`
	Claims      []claimJSON   `json:"results"`
	Notes       []schema.Note `json:"notes"`
}

func describeTheory(run *schema.Run, r *theory.Report) theoryJSON {
	s, g := r.State, r.Goodness
	d := theoryJSON{
		Run: run.Name, T: s.T, Time: table.Time(s.Time), Bins: s.Pool, Alpha: r.Alpha, GammaOffset: r.Gamma, BetaMax: r.BetaMax,
		Phi: exponential(s.LogPhi), Psi: exponential(s.LogPsi), Gamma: exponential(s.LogGamma), GammaPerBin: gammaPerBin(s),
		LogPhi: s.LogPhi, LogPsi: s.LogPsi, LogGamma: s.LogGamma, AboveMean: s.AboveMean, AboveGamma: s.AboveGamma,
		Profile: []heightJSON{}, BaseHeight: s.BaseHeight, Notes: orEmpty(r.Notes),
		Goodness: goodnessJSON{
			g.Good, g.Estimate, r.C, r.Epsilon, g.From, g.To, g.Required,
			table.Int(g.WorstFrom).If(g.WorstTo != 0), table.Int(g.WorstTo).If(g.WorstTo != 0), table.Float(g.WorstMean),
		},
	}
	for _, h := range s.Heights() {
		d.Profile = append(d.Profile, heightJSON{h, s.BallsFrom(h)})
	}
	for i, l := range s.Levels {
		d.Levels = append(d.Levels, levelJSON{i, heightJSON{l.Height, l.Balls}, l.Threshold, l.Status})
	}
	for _, claim := range r.Claims {
		growth := table.Float(claim.Growth).If(!math.IsInf(claim.Growth, 0))
		d.Claims = append(d.Claims, claimJSON{claim.Result, claim.Assumptions, len(claim.Unmet) == 0, orEmpty(claim.Unmet), claim.Measured, claim.Term, growth})
	}
	return d
}

func (c *call) printTheory(run *schema.Run, r *theory.Report) {
	const mostHeights = 8
	d, s := describeTheory(run, r), r.State
	c.linef("%s after step %d: n = %d, mean %.3f, max %d, min %d", run.Name, s.T, s.Pool, s.Mean, s.Max, s.Min)
	c.linef("")
	c.linef("Potentials at α = %.4g", r.Alpha)
	c.printRows("potential value ln", [][]table.Value{
		{table.Text("Φ"), d.Phi, table.Float(s.LogPhi)}, {table.Text("Ψ"), d.Psi, table.Float(s.LogPsi)}, {table.Text("Γ"), d.Gamma, table.Float(s.LogGamma)},
		{table.Text("Γ/n"), d.GammaPerBin, table.Float(s.LogGamma - math.Log(float64(s.Pool)))},
	})
	c.linef("")
	c.linef("%s above the mean, and %s above ⌈mean⌉ + %d. At the top heights or more:", plural(s.AboveMean, "ball"), grouped(s.AboveGamma), r.Gamma)
	var rows [][]table.Value
	for _, h := range d.Profile[max(len(d.Profile)-mostHeights, 0):] {
		rows = append(rows, []table.Value{table.Int(h.Height), table.Int(h.Balls)})
	}
	c.printRows("height balls", rows)
	c.linef("")
	c.linef("Levels from the base height ⌈highest mean⌉ + %d = %d, for β ≤ %v", r.Gamma, s.BaseHeight, r.BetaMax)
	rows = nil
	for _, l := range d.Levels {
		rows = append(rows, []table.Value{table.Int(l.Level), table.Int(l.Height), table.Int(l.Balls), table.Float(l.Threshold), table.Text(string(l.Status))})
	}
	c.printRows("level height balls threshold status", rows)
	c.linef("")
	c.printGoodness(r)
	c.linef("")
	rows = nil
	for _, claim := range d.Claims {
		rows = append(rows, []table.Value{
			table.Text(claim.Result), table.Float(claim.Measured), table.Text(claim.Term), claim.Growth, table.Text(cmp.Or(strings.Join(claim.Unmet, "; "), "hold")),
		})
	}
	c.printRows("result measured term value assumptions", rows)
}

func (c *call) printGoodness(r *theory.Report) {
	g := r.Goodness
	verdict, what := map[bool]string{true: "are", false: "are not"}[g.Good], "mean β"
	if g.Estimate {
		verdict, what = verdict+", as an estimate,", "share of inserts"
	}
	if g.WorstTo == 0 {
		c.linef("The steps %d < t ≤ %d are too few to be judged c-good: c·n is %d.", g.From, g.To, g.LeastLength)
		return
	}
	c.linef("The steps %d < t ≤ %d %s c-good for c = %v and ε = %v.", g.From, g.To, verdict, r.C, r.Epsilon)
	c.linef("The worst stretch is %d < t ≤ %d, with a %s of %.4f where %.4f is needed.", g.WorstFrom, g.WorstTo, what, g.WorstMean, g.Required)
}
