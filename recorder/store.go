package recorder

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/loadtape/loadtape/schema"
)

const (
	queuedBlocks = 2 // few, so that a block is still in cache when it is encoded

	// Encoded blocks are committed once they fill commitBytes or have waited commitDelay.
	// While the disk syncs they may pile up to mostWaitingBytes.
	commitBytes      = 1 << 20
	commitDelay      = 200 * time.Millisecond
	mostWaitingBytes = 16 << 20
)

// A store takes blocks off the goroutine that makes them: one more encodes, and another commits.
type store struct {
	appender *schema.Appender
	queue    chan fullBlock
	free     chan *schema.Block
	queued   sync.WaitGroup

	due        chan struct{}
	committing sync.Mutex
	failure    atomic.Pointer[error]
}

type fullBlock struct {
	block      *schema.Block
	checkpoint *schema.Snapshot
	peakT      int64
}

func newStore(appender *schema.Appender) *store {
	s := &store{
		appender: appender, queue: make(chan fullBlock, queuedBlocks), free: make(chan *schema.Block, queuedBlocks+2), due: make(chan struct{}, 1),
	}
	go s.encodeAll()
	go s.commitWhenDue()
	return s
}

func (s *store) encodeAll() {
	defer close(s.due)
	for b := range s.queue {
		waiting, err := s.appender.Append(b.block, b.checkpoint, b.peakT)
		s.fail(err)
		s.free <- b.block
		if waiting > mostWaitingBytes {
			s.commit()
		} else if waiting > commitBytes && len(s.due) == 0 {
			s.due <- struct{}{}
		}
		s.queued.Done()
	}
}

func (s *store) commitWhenDue() {
	ticker := time.NewTicker(commitDelay)
	defer ticker.Stop()
	for open := true; open; s.commit() {
		select {
		case _, open = <-s.due:
		case <-ticker.C:
		}
	}
}

// commit does nothing after a failure, so that the run stays a prefix.
func (s *store) commit() {
	s.committing.Lock()
	defer s.committing.Unlock()
	if s.err() == nil {
		s.fail(s.appender.Commit())
	}
}

func (s *store) add(b fullBlock) {
	s.queued.Add(1)
	s.queue <- b
}

func (s *store) freeBlock() *schema.Block {
	select {
	case b := <-s.free:
		return b
	default:
		return new(schema.Block)
	}
}

func (s *store) fail(err error) {
	if err != nil {
		s.failure.CompareAndSwap(nil, &err)
	}
}

// err returns the first failure.
func (s *store) err() error {
	if err := s.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// wait returns once every block that was added is committed.
func (s *store) wait() error {
	s.queued.Wait()
	s.commit()
	return s.err()
}

func (s *store) close() { close(s.queue) }
