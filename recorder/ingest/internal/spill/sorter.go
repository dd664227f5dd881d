package spill

import "slices"

// A Sorter takes items in numbered groups and gives each group back in order.
type Sorter[V any] struct {
	order order[V]
	limit int
	run   int // how many items make the next run

	items, scratch []Item[V]
	groups         []int32 // of each item

	file    file[V]
	spilled [][]extent // by group
	held    []int32    // once reading has begun: where each group ends in items
}

// shortRuns is how many of the first runs make up the limit.
const shortRuns = 16

// NewSorter returns a Sorter that holds up to limit items in memory, three times over.
// compare, which may be nil, orders items with equal Key and Tie.
func NewSorter[V any](limit int, compare func(a, b *V) int) *Sorter[V] {
	return &Sorter[V]{order: compare, limit: limit, run: max(limit/shortRuns, 1), file: file[V]{headLimit: limit}}
}

// Add takes an item. It may not be called after Read.
func (s *Sorter[V]) Add(group int32, item *Item[V]) error {
	if len(s.items) == s.run {
		if err := s.spill(); err != nil {
			return err
		}
	}
	if len(s.items) == cap(s.items) {
		// A few large steps leave less garbage than append's many small ones.
		room := min(max(15*len(s.items), 256), s.run-len(s.items))
		s.items, s.groups = slices.Grow(s.items, room), slices.Grow(s.groups, room)
	}
	s.items, s.groups = append(s.items, *item), append(s.groups, group)
	return nil
}

// arrange sorts the items in memory by group and within it, and returns where each group ends.
func (s *Sorter[V]) arrange() []int32 {
	ends := []int32{0}
	for _, group := range s.groups {
		for int(group) >= len(ends) {
			ends = append(ends, 0)
		}
		ends[group]++
	}
	s.scratch = slices.Grow(s.scratch[:0], len(s.items))[:len(s.items)]
	if len(ends) > 1 {
		var total int32
		for group, count := range ends {
			ends[group], total = total, total+count
		}
		for i, group := range s.groups {
			s.scratch[ends[group]] = s.items[i]
			ends[group]++
		}
		s.items, s.scratch = s.scratch, s.items
	}
	var from int32
	for _, to := range ends {
		s.order.sort(s.items[from:to], s.scratch[from:to])
		from = to
	}
	return ends
}

func (s *Sorter[V]) spill() error {
	ends := s.arrange()
	whole, err := s.file.append(s.items)
	from := whole.from
	for group, end := range ends {
		if group == len(s.spilled) {
			s.spilled = append(s.spilled, nil)
		}
		if to := whole.from + int64(end); to > from {
			s.spilled[group], from = append(s.spilled[group], extent{from, to}), to
		}
	}
	s.items, s.groups = s.items[:0], s.groups[:0]
	// Short runs are sorted within the cache, but many runs, or groups, make more to merge.
	s.run = min(max(s.run, int(whole.to/256), 256*len(ends)), s.limit)
	return err
}

// Read returns the items of a group in order. Groups can be read in any order, and again.
func (s *Sorter[V]) Read(group int32) *Merge[V] {
	if s.held == nil {
		s.held = s.arrange()
		s.scratch, s.groups = nil, nil
	}
	m := &Merge[V]{order: s.order, file: &s.file}
	if int(group) < len(s.held) {
		var from int32
		if group > 0 {
			from = s.held[group-1]
		}
		m.add(&run[V]{items: s.items[from:s.held[group]]}, 0)
	}
	if int(group) < len(s.spilled) {
		for _, where := range s.spilled[group] {
			m.add(&run[V]{unread: where}, int64(min(max(mergeItems/len(s.spilled[group]), 16), 4096)))
		}
	}
	return m
}

// Close frees the sorter's memory and its file.
func (s *Sorter[V]) Close() error {
	s.items, s.scratch, s.groups, s.spilled = nil, nil, nil, nil
	return s.file.close()
}
