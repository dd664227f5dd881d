package theory

import (
	"cmp"
	"context"
	"math"
	"math/bits"

	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/schema"
)

// betaUnit is 1 in the fixed point in which β is summed: exact for the decimals that
// people write, and safe from overflow over the longest run.
const betaUnit = 10_000_000

// A betaReader gives β(t) for consecutive steps. Where the run has no known β, a
// step counts as 1 if it inserted and 0 if it deleted.
type betaReader struct {
	run     *schema.Run
	process *process.Process // nil if β is not known
	t       int64            // of the last value in buffer
	buffer  []float64
	unread  []float64
	block   schema.Block
	err     error
}

func newBetaReader(run *schema.Run, from int64) (r *betaReader, err error) {
	if r = (&betaReader{run: run, t: from}); run.Kind == "record" {
		r.process, err = process.Of(run)
	}
	return r, err
}

func (r *betaReader) next(ctx context.Context) float64 {
	if len(r.unread) == 0 && !r.fill(ctx) {
		return 0
	}
	beta := r.unread[0]
	r.unread = r.unread[1:]
	return beta
}

func (r *betaReader) fill(ctx context.Context) bool {
	if r.err = ctx.Err(); r.err != nil {
		return false
	}
	if r.process != nil {
		r.buffer = append(r.buffer[:0], make([]float64, 4096)...)
		r.process.Beta(r.buffer, r.t+1)
	} else if r.err = r.run.ReadBlock(&r.block, r.t+1, 0); r.err == nil {
		r.buffer = r.buffer[:0]
		for _, op := range r.block.Ops[r.t+1-r.block.First:] {
			r.buffer = append(r.buffer, [...]float64{schema.Insert: 1, schema.Join: 0.5, schema.Leave: 0.5}[op])
		}
	}
	r.unread, r.t = r.buffer, r.t+int64(len(r.buffer))
	return r.err == nil
}

// betaRange returns the least and the greatest β over the steps from < t <= to of a synthetic run.
func betaRange(ctx context.Context, r *betaReader, steps int64) (least, greatest float64, err error) {
	least, greatest = 1, 0
	for ; steps > 0 && r.fill(ctx); steps -= int64(len(r.buffer)) {
		for _, beta := range r.buffer[:min(steps, int64(len(r.buffer)))] {
			if beta < least {
				least = beta
			}
			if beta > greatest {
				greatest = beta
			}
		}
	}
	// β was rounded down to 53 bits after the point, which 0.3 has more than.
	return math.Round(least*1e15) / 1e15, math.Round(greatest*1e15) / 1e15, r.err
}

// Goodness says whether the steps From < t <= To are a c-good interval.
type Goodness struct {
	From, To    int64
	LeastLength int64   // c·n
	Required    float64 // (1 + ε)/2
	Good        bool

	// Estimate says that β is not known, and the observed share of inserts stands in for it.
	Estimate bool

	// The steps WorstFrom < t <= WorstTo have the lowest mean β of any long enough.
	// If the interval is too short to have any, it is good in a vacuous way and WorstMean is NaN.
	WorstFrom, WorstTo int64
	WorstMean          float64
}

// A point is the sum of β up to a step.
type point struct{ t, sum int64 }

// flatter reports whether the mean β from a to b is below that from c to d.
func flatter(a, b, c, d point) bool {
	hi1, lo1 := bits.Mul64(uint64(b.sum-a.sum), uint64(d.t-c.t))
	hi2, lo2 := bits.Mul64(uint64(d.sum-c.sum), uint64(b.t-a.t))
	return hi1 < hi2 || hi1 == hi2 && lo1 < lo2
}

func (p *point) advance(beta float64) { p.t, p.sum = p.t+1, p.sum+int64(beta*betaUnit+0.5) }

// checkGood finds the worst stretch in linear time. Its start is on the upper hull
// of the points far enough behind, and never before the start that was best for the step before.
func checkGood(ctx context.Context, run *schema.Run, from, to int64, bins int, c Constants) (*Goodness, error) {
	ahead, err := newBetaReader(run, from)
	if err != nil {
		return nil, err
	}
	behind := &betaReader{run: run, process: ahead.process, t: from}
	g := &Goodness{
		From: from, To: to, LeastLength: int64(min(max(math.Ceil(c.C*float64(bins)), 1), 2*schema.MaxSteps)), Required: (1 + c.Epsilon) / 2,
		Good: true, Estimate: ahead.process == nil, WorstMean: math.NaN(),
	}
	end, start := point{t: from}, point{t: from}
	var hull []point
	var front int
	var worst [2]point
	for end.t < to && ahead.err == nil && behind.err == nil {
		if end.advance(ahead.next(ctx)); end.t-start.t < g.LeastLength {
			continue
		}
		for n := len(hull); n-front >= 2 && !flatter(hull[n-1], start, hull[n-2], hull[n-1]); n-- {
			hull = hull[:n-1]
		}
		if front > len(hull)/2 {
			hull, front = hull[:copy(hull, hull[front:])], 0
		}
		for hull = append(hull, start); len(hull)-front >= 2 && !flatter(hull[front], end, hull[front+1], end); {
			front++
		}
		if worst[1].t == 0 || flatter(hull[front], end, worst[0], worst[1]) {
			worst = [2]point{hull[front], end}
		}
		start.advance(behind.next(ctx))
	}
	if g.WorstFrom, g.WorstTo = worst[0].t, worst[1].t; g.WorstTo != 0 {
		g.WorstMean = float64(worst[1].sum-worst[0].sum) / float64(g.WorstTo-g.WorstFrom) / betaUnit
		g.Good = g.WorstMean >= g.Required-0.5/betaUnit
	}
	return g, cmp.Or(ahead.err, behind.err)
}
