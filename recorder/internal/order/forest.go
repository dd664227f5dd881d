package order

import "math/bits"

// A forest holds many sets of the integers below some n, each as a binary trie
// over 64-bit words with the empty branches left out. Its memory is that of the
// members, however many sets there are. A set is the index of its root; 0 is empty.
type forest struct {
	depth int
	nodes []node
	free  []int32
}

type node struct {
	word     uint64 // of a leaf
	children [2]int32
	size     int32
}

func newForest(n int) *forest {
	return &forest{depth: bits.Len(uint((n - 1) / 64)), nodes: make([]node, 1)}
}

func (f *forest) newNode() int32 {
	if last := len(f.free) - 1; last >= 0 {
		id := f.free[last]
		f.free = f.free[:last]
		return id
	}
	f.nodes = append(f.nodes, node{})
	return int32(len(f.nodes) - 1)
}

// add returns the set with i added.
func (f *forest) add(set, i int32) int32 {
	if set == 0 {
		set = f.newNode()
	}
	at := set
	for level := f.depth - 1; level >= 0; level-- {
		side := i >> (6 + level) & 1
		if f.nodes[at].children[side] == 0 {
			child := f.newNode()
			f.nodes[at].children[side] = child
		}
		f.nodes[at].size++
		at = f.nodes[at].children[side]
	}
	f.nodes[at].size++
	f.nodes[at].word |= 1 << (i % 64)
	return set
}

// remove returns the set with its member i removed.
func (f *forest) remove(set, i int32) int32 {
	link := &set
	for level := f.depth; ; level-- {
		at := *link
		n := &f.nodes[at]
		if n.size--; n.size == 0 {
			*link, f.free = 0, append(f.free, at)
		}
		if level == 0 {
			n.word &^= 1 << (i % 64)
			return set
		}
		link = &n.children[i>>(5+level)&1]
	}
}

// nth returns member k of the set in ascending order, counted from 0.
func (f *forest) nth(set, k int32) int32 {
	var word int32
	for range f.depth {
		children := &f.nodes[set].children
		left := f.nodes[children[0]].size
		passed := (left - k - 1) >> 31
		k -= left & passed
		word, set = 2*word-passed, children[passed&1]
	}
	return 64*word + int32(nthBit(f.nodes[set].word, int(k)))
}
