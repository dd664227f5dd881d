package ingest

import (
	"fmt"

	"github.com/loadtape/loadtape/schema"
)

// SetSortItems makes short logs spill, and returns what undoes that.
func SetSortItems(n int) (restore func()) {
	before := sortItems
	sortItems = n
	return func() { sortItems = before }
}

// CheckCounts compares the report's used lines, which are those not skipped, with
// the lines that the pools have counted, and checks that their times can be stored.
func (l *Log) CheckCounts() error {
	var used int64
	for _, p := range l.pools {
		used += p.lines.count
		for _, s := range p.servers {
			if s.requests > 0 && (s.period.first < schema.MinTime || s.period.last > schema.MaxTime || s.period.last < s.period.first) {
				return fmt.Errorf("server %q has the period %v", s.name, s.period)
			}
		}
	}
	if r := l.report(); r.Used != used {
		return fmt.Errorf("the pools have %d lines, but the report is %+v", used, r)
	}
	return nil
}
