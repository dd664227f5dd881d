package policy

import (
	"math/bits"

	"github.com/loadtape/loadtape/schema"
)

// ModulatedGreedy, after Bansal and Kuszmaul (arXiv:2205.06558), is for at most M
// balls. With T = M/n + c·⌈log₂ M⌉ − mean, it draws i and j and takes i with probability
// 1/2 + (load j − load i)/2T, so that each bin is chosen in proportion to its
// headroom. It gives up when max − min > T, or when there are M balls already.
func init() {
	register("modulated:MAX_BALLS[,c=C]", func(args *arguments) Rule {
		c := args.number("c", "6", 0, 1e6)
		most := args.count("", "", 1, 1<<53)
		slack := float64(c * float64(bits.Len64(uint64(most-1))))
		return Rule{NoWeights: true, New: stateless(func(a *Arrival) schema.Bin {
			least, greatest, total := a.Extremes()
			room := float64(most-total)/float64(len(a.Members())) + slack
			if total >= most || float64(greatest-least) > room {
				return schema.NoBin
			}
			i, j := a.Draw(), a.Draw()
			if a.Random() < 0.5+float64(a.Load(j)-a.Load(i))/(2*room) {
				return i
			}
			return j
		})}
	})
}
