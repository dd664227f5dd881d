package recorder

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

const (
	liveFlushEvery = time.Second
	liveBatchSteps = 1 << 14
	// If the disk falls this far behind, recording stops rather than stall the balancer or eat its memory.
	liveMostSteps = 1 << 22
)

// A Live records a running balancer. It is safe for concurrent use, stamps each step
// with the time, never waits for the disk, and commits every second.
//
// Nothing that goes wrong disturbs the caller; Close reports it. An impossible step,
// such as deleting a ball twice, is recorded as idle. If the disk fails, the run stays partial.
type Live struct {
	began  time.Time
	origin schema.Time

	mu      sync.Mutex
	pending *schema.Block // nil once recording has stopped
	failure error

	full, closing, closed chan struct{}
	closeOnce             sync.Once

	writer       *Writer
	refused      int64
	firstRefusal error
}

// A Ball is a request that has been placed and not yet finished.
type Ball struct {
	t   int64
	bin schema.Bin
}

// NewLive starts a run on the named bins, which are all in the pool and empty. One that
// is to join later should leave at once.
func NewLive(tape *schema.Tape, name string, bins []string) (*Live, error) {
	header := schema.Header{Name: name, BinNames: bins, Columns: schema.Choices | schema.Times | schema.Balls, Kind: "live"}
	w, err := NewWriter(tape, header, Options{})
	if err != nil {
		return nil, err
	}
	l := &Live{began: time.Now(), writer: w, pending: new(schema.Block), full: make(chan struct{}, 1), closing: make(chan struct{}), closed: make(chan struct{})}
	l.origin = schema.TimeOf(l.began)
	l.pending.Reset(1, header.Columns)
	go l.drain()
	return l, nil
}

// Insert records a request going to a bin, and the bins that were drawn for it. To have
// the loads on tape be those that the balancer saw, call it under the balancer's own lock.
func (l *Live) Insert(bin schema.Bin, choices ...schema.Bin) Ball {
	return Ball{l.add(schema.Insert, bin, 0, choices[:min(len(choices), schema.MaxChoices)]), bin}
}

// Delete records that a request has finished.
func (l *Live) Delete(b Ball) { l.add(schema.Delete, b.bin, b.t, nil) }

// Join records a bin entering the pool.
func (l *Live) Join(bin schema.Bin) { l.add(schema.Join, bin, 0, nil) }

// Leave records an empty bin leaving the pool.
func (l *Live) Leave(bin schema.Bin) { l.add(schema.Leave, bin, 0, nil) }

func (l *Live) add(op schema.Op, bin schema.Bin, ball int64, choices []schema.Bin) (t int64) {
	now := l.origin + schema.Time(time.Since(l.began)/time.Microsecond) // the monotonic clock
	l.mu.Lock()
	defer l.mu.Unlock()
	b := l.pending
	if b == nil {
		return 0
	}
	if t = b.Last() + 1; op == schema.Insert {
		ball = t
	}
	b.Ops, b.Bins, b.Times, b.Balls = append(b.Ops, op), append(b.Bins, bin), append(b.Times, now), append(b.Balls, ball)
	b.ChoiceCounts, b.Choices = append(b.ChoiceCounts, uint8(len(choices))), append(b.Choices, choices...)
	if b.Len() == liveBatchSteps && len(l.full) == 0 {
		l.full <- struct{}{}
	} else if b.Len() == liveMostSteps {
		l.pending, l.failure = nil, errors.New("the disk could not keep up, so recording stopped")
	}
	return t
}

func (l *Live) drain() {
	defer close(l.closed)
	ticker := time.NewTicker(liveFlushEvery)
	defer ticker.Stop()
	latest, spare := schema.NoTime, new(schema.Block)
	for last := false; !last; {
		flush := false
		select {
		case <-l.full:
		case <-ticker.C:
			flush = true
		case <-l.closing:
			last = true
		}
		if spare = l.swap(spare, last); spare == nil {
			return
		}
		// The clock is read before the lock is taken, so two steps can be a little out of order.
		for i := range spare.Times {
			latest = max(latest, spare.Times[i])
			spare.Times[i] = latest
		}
		err := l.write(*spare)
		if err == nil && flush {
			err = l.writer.Flush()
		}
		if err != nil {
			l.mu.Lock()
			l.pending, l.failure = nil, err
			l.mu.Unlock()
		}
	}
}

// swap takes the pending steps, or nil if recording has stopped.
func (l *Live) swap(spare *schema.Block, last bool) *schema.Block {
	l.mu.Lock()
	defer l.mu.Unlock()
	taken := l.pending
	if l.pending = nil; taken != nil && !last {
		l.pending = spare
		spare.Reset(taken.Last()+1, taken.Columns)
	}
	return taken
}

func (l *Live) write(b schema.Block) error {
	for {
		err := l.writer.WriteBlock(&b)
		refusal, ok := errors.AsType[*replay.StepError](err)
		if !ok {
			return err
		}
		l.refused, l.firstRefusal = l.refused+1, cmp.Or(l.firstRefusal, err)
		_, b = b.Cut(int(refusal.T - b.First))
		if _, err := l.writer.Write(schema.Step{Op: schema.Idle, Time: b.Times[0]}); err != nil {
			return err
		}
		_, b = b.Cut(1)
	}
}

// Close ends the recording. Later steps are ignored.
func (l *Live) Close() error {
	l.closeOnce.Do(func() {
		close(l.closing)
		<-l.closed
		if l.failure != nil {
			l.failure = cmp.Or(l.writer.Stop(), l.failure)
			return
		}
		if l.refused > 0 {
			l.failure = fmt.Errorf("%d impossible steps were recorded as idle; the first: %w", l.refused, l.firstRefusal)
			l.writer.AddNote(schema.Note{Code: "impossible_steps", Text: l.failure.Error()})
		}
		l.failure = cmp.Or(l.writer.Close(), l.failure)
	})
	return l.failure
}
