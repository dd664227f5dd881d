package incident

import (
	"slices"

	"github.com/loadtape/loadtape/schema"
)

// A binMap gives, for each bin of one run, the bin of another that has its name. Where
// there is none it gives an index beyond that run's. It is nil if bins pair by index.
type binMap []schema.Bin

// pairBins maps the bins of b to those of a. Runs with no name in common, such as
// an anonymized copy and its original, pair by index.
func pairBins(a, b *schema.Run) binMap {
	if slices.Equal(a.BinNames, b.BinNames) {
		return nil
	}
	index := make(map[string]schema.Bin, a.Bins)
	for bin := range schema.Bin(a.Bins) {
		index[a.BinName(bin)] = bin
	}
	m, shared := make(binMap, b.Bins), false
	for bin := range schema.Bin(b.Bins) {
		same, found := index[b.BinName(bin)]
		if m[bin], shared = same, shared || found; !found {
			m[bin] = schema.Bin(a.Bins) + bin
		}
	}
	if !shared {
		return nil
	}
	return m
}

func (m binMap) of(bin schema.Bin) schema.Bin {
	if m == nil || bin == schema.NoBin {
		return bin
	}
	return m[bin]
}

// translate returns b with the other run's bins.
func (m binMap) translate(b schema.Block) schema.Block {
	if m == nil {
		return b
	}
	b.Bins, b.Choices = slices.Clone(b.Bins), slices.Clone(b.Choices)
	for _, bins := range [][]schema.Bin{b.Bins, b.Choices} {
		for i, bin := range bins {
			bins[i] = m.of(bin)
		}
	}
	return b
}

// sameLoads compares the loads x of the other run with y. A bin that only one has must hold nothing.
func (m binMap) sameLoads(x, y []int64) bool {
	unpaired := slices.Clone(x)
	for bin, load := range y {
		if other := int(m.of(schema.Bin(bin))); other < len(x) && x[other] == load {
			unpaired[other] = 0
		} else if other < len(x) || load > 0 {
			return false
		}
	}
	return slices.Max(unpaired) <= 0
}
