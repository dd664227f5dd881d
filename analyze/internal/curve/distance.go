// Package curve works out the lines that figures and reports both draw: the distance
// between two runs, and the measures of a sweep against n.
package curve

import (
	"context"
	"slices"

	"github.com/loadtape/loadtape/analyze/couple"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// A Distance is Δ(t) of two runs. Its places are steps, or seconds from Origin if
// the runs are aligned by time.
type Distance struct {
	*couple.Result
	Origin schema.Time

	// Points runs from the start until a little after the runs have coupled, or to the end.
	Points []Point
}

// A Point is the distance at a place.
type Point struct{ X, Y float64 }

// Place returns where a point of the comparison lies on the axis.
func (d *Distance) Place(p couple.Point) float64 {
	if d.Origin == schema.NoTime {
		return float64(p.T)
	}
	return float64(p.Time-d.Origin) / 1e6
}

// A bucket is the lowest and the highest point of a stretch of the axis.
type bucket struct {
	index     int64
	low, high Point
}

// extremes thins a stream of unknown length, by doubling the buckets' width when they run out.
type extremes struct {
	most         int64
	start, width float64
	buckets      []bucket
}

func (e *extremes) add(p Point) {
	for int64((p.X-e.start)/e.width) >= e.most {
		narrow := e.buckets
		e.width, e.buckets = 2*e.width, e.buckets[:0]
		for _, b := range narrow {
			e.merge(bucket{b.index / 2, b.low, b.high})
		}
	}
	e.merge(bucket{int64((p.X - e.start) / e.width), p, p})
}

func (e *extremes) merge(b bucket) {
	if len(e.buckets) == 0 || e.buckets[len(e.buckets)-1].index != b.index {
		e.buckets = append(e.buckets, b)
		return
	}
	last := &e.buckets[len(e.buckets)-1]
	if b.low.Y < last.low.Y {
		last.low = b.low
	}
	if b.high.Y > last.high.Y {
		last.high = b.high
	}
}

func (e *extremes) points() (points []Point) {
	for _, b := range e.buckets {
		if b.high.X < b.low.X {
			b.low, b.high = b.high, b.low
		}
		points = append(points, b.low, b.high)
	}
	return points
}

// Between compares two runs after every step of the first, and keeps the lowest and the
// highest distance in each of at most so many stretches. It sets options.Each and options.Every.
func Between(ctx context.Context, a, b *schema.Run, options couple.Options, stretches int) (d *Distance, err error) {
	d = new(Distance)
	kept := extremes{most: int64(stretches), width: 1e-6}
	var previous Point
	options.Every = replay.Span{Steps: 1}
	options.Each = func(p couple.Point) error {
		if kept.buckets == nil {
			if d.Origin = p.Time; d.Origin == schema.NoTime && options.Align != couple.ByStep {
				// Start states have no time. This is still NoTime unless both runs have times.
				d.Origin = min(a.FirstTime, b.FirstTime)
				p.Time = d.Origin
			}
			kept.start, previous = d.Place(p), Point{d.Place(p), p.Distance}
			kept.add(previous)
		}
		// Steps spent together are entered only if the runs part again, which leaves
		// all the detail for the time before they couple.
		now := Point{d.Place(p), p.Distance}
		if now.Y != 0 && previous.Y == 0 {
			kept.add(previous)
		}
		if now.Y != 0 || previous.Y != 0 {
			kept.add(now)
		}
		previous = now
		return nil
	}
	if d.Result, err = couple.Compare(ctx, a, b, options); err != nil {
		return nil, err
	}
	if d.Origin != schema.NoTime {
		for _, p := range []*couple.Point{&d.Start, d.FirstMeet, d.Coupled} {
			if p != nil {
				p.Time = max(p.Time, d.Origin)
			}
		}
	}
	end := Point{d.Place(d.End), d.End.Distance}
	d.Points = slices.Insert(kept.points(), 0, Point{kept.start, d.Start.Distance})
	if d.Coupled != nil && d.Place(*d.Coupled) > kept.start {
		coupled := d.Place(*d.Coupled)
		d.Points = append(slices.DeleteFunc(d.Points, func(p Point) bool { return p.X >= coupled }), Point{coupled, 0})
		end.X = min(end.X, coupled+(coupled-kept.start)/4)
	}
	d.Points = slices.Compact(append(d.Points, end))
	return d, nil
}
