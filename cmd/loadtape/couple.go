package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/couple"
	"github.com/loadtape/loadtape/analyze/plot"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

func coupleCommand() command {
	return command{
		name: "couple", arguments: "TAPE [RUN_A] [RUN_B]", summary: "find when two runs meet and stay together",
		details: "The distance is half the L1 distance of the sorted load vectors; label_distance compares bin by bin.\n" +
			"Either run may be other.db#RUN. Runs are aligned by time if both have times, else by step.\n" +
			"With one run and --trials, it finds how many steps Greedy[2] takes to forget the imbalance at --at.",
		examples: []string{"loadtape couple sim.db a b", "loadtape couple sim.db a b --every 10n --csv", "loadtape couple prod.db web --at peak --trials 100"},
		flags: append([]cli.Flag{
			textFlag("every", "print the distances at the start and after each `SPAN`: a number of steps, or a duration"),
			textFlag("align", "align the runs by `WHAT`: step or time"),
			switchFlag("majorization", "also say whether one run majorizes the other throughout"),
			textFlag("at", "one run: the moment `AT` to start from (default: end)"),
			textFlag("trials", "one run: the number of trials, `K` (default: 100)"),
			textFlag("beta", "one run: the chance `B` of an insert (default: 0.6)"),
			textFlag("steps", "one run: give up after `T` steps (default: 2000n, and more for a large imbalance)"),
			seedFlag(),
		}, plotFlags("the distance, or the coupling times of the trials,")...),
		action: plotting(coupleRuns),
	}
}

func coupleRuns(c *call) error {
	forOne, forTwo := c.firstGiven("at", "trials", "beta", "steps", "seed"), c.firstGiven("every", "align", "majorization")
	switch two := len(c.args) == 3; {
	case two && forOne != "":
		return usagef("--%s is for one run against the balanced state, not for two runs", forOne)
	case !two && (forOne == "" || forTwo != ""):
		return usagef("name two runs, as in: loadtape couple TAPE RUN_A RUN_B; or one, with --at and --trials")
	case !two:
		return coupleTrials(c)
	}
	options := couple.Options{Align: couple.Alignment(c.text("align")), Majorization: c.on("majorization")}
	if a := options.Align; a != "" && a != couple.ByStep && a != couple.ByTime {
		return usagef("--align: %q is not known: give step or time", a)
	}
	a, b, err := c.openPair()
	if err != nil {
		return err
	}
	if err := c.plot(func() (*plot.Figure, error) { return plot.Coupling(c.ctx, a, b, options.Align) }); err != nil {
		return err
	}
	if c.text("every") != "" {
		return c.printDistances(a, b, options)
	}
	bar := c.startProgress("comparing", min(a.Steps(), b.Steps()))
	options.Progress = bar.set
	result, err := couple.Compare(c.ctx, a, b, options)
	if bar.stop(); err != nil {
		return err
	}
	defer c.printNotes(result.Notes)
	return c.printCoupling(a, b, result, options.Majorization)
}

// openPair opens the runs that the arguments TAPE A B name.
func (c *call) openPair() (a, b *schema.Run, err error) {
	tape, err := c.open(c.args[0])
	if err == nil {
		a, err = c.findRun(tape, c.args[1])
	}
	if err == nil {
		b, err = c.findRun(tape, c.args[2])
	}
	return a, b, err
}

func (c *call) printDistances(a, b *schema.Run, options couple.Options) (err error) {
	if options.Every, err = c.span("every", a.Bins); err != nil {
		return err
	}
	out := c.rows("t", "time", "distance", "label_distance")
	options.Each = func(p couple.Point) error {
		return out.Write(table.Int(p.T), table.Time(p.Time), table.Float(p.Distance), table.Float(p.LabelDistance))
	}
	result, err := couple.Compare(c.ctx, a, b, options)
	if err != nil {
		return err
	}
	defer c.printNotes(result.Notes)
	return out.Close()
}

type majorizationJSON struct {
	Majorizes string      `json:"majorizes"`
	ABreaks   table.Value `json:"a_breaks_t"`
	BBreaks   table.Value `json:"b_breaks_t"`
}

type couplingJSON struct {
	FirstMeet         table.Value `json:"first_meet"`
	CouplingTime      table.Value `json:"coupling_time"`
	DistanceStart     float64     `json:"distance_start"`
	DistanceEnd       float64     `json:"distance_end"`
	LabelCouplingTime table.Value `json:"label_coupling_time"`
	*majorizationJSON
	Align       couple.Alignment `json:"align"`
	FirstMeetAt table.Value      `json:"first_meet_at"`
	CoupledAt   table.Value      `json:"coupled_at"`
	Notes       []schema.Note    `json:"notes"`
}

func stepOf(p *couple.Point) table.Value {
	if p == nil {
		return table.Value{}
	}
	return table.Int(p.T)
}

func timeOf(p *couple.Point) table.Value {
	if p == nil {
		return table.Value{}
	}
	return table.Time(p.Time)
}

func describeCoupling(r *couple.Result, majorization bool) couplingJSON {
	d := couplingJSON{
		FirstMeet: stepOf(r.FirstMeet), CouplingTime: stepOf(r.Coupled), DistanceStart: r.Start.Distance, DistanceEnd: r.End.Distance,
		LabelCouplingTime: stepOf(r.LabelCoupled), Align: r.Align, FirstMeetAt: timeOf(r.FirstMeet), CoupledAt: timeOf(r.Coupled),
		Notes: orEmpty(r.Notes),
	}
	if majorization {
		verdicts := map[[2]bool]string{{true, true}: "both", {true, false}: "a", {false, true}: "b", {false, false}: "neither"}
		d.majorizationJSON = &majorizationJSON{verdicts[[2]bool{r.ABreaks == nil, r.BBreaks == nil}], stepOf(r.ABreaks), stepOf(r.BBreaks)}
	}
	return d
}

func (c *call) printCoupling(a, b *schema.Run, r *couple.Result, majorization bool) error {
	d := describeCoupling(r, majorization)
	if c.json {
		return printJSON(c, d)
	}
	columns := "first_meet coupling_time distance_start distance_end label_coupling_time"
	row := []table.Value{d.FirstMeet, d.CouplingTime, table.Float(d.DistanceStart), table.Float(d.DistanceEnd), d.LabelCouplingTime}
	if majorization {
		columns, row = columns+" majorizes", append(row, table.Text(d.Majorizes))
	}
	if c.forPeople() {
		c.linef("%s", couplingSentence(a, b, r))
		if majorization {
			c.linef("%s %s", majorizationSentence(a, b, r.ABreaks), majorizationSentence(b, a, r.BBreaks))
		}
		c.linef("")
	}
	c.printRows(columns, [][]table.Value{row})
	return nil
}

func moment(p *couple.Point) string {
	if p.Time == schema.NoTime {
		return "step " + grouped(p.T)
	}
	return p.Time.String()
}

func couplingSentence(a, b *schema.Run, r *couple.Result) string {
	if slices.ContainsFunc(r.Notes, func(n schema.Note) bool { return n.Code == "other_times" }) {
		return fmt.Sprintf("%s and %s do not overlap in time, so these figures say nothing; compare them with --align step.", a.Name, b.Name)
	}
	var s strings.Builder
	fmt.Fprintf(&s, "%s and %s start at distance %s", a.Name, b.Name, strconv.FormatFloat(r.Start.Distance, 'f', -1, 64))
	switch {
	case r.FirstMeet == nil:
		fmt.Fprintf(&s, " and have not met by %s.", moment(&r.End))
	case r.Coupled == nil:
		fmt.Fprintf(&s, " and first meet at %s, but are apart again at the end, %s.", moment(r.FirstMeet), moment(&r.End))
	case *r.Coupled == *r.FirstMeet:
		fmt.Fprintf(&s, ", meet at %s and stay together to the end, %s.", moment(r.Coupled), moment(&r.End))
	default:
		fmt.Fprintf(&s, ", first meet at %s and stay together from %s to the end, %s.", moment(r.FirstMeet), moment(r.Coupled), moment(&r.End))
	}
	return s.String()
}

func majorizationSentence(x, y *schema.Run, breaks *couple.Point) string {
	if breaks == nil {
		return fmt.Sprintf("%s majorizes %s throughout.", x.Name, y.Name)
	}
	return fmt.Sprintf("%s first fails to majorize %s at %s.", x.Name, y.Name, moment(breaks))
}
