package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/whatif"
	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/schema"
)

// An experiment is a run's requests under the flags that whatif and shrink share.
type experiment struct {
	*whatif.Scenario
	run   *schema.Run
	setup whatif.Setup
	rules []policy.Rule
	seed  uint64

	arguments, flags []string // that make it again
}

func setupFlags(speeds string) []cli.Flag {
	return []cli.Flag{
		textFlag("seed", "the seed `K` of the policies' draws (default: 1)"),
		textFlag("speeds", "how fast the servers are, `MODEL`: "+speeds),
		textFlag("weights", "a `LIST` with a weight for each server in order, or of NAME=WEIGHT for those that are not 1"),
		textFlag("balancers", "split the arrivals over `K` balancers that each see only their own requests"),
		textFlag("stale", "delay load information by a `DURATION`"),
		textFlag("bins", "resize the pool to `N` servers, all present throughout"),
		textFlag("rate", "speed up arrivals by a `FACTOR`"),
	}
}

func (c *call) openExperiment(fitByDefault func(*schema.Run) bool, policies []string) (x *experiment, err error) {
	x = new(experiment)
	speeds := c.text("speeds")
	if speeds != "" && speeds != "fit" && speeds != "equal" {
		return nil, usagef("--speeds: %q is not known: give fit or equal", speeds)
	}
	if x.seed, err = c.seed(1); err != nil {
		return nil, err
	}
	if x.run, err = c.openRun(); err != nil {
		return nil, err
	}
	if x.run.Steps() == 0 {
		return nil, fmt.Errorf("run %q has no steps, so there is nothing to replay", x.run.Name)
	}
	if x.setup, err = c.readSetup(x.run); err != nil {
		return nil, err
	}
	for _, text := range policies {
		rule, err := policy.Parse(text, cmp.Or(x.setup.Bins, x.run.Bins))
		if err != nil {
			return nil, recorder.BadOption("policy", err)
		}
		x.rules = append(x.rules, rule)
	}
	if err := x.buildScenario(c.ctx, speeds == "fit" || speeds == "" && fitByDefault(x.run)); err != nil {
		return nil, err
	}
	if x.rules == nil {
		x.rules = x.Usual()
	}
	x.arguments, x.flags = []string{schema.PathArgument(x.run.Tape().Path()), x.run.Name}, []string{"--seed", strconv.FormatUint(x.seed, 10)}
	for _, name := range []string{"speeds", "weights", "balancers", "stale", "bins", "rate"} {
		if c.text(name) != "" {
			x.flags = append(x.flags, "--"+name, c.text(name))
		}
	}
	return x, nil
}

func (x *experiment) buildScenario(ctx context.Context, fitSpeeds bool) (err error) {
	if fitSpeeds {
		if x.setup.Slowness, err = whatif.FitSlowness(ctx, x.run); err != nil {
			return err
		}
	}
	x.Scenario, err = whatif.New(ctx, x.run, x.setup)
	return err
}

// fitSpeeds makes x what it would be with --speeds fit.
func (x *experiment) fitSpeeds(ctx context.Context) error {
	x.flags = append(x.flags, "--speeds", "fit")
	return x.buildScenario(ctx, true)
}

func (x *experiment) command(verb string, more ...string) string {
	return schema.Command(slices.Concat([]string{"loadtape", verb}, x.arguments, more, x.flags)...)
}

func (c *call) readSetup(run *schema.Run) (s whatif.Setup, err error) {
	bins, err := c.count("bins", run.Bins, schema.MaxBins)
	if err != nil {
		return s, err
	}
	balancers, err := c.count("balancers", 0, whatif.MaxBalancers)
	if err != nil {
		return s, err
	}
	s.Bins, s.Balancers = int(bins), int(balancers)
	if err := cmp.Or(c.number("rate", 1e-6, 1e6, &s.Rate), c.duration("stale", &s.Stale)); err != nil {
		return s, err
	}
	s.Weights, err = parseWeights(c.text("weights"), run, cmp.Or(s.Bins, run.Bins))
	return s, err
}

func parseWeights(list string, run *schema.Run, bins int) (weights []float64, err error) {
	if list == "" {
		return nil, nil
	}
	byName := strings.Contains(list, "=")
	index := make(map[string]int)
	if byName {
		weights = slices.Repeat([]float64{1}, bins)
		for bin := range min(bins, run.Bins) {
			index[run.BinName(schema.Bin(bin))] = bin
		}
	}
	for item := range strings.SplitSeq(list, ",") {
		at := strings.LastIndexByte(item, '=')
		weight, err := strconv.ParseFloat(strings.TrimSpace(item[at+1:]), 64)
		bin, known := index[strings.TrimSpace(item[:max(at, 0)])]
		switch {
		case err != nil:
			return nil, usagef("--weights: %q is not a weight, or NAME=WEIGHT", item)
		case !byName:
			weights = append(weights, weight)
		case !known:
			return nil, usagef("--weights: %q names no server of run %q", item, run.Name)
		default:
			weights[bin] = weight
		}
	}
	return weights, nil
}

// duration sets *value to a flag, if it is given.
func (c *call) duration(name string, value *time.Duration) error {
	if c.text(name) == "" {
		return nil
	}
	d, err := time.ParseDuration(c.text(name))
	if *value = d; err != nil || d < 0 {
		return usagef("--%s: %q is not a duration such as 100ms or 2m", name, c.text(name))
	}
	return nil
}
