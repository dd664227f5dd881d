package report

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/analyze/internal/quantile"
	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

// A server is a row of the server table.
type server struct {
	Name     string      `json:"name"`
	Requests int64       `json:"requests"`
	P50      table.Value `json:"p50"` // of the durations, in microseconds
	P99      table.Value `json:"p99"`
	MeanLoad float64     `json:"meanLoad"`
	PeakLoad int64       `json:"peakLoad"`

	bin schema.Bin
}

// listServers fills the table, with only its two ends if the pool is large, and returns the median of the mean loads.
func (v *runView) listServers(run *schema.Run, stats []schema.BinStats) (medianLoad float64) {
	const hottest, coldest = 400, 100
	var bins []schema.Bin
	for i, b := range stats {
		if b.PeakLoad != schema.Absent {
			bins, v.Inserts = append(bins, schema.Bin(i)), v.Inserts+b.Inserts
		}
	}
	if v.ServerCount = len(bins); len(bins) == 0 {
		return 0
	}
	slices.SortFunc(bins, func(a, b schema.Bin) int {
		return cmp.Or(cmp.Compare(stats[b].MeanLoad, stats[a].MeanLoad), cmp.Compare(a, b))
	})
	medianLoad = stats[bins[len(bins)/2]].MeanLoad
	if len(bins) > hottest+coldest {
		bins = slices.Delete(bins, hottest, len(bins)-coldest)
	}
	for _, bin := range bins {
		b := stats[bin]
		v.Servers = append(v.Servers, server{Name: shown(run.BinName(bin)), Requests: b.Inserts, MeanLoad: b.MeanLoad, PeakLoad: b.PeakLoad, bin: bin})
	}
	return medianLoad
}

// timeRequests fills in the durations of the listed servers.
func (v *runView) timeRequests(ctx context.Context, run *schema.Run) error {
	byBin := make(map[schema.Bin]durations, len(v.Servers))
	for _, s := range v.Servers {
		byBin[s.bin] = make(durations)
	}
	for r, err := range analyze.Requests(ctx, run, run.FirstT, run.LastT, 0) {
		if err != nil {
			return err
		}
		if d := byBin[r.Bin]; d != nil && r.Start != schema.NoTime && r.End != schema.NoTime {
			d.add(int64(r.End - r.Start))
		}
	}
	for i, s := range v.Servers {
		v.Servers[i].P50, v.Servers[i].P99 = byBin[s.bin].percentile(50), byBin[s.bin].percentile(99)
	}
	return nil
}

// durations counts values rounded to the three digits that the page shows, which
// bounds its size and leaves those digits of every percentile exact.
type durations map[int64]int64

func (d durations) add(value int64) {
	unit := int64(1)
	for value/unit >= 1000 {
		unit *= 10
	}
	d[(value+unit/2)/unit*unit]++
}

func (d durations) percentile(percent int64) table.Value {
	var total int64
	for _, n := range d {
		total += n
	}
	rank := quantile.Rank(total, percent)
	for _, value := range slices.Sorted(maps.Keys(d)) {
		if rank -= d[value]; rank <= 0 {
			return table.Int(value)
		}
	}
	return table.Value{}
}
