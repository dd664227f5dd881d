package plot

import (
	"strings"
	"testing"

	gonum "gonum.org/v1/plot"
)

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		ticker    gonum.Ticker
		low, high float64
		want      string
	}{
		{roundTicks{}, 0, 75802, "0 20,000 40,000 60,000"},
		{roundTicks{}, -0.25, 0.7, "-0.2 0.0 0.2 0.4 0.6"},
		{roundTicks{}, 0, 6, "0 1 2 3 4 5 6"},
		{decadeTicks{}, 0.4, 30, "0.5 1 2 5 10 20"},
		{decadeTicks{}, 900, 2e6, "1,000 10,000 100,000 1,000,000"},
		{sizeTicks([]int{10, 11, 1000}), 10, 1000, "10  1,000"},
	} {
		var labels []string
		for _, tick := range c.ticker.Ticks(c.low, c.high) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("%v to %v: got %q, want %q", c.low, c.high, got, c.want)
		}
	}
}
