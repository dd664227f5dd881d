package couple

import (
	"maps"
	"slices"

	"github.com/loadtape/loadtape/analyze/couple/internal/kernel"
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
	g := &gap{sorted: make([]int64, len(x)), labelled: schema.NewLoads(len(x))}
	addSorted(g.sorted, x, 1)
	addSorted(g.sorted, y, -1)
	for i := range x {
		g.labelled[i] = max(x[i], 0) - max(y[i], 0)
		g.sortedL1, g.labelledL1 = g.sortedL1+max(g.sorted[i], -g.sorted[i]), g.labelledL1+max(g.labelled[i], -g.labelled[i])
	}
	if majorization {
		g.prefixes = newPrefixTree(g.sorted)
	}
	return g
}

// addSorted adds sign times the loads, fullest first, to sum. It counts the bins at each load, since loads are few.
func addSorted(sum, loads []int64, sign int64) {
	counts := make(map[int64]int)
	for _, load := range loads {
		counts[max(load, 0)]++
	}
	for _, load := range slices.Backward(slices.Sorted(maps.Keys(counts))) {
		for i := range counts[load] {
			sum[i] += sign * load
		}
		sum = sum[counts[load]:]
	}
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

// applyPairs is a quicker apply for up to n steps of both traces, from i and j. It stops
// after a step at which a distance reaches or leaves 0, and before one that it cannot
// take, and returns how many it took.
func (g *gap) applyPairs(x, y *replay.Trace, i, j, n int) int {
	xOps, yOps := x.Ops[i:i+n], y.Ops[j:j+n]
	if g.prefixes != nil || xOps[0]|yOps[0] > schema.Delete {
		return 0
	}
	xBins, yBins, xRanks, yRanks := x.Bins[i:i+n], y.Bins[j:j+n], x.Rank[i:i+n], y.Rank[j:j+n]
	if g.labelledL1 == 0 {
		same := 0
		for same < n && xOps[same] == yOps[same] && xBins[same] == yBins[same] {
			same++
		}
		return same
	}
	// A step of both changes a norm by at most 2. While neither can reach 0, the order does not matter.
	if far := int(min(g.sortedL1/2-1, g.labelledL1/2-1, int64(n))); far >= 16 {
		g.sortedL1 += kernel.Nudge(g.sorted, xRanks, xOps[:far], 1) + kernel.Nudge(g.sorted, yRanks, yOps[:far], -1)
		g.labelledL1 += kernel.Nudge(g.labelled, xBins, xOps[:far], 1) + kernel.Nudge(g.labelled, yBins, yOps[:far], -1)
		return far
	}
	sorted, labelled, sortedL1, labelledL1 := g.sorted, g.labelled, g.sortedL1, g.labelledL1
	took, together := 0, sortedL1 == 0
	for took < n && xOps[took]|yOps[took] <= schema.Delete && (sortedL1 == 0) == together && labelledL1 != 0 {
		up, down := 1-2*int64(xOps[took]), 2*int64(yOps[took])-1
		sortedL1 += nudge(&sorted[xRanks[took]], up)
		sortedL1 += nudge(&sorted[yRanks[took]], down)
		labelledL1 += nudge(&labelled[xBins[took]], up)
		labelledL1 += nudge(&labelled[yBins[took]], down)
		took++
	}
	g.sortedL1, g.labelledL1 = sortedL1, labelledL1
	return took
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
