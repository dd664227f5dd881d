package order

import (
	"cmp"
	"slices"
)

// A Ranking keeps bins sorted fullest first, equal ones by ascending index.
type Ranking struct {
	tiers   []tier
	free    []int32
	tierAt  []int32 // by rank
	tierOf  []int32 // by bin
	members *forest
}

// A tier is the bins of one load, which hold consecutive ranks.
type tier struct {
	load        int64
	first, size int32
	members     int32
}

// NewRanking ranks the given loads. Without labels it follows only the sorted
// vector, in O(1) a step: a bin is then whatever holds that rank, and Bin is of no use.
func NewRanking(loads []int64, labels bool) *Ranking {
	n := len(loads)
	r := &Ranking{tierAt: make([]int32, n)}
	if r.tierOf = r.tierAt; labels {
		r.tierOf, r.members = make([]int32, n), newForest(n)
	}
	bins := make([]int32, n)
	for i := range bins {
		bins[i] = int32(i)
	}
	slices.SortFunc(bins, func(a, b int32) int { return cmp.Compare(loads[b], loads[a]) })
	for rank, bin := range bins {
		r.enter(bin, int32(rank), int32(rank-1), loads[bin])
	}
	return r
}

// Bin returns the bin at a rank, counted from 0.
func (r *Ranking) Bin(rank int) int {
	t := &r.tiers[r.tierAt[rank]]
	return int(r.members.nth(t.members, int32(rank)-t.first))
}

// Load returns the load at a rank.
func (r *Ranking) Load(rank int) int64 { return r.tiers[r.tierAt[rank]].load }

// NonEmpty returns the number of bins that hold a ball.
func (r *Ranking) NonEmpty() int {
	if last := r.tiers[r.tierAt[len(r.tierAt)-1]]; last.load == 0 {
		return int(last.first)
	}
	return len(r.tierAt)
}

// Add changes a bin's load by 1 or -1, and returns the one rank whose load changed.
func (r *Ranking) Add(bin int, change int64) int {
	id := r.tierOf[bin]
	t := &r.tiers[id]
	if r.members != nil {
		t.members = r.members.remove(t.members, int32(bin))
	}
	t.size--
	rank := t.first + t.size
	if change > 0 {
		rank = t.first
		t.first++
	}
	if t.size == 0 {
		r.free = append(r.free, id)
	}
	r.enter(int32(bin), rank, rank-int32(change), t.load+change)
	return int(rank)
}

// enter gives rank to the tier of load, which if it exists holds the neighbouring rank.
func (r *Ranking) enter(bin, rank, neighbour int32, load int64) {
	var id int32
	switch last := len(r.free) - 1; {
	case neighbour >= 0 && int(neighbour) < len(r.tierAt) && r.Load(int(neighbour)) == load:
		id = r.tierAt[neighbour]
	case last >= 0:
		id, r.free = r.free[last], r.free[:last]
		r.tiers[id] = tier{load: load, first: rank}
	default:
		id, r.tiers = int32(len(r.tiers)), append(r.tiers, tier{load: load, first: rank})
	}
	t := &r.tiers[id]
	if t.first, t.size, r.tierAt[rank] = min(t.first, rank), t.size+1, id; r.members != nil {
		t.members, r.tierOf[bin] = r.members.add(t.members, bin), id
	}
}
