package policy

import "github.com/loadtape/loadtape/schema"

const drawsNothing = "it makes no draws"

func init() {
	register("least", func(*arguments) Rule {
		return Rule{
			NoRanks: drawsNothing, NoDraws: true, New: stateless(func(a *Arrival) schema.Bin { return a.Least() }),
			Allows: func(pool *Pool, _ []schema.Bin, bin schema.Bin) bool { return !pool.Lighter(pool.Least(), bin) },
		}
	})
}
