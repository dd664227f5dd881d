package couple

import (
	"fmt"
	"slices"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// notes lists the ways in which two runs, starting from x and y, are not the
// same process under the same randomness.
func notes(a, b *schema.Run, x, y *replay.State, align Alignment) []schema.Note {
	var list []schema.Note
	add := func(code, format string, args ...any) {
		list = append(list, schema.Note{Code: code, Text: fmt.Sprintf(format, args...)})
	}
	switch {
	case a.Digest == b.Digest:
		return nil
	case a.Seed == "" || b.Seed == "":
		add("not_coupled", "the runs are not coupled: they were not both drawn from one seed, so any meeting is chance")
	case a.Seed != b.Seed:
		add("not_coupled", "the runs are not coupled: their seeds differ (%s and %s), so any meeting is chance", a.Seed, b.Seed)
	default:
		for _, rule := range []string{"beta", "policy", "delete", "draws"} {
			if a.Params[rule] != b.Params[rule] {
				add("other_rules", "the runs share a seed but not their --%s (%s and %s), so they can meet and part again", rule, a.Params[rule], b.Params[rule])
			}
		}
		if len(list) == 0 && a.Params["draws"] == "label" {
			add("label_draws", "under label draws sorted vectors can meet and part again; record with --draws rank for the coupling that keeps them together")
		}
	}
	if totalA, totalB := x.Measures().Total, y.Measures().Total; totalA != totalB {
		add("other_totals", "the runs are not coupled in total load: they start with %d and %d balls, and cannot meet while their totals differ", totalA, totalB)
	}
	if !slices.Equal(a.BinNames, b.BinNames) {
		add("other_bins", "the runs name their bins differently; the label distance pairs them in order")
	}
	if align == ByTime && max(a.FirstTime, b.FirstTime) > min(a.LastTime, b.LastTime) {
		add("other_times", "the runs do not overlap in time; align them by step to compare their shapes")
	}
	if align == ByStep && a.LastT != b.LastT {
		add("other_lengths", "the runs end at steps %d and %d; they are compared up to the earlier", a.LastT, b.LastT)
	}
	return list
}
