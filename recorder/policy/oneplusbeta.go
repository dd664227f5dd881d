package policy

import "github.com/loadtape/loadtape/schema"

// The (1+β) process of Peres, Talwar and Wieder takes two choices with probability P, and otherwise one.
func init() {
	register("one-plus-beta:P", func(args *arguments) Rule {
		p := args.number("", "", 0, 1)
		return Rule{
			New: stateless(func(a *Arrival) schema.Bin {
				first := a.Draw()
				if a.Random() < p {
					return a.Better(first, a.Draw())
				}
				return first
			}),
			Allows: func(pool *Pool, choices []schema.Bin, bin schema.Bin) bool {
				return (len(choices) == 1 && p < 1 || len(choices) == 2 && p > 0) && isLightest(pool, choices, bin)
			},
		}
	})
}
