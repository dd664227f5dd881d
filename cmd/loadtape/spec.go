package main

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// specOptions is the flags that define a process, in the order in which a sweep nests them.
var specOptions = [][2]string{
	{"policy", "the placement policy `P` (default: greedy:2)"},
	{"beta", "the chance `B` of an insert: 0.6 (default), VALUE:STEPS,..., sine:MID,AMPLITUDE,PERIOD, alternate, supermarket:LOAD or @FILE"},
	{"delete", "the deletion rule `D`: bin (default), ball, any-bin, oldest or newest"},
	{"script", "a `FILE` of moves (insert, delete R, reinsert R), in place of --beta and --delete"},
	{"start", "the start state `S`: empty (default), balanced:M, one-bin:M, split:H,K, @FILE or RUN@AT"},
	{"draws", "what a draw names, `KIND`: label (default), a bin; or rank, a place in the sorted vector"},
	{"stale", "decide on loads that are refreshed every `B` steps"},
	{"steps", "the number of steps, `T` (default: the length of --beta or --script, if it has one)"},
	{"bins", "the number of bins, `N`"},
}

func specDetails() string {
	return "Counts may be written 1000000, 1e6, 1_000_000 or 100n (times the bins).\nPolicies: " + strings.Join(policy.Forms(), "  ")
}

func specFlags(define func(name, usage string) cli.Flag) (flags []cli.Flag) {
	for _, option := range slices.Backward(specOptions) {
		flags = append(flags, define(option[0], option[1]))
	}
	return flags
}

func seedFlag() cli.Flag { return textFlag("seed", "the seed `K`, in decimal (default: a fresh one)") }

// definesProcess reports whether any flag of a process is given.
func (c *call) definesProcess() bool {
	return c.flags.IsSet("like") || slices.ContainsFunc(specOptions, func(option [2]string) bool { return c.flags.IsSet(option[0]) })
}

// freshSeed is small enough for any JSON reader's numbers.
func freshSeed() uint64 { return rand.Uint64() >> 11 }

// seed returns --seed, or byDefault.
func (c *call) seed(byDefault uint64) (uint64, error) {
	if c.text("seed") == "" {
		return byDefault, nil
	}
	return parseSeed(c.text("seed"))
}

// baseSpec returns the spec of the named run, or for "" an empty one with a fresh seed.
func (c *call) baseSpec(like string) (process.Spec, error) {
	if like == "" {
		return process.Spec{Seed: freshSeed()}, nil
	}
	run, err := c.lookUp(like)
	if err != nil {
		return process.Spec{}, err
	}
	return process.SpecOf(run)
}

// specFrom returns base with the flags that value gives.
func (c *call) specFrom(s process.Spec, value func(flag string) string) (_ process.Spec, err error) {
	s.Inputs = maps.Clone(s.Inputs)
	if value("script") != "" {
		s.Beta, s.Delete = "", ""
	} else if value("beta") != "" {
		s.Script = ""
	}
	for flag, field := range map[string]*string{"beta": &s.Beta, "policy": &s.Policy, "delete": &s.Delete, "start": &s.Start, "draws": &s.Draws, "script": &s.Script} {
		if text := value(flag); text != "" {
			*field = text
			delete(s.Inputs, flag)
		}
	}
	if s.Seed, err = c.seed(s.Seed); err != nil {
		return s, err
	}
	if at := strings.LastIndexByte(value("start"), '@'); at > 0 && s.Start[0] != '@' {
		if s, err = c.withRecordedStart(s, s.Start[:at], s.Start[at+1:]); err != nil {
			return s, err
		}
	}
	bins := int64(s.Bins)
	for _, count := range []struct {
		flag  string
		field *int64
		most  int64
	}{{"bins", &bins, schema.MaxBins}, {"steps", &s.Steps, schema.MaxSteps}, {"stale", &s.Stale, schema.MaxSteps}} {
		if text := value(count.flag); text == "0" && count.flag == "stale" {
			s.Stale = 0
		} else if text != "" {
			if bins == 0 && strings.HasSuffix(text, "n") && count.flag != "bins" {
				return s, usagef("--%s %s counts in bins, so give --bins too", count.flag, text)
			}
			if *count.field, err = parseCount(count.flag, text, int(bins), count.most); err != nil {
				return s, err
			}
		}
	}
	s.Bins = int(bins)
	return s, nil
}

// withRecordedStart starts s from the state of a run at a place.
func (c *call) withRecordedStart(s process.Spec, name, place string) (process.Spec, error) {
	at, err := replay.ParseAt(place)
	if err != nil {
		return s, recorder.BadOption("start", err)
	}
	run, err := c.lookUp(name)
	if err != nil {
		return s, err
	}
	state, err := c.stateAt(run, at)
	if err != nil {
		return s, err
	}
	s.Bins = state.Measures().Pool
	return s.WithStart(name+"@"+place, state.Loads()), nil
}
