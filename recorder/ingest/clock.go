package ingest

import "github.com/loadtape/loadtape/schema"

const (
	second schema.Time = 1_000_000
	minute             = 60 * second
	hour               = 60 * minute
)

// A localClock follows the local times of a file in the order of its lines, which
// is the only thing that tells the two passes of a repeated hour apart.
type localClock struct {
	file           int32
	started        bool
	latest, offset schema.Time
	steady         int // lines since the last jump of any kind

	changes tally // lines at which the zone's offset changed, or within a repeated hour
	jumps   tally // lines at which the time moved by about an hour with no change of offset
}

// follow moves r to the second pass of a repeated hour if the file has been through the first.
func (c *localClock) follow(file int32, r *parsedRequest) {
	const (
		disorder    = 5 * minute // that lines of one file may have
		steadyLines = 3
	)
	if !c.started || file != c.file {
		c.file, c.started, c.latest, c.offset, c.steady = file, true, r.end, r.offset, 0
	}
	if r.fold > 0 && r.end < c.latest-disorder {
		r.start, r.end, r.second, r.offset = r.start+r.fold, r.end+r.fold, r.second+r.fold, r.offset-r.fold
	}
	at, step := position{file, r.line}, r.end-c.latest
	switch {
	case r.offset != c.offset || r.fold > 0:
		c.changes.add(1, at)
	case c.steady >= steadyLines && (step > -hour-disorder && step < -hour+3*disorder || step >= hour && step < hour+disorder):
		c.jumps.add(1, at)
	}
	if c.steady++; step < -disorder || step > disorder {
		c.steady = 0
	}
	c.latest, c.offset = r.end, r.offset
}
