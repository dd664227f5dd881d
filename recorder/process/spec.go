// Package process runs synthetic balls-into-bins processes and records them.
//
// At step t a coin with probability β(t) chooses between inserting a ball, by a
// placement policy, and deleting one, by a deletion rule. This is the model of
// Berenbrink, Friedetzky, Kling and Nagel (arXiv:2510.14798).
//
// Every random number is a pure function of the seed, the step and its purpose.
// Runs with one seed therefore see the same coins and draws whatever their start
// state or deletion rule, and a seed gives the same run on every machine and in
// every version.
package process

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/loadtape/loadtape/schema"
)

// A Spec defines a run. Its text fields take what the flags of the same name take
// in "loadtape record" (docs/record.md), and have the same defaults when empty.
type Spec struct {
	Bins  int   // may be 0 if Start is a file
	Steps int64 // may be 0 if Beta has a length
	Seed  uint64

	Beta   string // the chance of an insert, such as "0.6" or "1:100n,0.25:50n"
	Policy string // where an insert goes, such as "greedy:2"
	Delete string // what a delete removes: "bin" or "ball"
	Start  string // such as "empty" or "balanced:20n"
	Draws  string // what a draw names: "label" or "rank"

	// Inputs holds the contents of "@FILE" values, under the keys "beta" and
	// "start". Those that it lacks are read from the named file.
	Inputs map[string][]byte
}

// complete fills in the defaults and reads the named files.
func (s Spec) complete() (Spec, error) {
	s.Beta, s.Policy, s.Delete = cmp.Or(s.Beta, "0.6"), cmp.Or(s.Policy, "greedy:2"), cmp.Or(s.Delete, "bin")
	s.Start, s.Draws = cmp.Or(s.Start, "empty"), cmp.Or(s.Draws, "label")
	inputs := make(map[string][]byte)
	for _, field := range []struct{ name, value string }{{"beta", s.Beta}, {"start", s.Start}} {
		path, isFile := strings.CutPrefix(field.value, "@")
		if !isFile {
			continue
		}
		data, given := s.Inputs[field.name]
		if !given {
			var err error
			if data, err = os.ReadFile(path); err != nil {
				return s, fmt.Errorf("--%s: %w", field.name, err)
			}
		}
		inputs[field.name] = data
	}
	s.Inputs = inputs
	return s, nil
}

// flags returns the name and value of each flag that makes up a complete spec.
func (s Spec) flags() [][2]string {
	return [][2]string{
		{"bins", strconv.Itoa(s.Bins)}, {"steps", strconv.FormatInt(s.Steps, 10)}, {"beta", s.Beta}, {"policy", s.Policy},
		{"delete", s.Delete}, {"start", s.Start}, {"draws", s.Draws}, {"seed", strconv.FormatUint(s.Seed, 10)},
	}
}

func (s Spec) header(tapePath, name string) schema.Header {
	words := []string{"loadtape", "record", schema.PathArgument(tapePath), "--name", name}
	params := make(map[string]string)
	for _, flag := range s.flags() {
		words, params[flag[0]] = append(words, "--"+flag[0], flag[1]), flag[1]
	}
	return schema.Header{
		Name: name, Bins: s.Bins, Columns: schema.Choices,
		Kind: "record", Seed: params["seed"], Command: schema.Command(words...), Params: params,
	}
}
