package couple

import (
	"cmp"
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/loadtape/loadtape/schema"
)

// minPartSteps is a variable so that tests can cut short runs.
var minPartSteps int64 = 1 << 20

// compareInParts gives each core a stretch of the steps from first to last. A
// stretch starts at the point where the one before it ends.
func compareInParts(ctx context.Context, a, b *schema.Run, options Options, first, last int64) (*Result, error) {
	const mostParts = 16 // each holds four vectors
	steps := last - first
	parts := max(min(steps/max(minPartSteps, 16*int64(a.Bins)), int64(runtime.GOMAXPROCS(0)), mostParts), 1)
	results := make([]*Result, parts)
	var mu sync.Mutex
	var done int64
	group, ctx := errgroup.WithContext(ctx)
	for i := range parts {
		own, counted := options, int64(0)
		if options.Progress != nil {
			own.Progress = func(steps int64) {
				if steps-counted >= schema.MaxBlockSteps { // cores that share a lock more often would slow each other
					mu.Lock()
					defer mu.Unlock()
					done, counted = done+steps-counted, steps
					options.Progress(done)
				}
			}
		}
		group.Go(func() (err error) {
			results[i], err = compare(ctx, a, b, own, first+steps*i/parts, first+steps*(i+1)/parts)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for _, later := range results[1:] {
		results[0].extend(later)
	}
	return results[0], nil
}

func (r *Result) extend(later *Result) {
	since := func(earlier, within *Point) *Point {
		if within != nil && within.T == later.Start.T {
			return earlier
		}
		return within
	}
	r.End, r.Coupled, r.LabelCoupled = later.End, since(r.Coupled, later.Coupled), since(r.LabelCoupled, later.LabelCoupled)
	r.FirstMeet, r.ABreaks, r.BBreaks = cmp.Or(r.FirstMeet, later.FirstMeet), cmp.Or(r.ABreaks, later.ABreaks), cmp.Or(r.BBreaks, later.BBreaks)
}
