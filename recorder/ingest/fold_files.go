package ingest

import (
	"slices"

	"github.com/loadtape/loadtape/schema"
)

// An edge is a file's first or last time. If its visit is undecided, it may be in either pass.
type edge struct {
	file  *fileClock
	time  schema.Time
	visit *visit
}

func (f *fileClock) edges() (start, end edge) {
	start, end = edge{f, f.first[f.order], f.opening}, edge{f, f.previous[f.order], f.within}
	if v := f.opening; v != nil {
		if start.time = f.first[v.order]; v.pass == bothPasses && v.orders[v.order].secondBefore > 0 {
			start.time += v.fold
		}
	}
	if v := f.within; v != nil {
		end.time = f.previous[v.order]
	}
	return start, end
}

// at returns the edge's time if its visit is given the pass p, and whether it can be.
func (e edge) at(p pass, open func(*visit) bool) (schema.Time, bool) {
	switch {
	case e.visit == nil || e.visit.pass == bothPasses:
		return e.time, p == firstPass
	case p == secondPass:
		return e.time + e.visit.fold, open(e.visit) || e.visit.pass == p
	}
	return e.time, open(e.visit) || e.visit.pass == p
}

// A seam is where one file may carry on from another, as after rotation.
type seam struct{ end, start edge }

// mostSeams bounds the work. Among so many files, one would fit another by chance.
const mostSeams = 1 << 18

// seams returns those within reach of an undecided visit.
func (c *localClock) seams() (seams []seam) {
	var starts, ends []edge
	for _, f := range c.files {
		start, end := f.edges()
		starts, ends = append(starts, start), append(ends, end)
	}
	inOrder := func(e edge) bool { return e.visit == nil || !e.visit.orders[e.visit.order].broken }
	isOpen := func(e edge) bool { return e.visit != nil && e.visit.pass == unknownPass }
	openStarts := slices.DeleteFunc(slices.Clone(starts), func(e edge) bool { return !isOpen(e) })
	for _, end := range ends {
		candidates := openStarts
		if isOpen(end) {
			candidates = starts
		}
		for _, start := range candidates {
			if gap := start.time - end.time; start.file != end.file && inOrder(end) && inOrder(start) && max(gap, -gap) < 2*hour {
				seams = append(seams, seam{end, start})
			}
		}
		if len(seams) > mostSeams {
			return nil
		}
	}
	return seams
}

// vote gives passes to the seam's open visits, if there is just one way for its gap to be within reach.
func (s seam) vote(reach schema.Time, open func(*visit) bool, votes map[*visit]pass) {
	var ways int
	var way [2]pass
	for _, passes := range [...][2]pass{{firstPass, firstPass}, {firstPass, secondPass}, {secondPass, firstPass}, {secondPass, secondPass}} {
		from, canEnd := s.end.at(passes[0], open)
		if to, canStart := s.start.at(passes[1], open); canEnd && canStart && to > from-min(reach, minute)/4 && to <= from+reach {
			ways, way = ways+1, passes
		}
	}
	for i, v := range [...]*visit{s.end.visit, s.start.visit} {
		if ways == 1 && v != nil && open(v) {
			votes[v] |= way[i]
		}
	}
}

// judgeAll decides each visit by its own file, or else by the files that it was rotated from or to.
func (c *localClock) judgeAll() {
	for _, f := range c.files {
		for _, v := range f.visits {
			f.judge(v)
		}
	}
	// The closest seams go first, since a file of one pass may by chance end near the start of one of the other.
	seams, reaches := c.seams(), []schema.Time{2 * second, minute / 2, disorder}
	decidedAt := make(map[*visit]schema.Time)
	for i := 0; i < len(reaches); i++ {
		votes, reach := make(map[*visit]pass), reaches[i]
		for _, s := range seams {
			s.vote(reach, func(v *visit) bool { return v.pass == unknownPass }, votes)
		}
		for v, p := range votes {
			if p != firstPass|secondPass {
				v.pass, decidedAt[v], i = p, reach, -1
			}
		}
	}
	// A visit that would fit as well in the other pass was not decided after all.
	votes := make(map[*visit]pass)
	for _, s := range seams {
		for _, v := range [...]*visit{s.end.visit, s.start.visit} {
			if reach, ok := decidedAt[v]; ok {
				s.vote(reach, func(other *visit) bool { return other == v }, votes)
			}
		}
	}
	for v, p := range votes {
		if p != v.pass {
			v.pass = unknownPass
		}
	}
}
