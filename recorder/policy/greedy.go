package policy

import (
	"slices"

	"github.com/loadtape/loadtape/schema"
)

func init() {
	register("greedy:D[,distinct]", func(a *arguments) Rule { return greedy(a.flag("distinct"), a.choices()) })
	register("random", func(*arguments) Rule { return greedy(false, 1) })
}

// greedy takes the lightest of d draws.
func greedy(distinct bool, d int) Rule {
	rule := Rule{New: stateless(func(a *Arrival) schema.Bin {
		best := a.Draw()
		for range d - 1 {
			best = a.Better(best, a.Draw())
		}
		return best
	})}
	if distinct {
		rule.LeastBins, rule.New = d, stateless(func(a *Arrival) schema.Bin { return bestOfDistinct(a, d) })
	}
	rule.Allows = func(pool *Pool, choices []schema.Bin, bin schema.Bin) bool {
		if !distinct {
			return len(choices) == d && isLightest(pool, choices, bin)
		}
		unique := len(slices.Compact(slices.Sorted(slices.Values(choices))))
		return unique == len(choices) && unique == min(d, len(pool.Members())) && isLightest(pool, choices, bin)
	}
	return rule
}

// bestOfDistinct makes fewer draws if the pool has shrunk below d.
func bestOfDistinct(a *Arrival, d int) schema.Bin {
	best := a.DrawDistinct()
	for range min(d, len(a.Members())) - 1 {
		best = a.Better(best, a.DrawDistinct())
	}
	return best
}

// isLightest allows any way of breaking a tie.
func isLightest(pool *Pool, choices []schema.Bin, bin schema.Bin) bool {
	return slices.Contains(choices, bin) && !slices.ContainsFunc(choices, func(other schema.Bin) bool { return pool.Lighter(other, bin) })
}
