package main

import (
	"errors"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/analyze/whatif"
	"github.com/loadtape/loadtape/schema"
)

func shrinkCommand() command {
	return command{
		name: "shrink", arguments: "TAPE [RUN] OUT", summary: "reduce a trace to the few requests that make a policy misbehave",
		details:  "Drops requests while the condition still occurs under the policy, each keeping its draws, until no single one can go.\n" + conditionHelp,
		examples: []string{"loadtape shrink prod.db web small.db --policy round-robin --while 'discrepancy > 5'"},
		flags: slices.Concat([]cli.Flag{
			textFlag("policy", "the policy `P` to replay under"),
			textFlag("while", "the `CONDITION` that must still occur"),
			textFlag("budget", "stop after this `DURATION`, with the best so far (default: 1m)"),
			forceFlag(),
		}, setupFlags("equal, or fit (default: equal, if the condition occurs with that)")),
		action: shrinkRun,
	}
}

type shrinkJSON struct {
	File    string `json:"file"`
	Run     string `json:"run"`
	Before  int    `json:"requests_before"`
	After   int    `json:"requests"`
	T       int64  `json:"t"`
	Tries   int    `json:"tries"`
	Minimal bool   `json:"minimal"`
}

func shrinkRun(c *call) error {
	out, err := c.takeOutput()
	if err != nil {
		return err
	}
	if c.text("policy") == "" || c.text("while") == "" {
		return usagef("shrink needs --policy and --while")
	}
	wanted, err := c.condition("while")
	if err != nil {
		return err
	}
	budget := time.Minute
	if err := c.duration("budget", &budget); err != nil {
		return err
	}
	x, err := c.openExperiment(func(*schema.Run) bool { return false }, []string{c.text("policy")})
	if err != nil {
		return err
	}
	var s *whatif.Shrunk
	err = c.writeTape(out, func(tape *schema.Tape) (err error) {
		bar := c.startProgress("shrinking", 0)
		defer bar.stop()
		s, err = x.Shrink(c.ctx, x.rules[0], x.seed, wanted, budget)
		if errors.Is(err, whatif.ErrNeverHolds) && c.text("speeds") == "" {
			if err = x.fitSpeeds(c.ctx); err == nil {
				s, err = x.Shrink(c.ctx, x.rules[0], x.seed, wanted, budget)
			}
			if err == nil {
				c.notef("the condition holds only if slow servers stay slow, so this is with --speeds fit")
			}
		}
		if err != nil {
			return err
		}
		command := x.command("shrink", schema.PathArgument(out), "--policy", c.text("policy"), "--while", wanted.String())
		return s.Save(c.ctx, tape, x.run.Name, command, x.rules[0], x.seed)
	})
	if err != nil {
		return err
	}
	if !s.Minimal {
		defer c.notef("the time budget of %v ran out, so more could perhaps be dropped; raise --budget, or shrink %s again", budget, out)
	}
	switch {
	case c.json:
		return printJSON(c, shrinkJSON{out, x.run.Name, s.Before, s.After, s.T, s.Tries, s.Minimal})
	case c.csv:
		c.printRows("file requests_before requests t", [][]table.Value{{table.Text(out), table.Int(s.Before), table.Int(s.After), table.Int(s.T)}})
	default:
		c.linef("Wrote %d of %s to %s, after %s tries. With them, %s holds after step %d.", s.After, plural(s.Before, "request"), out, grouped(int64(s.Tries)), wanted, s.T)
		if s.Minimal {
			c.linef("No single request can be dropped.")
		}
	}
	return nil
}
