package recorder

import (
	"fmt"

	"github.com/loadtape/loadtape/schema"
)

// recentSteps is how far back a ballLedger remembers. A log can have tens of
// millions of requests in flight, so older balls are taken on trust.
const recentSteps = 1 << 20

// A ballLedger checks that each delete names a ball that is in its bin.
type ballLedger struct {
	first  int64
	recent []schema.Bin         // by step, modulo recentSteps: where its ball is, or NoBin
	start  map[int64]schema.Bin // the balls of the start state
	undo   []ballChange         // of the latest apply, in order
}

type ballChange struct {
	t, ball int64
	was     schema.Bin
}

func newBallLedger(start *schema.Snapshot) ballLedger {
	l := ballLedger{first: start.T, start: make(map[int64]schema.Bin, len(start.Balls))}
	for _, ball := range start.Balls {
		l.start[ball.ID] = ball.Bin
	}
	return l
}

func (l *ballLedger) slot(ball int64) *schema.Bin {
	i := int(uint64(ball-l.first-1) % recentSteps)
	if i == len(l.recent) {
		l.grow()
	}
	return &l.recent[i]
}

// grow takes a few large steps, which leave less garbage than append's many small ones.
func (l *ballLedger) grow() {
	had := len(l.recent)
	recent := make([]schema.Bin, min(max(32*had, 1024), recentSteps))
	for i := copy(recent, l.recent); i < len(recent); i++ {
		recent[i] = schema.NoBin
	}
	l.recent = recent
}

// swap moves a ball to bin, or takes it out for NoBin, and returns where it was.
func (l *ballLedger) swap(ball int64, bin schema.Bin) schema.Bin {
	if ball > l.first {
		slot := l.slot(ball)
		*slot, bin = bin, *slot
		return bin
	}
	was, known := l.start[ball]
	if !known {
		return schema.NoBin
	}
	l.start[ball] = bin
	return was
}

// apply enters the steps of b up to the first unsound one, and returns its index and fault.
func (l *ballLedger) apply(b *schema.Block) (int, string) {
	l.undo = l.undo[:0]
	for i, ball := range b.Balls {
		t, op, holder := b.First+int64(i), b.Ops[i], schema.NoBin
		switch {
		case op == schema.Insert && ball != t:
			return i, fmt.Sprintf("an insert's ball is its own step, not %d", ball)
		case op == schema.Insert:
			holder = b.Bins[i]
		case op != schema.Delete && ball != 0:
			return i, "only an insert or a delete has a ball"
		case op == schema.Delete && ball >= t:
			return i, fmt.Sprintf("ball %d has not been inserted", ball)
		case op == schema.Delete && (ball <= l.first || t-ball < recentSteps):
			was := l.swap(ball, schema.NoBin)
			if l.undo = append(l.undo, ballChange{t, ball, was}); was != b.Bins[i] {
				return i, fmt.Sprintf("ball %d is not in that bin; a ball is the step number of its insert", ball)
			}
		}
		l.undo = append(l.undo, ballChange{t, t, l.swap(t, holder)})
	}
	return 0, ""
}

// undoAfter takes back what the latest apply entered for steps after t.
func (l *ballLedger) undoAfter(t int64) {
	for i := len(l.undo) - 1; i >= 0 && l.undo[i].t > t; i-- {
		l.swap(l.undo[i].ball, l.undo[i].was)
	}
}
