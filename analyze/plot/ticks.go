package plot

import (
	"math"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	gonum "gonum.org/v1/plot"
)

// roundTicks marks the multiples of 1, 2 or 5 times a power of ten. The library's
// own choice can be as odd as 30000, 60000, 90000.
type roundTicks struct{}

func (roundTicks) Ticks(low, high float64) (ticks []gonum.Tick) {
	const most = 7
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	decimals := max(0, int(-math.Round(math.Log10(step))))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (high-low)/(step*factor) <= most {
			if step *= factor; factor == 10 {
				decimals = max(0, decimals-1)
			}
			break
		}
	}
	for i := int64(math.Ceil(low / step)); float64(i)*step <= high; i++ {
		ticks = append(ticks, gonum.Tick{Value: float64(i) * step, Label: number(float64(i)*step, decimals)})
	}
	return ticks
}

// decadeTicks is for a logarithmic axis.
type decadeTicks struct{}

func (decadeTicks) Ticks(low, high float64) (ticks []gonum.Tick) {
	if high < 10*low {
		return roundTicks{}.Ticks(low, high)
	}
	factors := []float64{1, 2, 5}
	if high > 300*low {
		factors = factors[:1]
	}
	for decade := math.Pow(10, math.Floor(math.Log10(low))); decade <= high; decade *= 10 {
		for _, factor := range factors {
			if x := decade * factor; x >= low && x <= high {
				ticks = append(ticks, gonum.Tick{Value: x, Label: number(x, max(0, int(-math.Round(math.Log10(decade)))))})
			}
		}
	}
	return ticks
}

var english = message.NewPrinter(language.English)

// number groups digits, as in 1,024.
func number(x float64, decimals int) string { return english.Sprintf("%.*f", decimals, x) }
