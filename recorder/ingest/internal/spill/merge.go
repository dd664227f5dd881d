package spill

// mergeItems is how many items all the runs of a merge may buffer together.
const mergeItems = 1 << 18

// A Merge reads sorted runs as one.
type Merge[V any] struct {
	order order[V]
	file  *file[V]
	runs  []*run[V] // a heap, by first item
	err   error
}

type run[V any] struct {
	items  []Item[V] // read and not yet taken
	buffer []Item[V]
	unread extent
}

func (m *Merge[V]) add(r *run[V], bufferItems int64) {
	r.buffer = make([]Item[V], min(bufferItems, r.unread.to-r.unread.from))
	if len(r.items) == 0 && !m.refill(r) {
		return
	}
	m.runs = append(m.runs, r)
	for i := len(m.runs) - 1; i > 0 && m.before(i, (i-1)/2); i = (i - 1) / 2 {
		m.runs[i], m.runs[(i-1)/2] = m.runs[(i-1)/2], m.runs[i]
	}
}

func (m *Merge[V]) refill(r *run[V]) bool {
	r.items = r.buffer[:min(int64(len(r.buffer)), r.unread.to-r.unread.from)]
	if len(r.items) == 0 || m.err != nil {
		return false
	}
	m.err = m.file.read(r.items, r.unread.from)
	r.unread.from += int64(len(r.items))
	return m.err == nil
}

func (m *Merge[V]) before(i, j int) bool {
	return m.order.compare(&m.runs[i].items[0], &m.runs[j].items[0]) < 0
}

// Peek returns the first item, valid until Pop, or nil at the end or after a failure.
func (m *Merge[V]) Peek() *Item[V] {
	if len(m.runs) == 0 || m.err != nil {
		return nil
	}
	return &m.runs[0].items[0]
}

// Pop drops the first item.
func (m *Merge[V]) Pop() {
	r := m.runs[0]
	if r.items = r.items[1:]; len(r.items) == 0 && !m.refill(r) {
		last := len(m.runs) - 1
		m.runs[0], m.runs[last] = m.runs[last], nil
		m.runs = m.runs[:last]
	}
	for i, child := 0, 1; child < len(m.runs); i, child = child, 2*child+1 {
		if child+1 < len(m.runs) && m.before(child+1, child) {
			child++
		}
		if !m.before(child, i) {
			break
		}
		m.runs[i], m.runs[child] = m.runs[child], m.runs[i]
	}
}

// Err returns the failure, if any, that ended the merge early.
func (m *Merge[V]) Err() error { return m.err }
