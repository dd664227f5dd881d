package ingest

import (
	"maps"
	"slices"

	"github.com/loadtape/loadtape/schema"
)

// eraShift makes an era about 200 days.
const eraShift = 44

// eras counts a pool's requests by era, to find the few that lie years from the rest.
type eras struct {
	all    map[int64]*era
	latest *era
}

type era struct {
	number   int64
	requests tally
	period   period
}

func (e *eras) add(start, end schema.Time, at position) {
	if number := int64(start >> eraShift); e.latest == nil || e.latest.number != number {
		if e.all == nil {
			e.all = make(map[int64]*era)
		}
		if e.all[number] == nil {
			e.all[number] = &era{number: number, period: noPeriod}
		}
		e.latest = e.all[number]
	}
	e.latest.requests.add(1, at)
	e.latest.period.cover(start, end)
}

// split returns the period of the bulk of the requests, and the strays: a few
// that are at least an empty era away from it.
func (e *eras) split() (bulk period, strays []era) {
	var clusters []era
	var most int64
	for _, number := range slices.Sorted(maps.Keys(e.all)) {
		next := *e.all[number]
		if last := len(clusters) - 1; last >= 0 && clusters[last].number == number-1 {
			next.requests = tally{clusters[last].requests.count + next.requests.count, clusters[last].requests.first}
			next.period.cover(clusters[last].period.first, clusters[last].period.last)
			clusters = clusters[:last]
		}
		clusters, most = append(clusters, next), max(most, next.requests.count)
	}
	bulk = noPeriod
	for _, c := range clusters {
		if c.requests.count < most && c.requests.count <= max(most/100, 1) {
			strays = append(strays, c)
		} else {
			bulk.cover(c.period.first, c.period.last)
		}
	}
	return bulk, strays
}
