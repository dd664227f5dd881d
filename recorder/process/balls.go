package process

import (
	"cmp"
	"slices"

	"github.com/loadtape/loadtape/recorder/internal/order"
	"github.com/loadtape/loadtape/schema"
)

// maxStartBalls bounds the start state of a process that tells its balls apart.
const maxStartBalls = 1 << 24

type ball struct {
	id  int64
	key int64 // of its draws: its id, unless it was reinserted
	bin schema.Bin
}

// A ballList is balls by age, from which any can be taken in O(log n).
type ballList struct {
	balls []ball // with gaps, whose bin is NoBin
	kept  *order.Weights
	len   int64
}

func (l *ballList) push(b ball) {
	if len(l.balls) == cap(l.balls) {
		live := slices.DeleteFunc(l.balls, func(b ball) bool { return b.bin == schema.NoBin })
		l.balls = append(make([]ball, 0, 2*len(live)+16), live...)
		ones := make([]int64, cap(l.balls))
		for i := range live {
			ones[i] = 1
		}
		l.kept = order.NewWeights(ones)
	}
	l.kept.Add(len(l.balls), 1)
	l.balls, l.len = append(l.balls, b), l.len+1
}

// takeNth removes ball k, counted from 0 at the oldest.
func (l *ballList) takeNth(k int64) ball {
	at, _ := l.kept.Find(k)
	return l.takeAt(at)
}

func (l *ballList) take(id int64) ball {
	at, _ := slices.BinarySearchFunc(l.balls, id, func(b ball, id int64) int { return cmp.Compare(b.id, id) })
	return l.takeAt(at)
}

func (l *ballList) takeAt(at int) ball {
	b := l.balls[at]
	l.balls[at].bin, l.len = schema.NoBin, l.len-1
	l.kept.Add(at, -1)
	return b
}

// A ballStore is the balls of a process whose rules tell them apart.
type ballStore struct {
	byAge   ballList
	byBin   [][]int64 // oldest first; nil unless deletions choose a bin
	deleted *ballList // nil unless a script reinserts
}

// startBalls names the balls of a start state -M to -1, as if it had been filled level by level.
func startBalls(loads []int64, total int64) []schema.Ball {
	balls, filling := make([]schema.Ball, 0, total), make([]schema.Bin, len(loads))
	for i := range filling {
		filling[i] = schema.Bin(i)
	}
	for height := int64(1); len(filling) > 0; height++ {
		filling = slices.DeleteFunc(filling, func(bin schema.Bin) bool { return loads[bin] < height })
		for _, bin := range filling {
			balls = append(balls, schema.Ball{ID: int64(len(balls)) - total, Bin: bin, Time: schema.NoTime})
		}
	}
	return balls
}

func (s *ballStore) add(b ball) {
	if s.byAge.push(b); s.byBin != nil {
		s.byBin[b.bin] = append(s.byBin[b.bin], b.id)
	}
}

// takeFrom removes a bin's ball k, counted from 0 at its oldest.
func (s *ballStore) takeFrom(bin schema.Bin, k int64) ball {
	id := s.byBin[bin][k]
	s.byBin[bin] = slices.Delete(s.byBin[bin], int(k), int(k)+1)
	return s.byAge.take(id)
}
