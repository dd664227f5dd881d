package policy

import (
	"slices"

	"github.com/loadtape/loadtape/schema"
)

const groupsAreLabels = "its groups are fixed sets of bins, which places in the sorted vector are not"

// Vöcking's Left[d] draws one bin from each of d groups, and a tie goes to the lowest group.
func init() {
	register("left:D", func(args *arguments) Rule {
		d := args.choices()
		return Rule{
			LeastBins: d, NoRanks: groupsAreLabels,
			New: stateless(func(a *Arrival) schema.Bin { return goLeft(a, d, a.Lighter) }),
			Allows: func(pool *Pool, choices []schema.Bin, bin schema.Bin) bool {
				groups := min(d, len(pool.Members()))
				if len(choices) != groups || !isLightest(pool, choices, bin) {
					return false
				}
				for i, choice := range choices {
					if !slices.Contains(group(pool.Members(), i, groups), choice) || choice < bin && !pool.Lighter(bin, choice) {
						return false
					}
				}
				return true
			},
		}
	})
}

func group(members []schema.Bin, i, groups int) []schema.Bin {
	return members[i*len(members)/groups : (i+1)*len(members)/groups]
}

func goLeft(a *Arrival, d int, lighter func(x, y schema.Bin) bool) (best schema.Bin) {
	groups := min(d, len(a.Members()))
	for i := range groups {
		bins := group(a.Members(), i, groups)
		if bin := a.record(bins[a.below(int64(len(bins)))]); i == 0 || lighter(bin, best) {
			best = bin
		}
	}
	return best
}
