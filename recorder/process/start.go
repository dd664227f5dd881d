package process

import (
	"errors"
	"fmt"
	"strings"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/schema"
)

// startLoads returns x(0). Its length is the number of bins, which a file may decide.
func startLoads(s Spec) ([]int64, error) {
	if s.Bins < 0 || s.Bins > schema.MaxBins {
		return nil, recorder.BadOption("bins", fmt.Errorf("a run has 1 to %d bins, not %d", schema.MaxBins, s.Bins))
	}
	var loads []int64
	var err error
	if data, isFile := s.Inputs["start"]; isFile {
		loads, err = loadsFromFile(s, data)
	} else if s.Bins == 0 {
		return nil, recorder.BadOption("bins", errors.New("give the number of bins, 1 or more"))
	} else {
		loads, err = loadsFromRule(s.Start, s.Bins)
	}
	for _, load := range loads {
		if err == nil && load > schema.MaxStartLoad {
			err = fmt.Errorf("a bin can start with at most %d balls, not %d", int64(schema.MaxStartLoad), load)
		}
	}
	return loads, recorder.BadOption("start", err)
}

func loadsFromFile(s Spec, data []byte) ([]int64, error) {
	var loads []int64
	err := eachValue(s.Start, data, func(value string) error {
		if len(loads) == schema.MaxBins {
			return fmt.Errorf("a run has at most %d bins", schema.MaxBins)
		}
		load, err := schema.ParseCount(value, s.Bins)
		loads = append(loads, load)
		return err
	})
	if err == nil && s.Bins != 0 && len(loads) != s.Bins {
		err = fmt.Errorf("%s has %d loads but --bins is %d: make them agree, or leave out --bins", s.Start, len(loads), s.Bins)
	}
	return loads, err
}

func loadsFromRule(rule string, bins int) (loads []int64, err error) {
	form, rest, hasArguments := strings.Cut(rule, ":")
	var args []int64
	if hasArguments {
		for field := range strings.SplitSeq(rest, ",") {
			count, err := schema.ParseCount(strings.TrimSpace(field), bins)
			if err != nil {
				return nil, err
			}
			args = append(args, count)
		}
	}
	loads = schema.NewLoads(bins)
	switch n := int64(bins); {
	case form == "empty" && len(args) == 0:
	case form == "one-bin" && len(args) == 1:
		loads[0] = args[0]
	case form == "balanced" && len(args) == 1:
		for i := range loads {
			if loads[i] = args[0] / n; int64(i) < args[0]%n {
				loads[i]++
			}
		}
	case form == "split" && len(args) == 2:
		height, gap := args[0], args[1]
		if gap > height {
			return nil, fmt.Errorf("%s would leave bins at %d: in split:H,K, K is at most H", rule, height-gap)
		}
		loads[bins/2] = height // an odd bin out
		for i := range bins / 2 {
			loads[i], loads[bins-1-i] = min(height, schema.MaxStartLoad+1)+min(gap, schema.MaxStartLoad), height-gap
		}
	default:
		return nil, fmt.Errorf("%q is not a start state: give empty, balanced:M, one-bin:M, split:H,K or @FILE", rule)
	}
	return loads, nil
}
