package couple

import (
	"slices"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A gap is the difference x - y of two load vectors, both sorted and bin by bin.
// A step changes one place in each, so the distances follow in O(1).
type gap struct {
	sorted, labelled     []int64
	sortedL1, labelledL1 int64
	prefixes             *prefixTree // nil unless majorization is wanted
}

// newGap counts a bin outside the pool as empty.
func newGap(x, y []int64, majorization bool) *gap {
	x, y = zeroAbsent(x), zeroAbsent(y)
	g := new(gap)
	g.labelled, g.labelledL1 = subtract(x, y)
	slices.Sort(x)
	slices.Sort(y)
	g.sorted, g.sortedL1 = subtract(x, y)
	slices.Reverse(g.sorted)
	if majorization {
		g.prefixes = newPrefixTree(g.sorted)
	}
	return g
}

func zeroAbsent(loads []int64) []int64 {
	out := make([]int64, len(loads))
	for i, load := range loads {
		out[i] = max(load, 0)
	}
	return out
}

func subtract(x, y []int64) (difference []int64, l1 int64) {
	difference = make([]int64, len(x))
	for i := range x {
		difference[i] = x[i] - y[i]
		l1 += max(difference[i], -difference[i])
	}
	return difference, l1
}

// apply enters step i of a trace: of x if sign is 1, of y if it is -1.
func (g *gap) apply(trace *replay.Trace, i int, sign int64) {
	if op := trace.Ops[i]; op <= schema.Delete {
		change, rank := sign*(1-2*int64(op)), trace.Rank[i]
		g.sortedL1 += nudge(&g.sorted[rank], change)
		g.labelledL1 += nudge(&g.labelled[trace.Bins[i]], change)
		if g.prefixes != nil {
			g.prefixes.set(int(rank), g.sorted[rank])
		}
	}
}

// nudge adds 1 or -1 to a value and returns the change in its magnitude.
func nudge(value *int64, change int64) int64 {
	opposed := *value * change >> 63
	*value += change
	return opposed | 1
}

// A prefixTree knows the lowest and highest prefix sum of a changing vector.
type prefixTree struct{ nodes []prefixNode }

type prefixNode struct{ sum, low, high int64 }

func newPrefixTree(values []int64) *prefixTree {
	leaves := 1
	for leaves < len(values) {
		leaves *= 2
	}
	t := &prefixTree{make([]prefixNode, 2*leaves)}
	for i, v := range values {
		t.nodes[leaves+i] = prefixNode{v, v, v}
	}
	for i := leaves - 1; i > 0; i-- {
		t.join(i)
	}
	return t
}

func (t *prefixTree) set(position int, value int64) {
	i := len(t.nodes)/2 + position
	t.nodes[i] = prefixNode{value, value, value}
	for i /= 2; i > 0; i /= 2 {
		t.join(i)
	}
}

func (t *prefixTree) join(i int) {
	left, right := t.nodes[2*i], t.nodes[2*i+1]
	t.nodes[i] = prefixNode{left.sum + right.sum, min(left.low, left.sum+right.low), max(left.high, left.sum+right.high)}
}

func (t *prefixTree) extremes() (low, high int64) { return t.nodes[1].low, t.nodes[1].high }
