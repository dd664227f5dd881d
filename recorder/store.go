package recorder

import (
	"sync"
	"sync/atomic"

	"github.com/loadtape/loadtape/schema"
)

// queuedBlocks lets the producer run on while the disk syncs.
const queuedBlocks = 16

// A store encodes and commits blocks on its own goroutine, beside the one that makes them.
type store struct {
	appender *schema.Appender
	queue    chan commit
	free     chan *schema.Block
	queued   sync.WaitGroup
	failure  atomic.Pointer[error]
}

type commit struct {
	block      *schema.Block
	checkpoint *schema.Snapshot
	peakT      int64
}

func newStore(appender *schema.Appender) *store {
	s := &store{appender: appender, queue: make(chan commit, queuedBlocks), free: make(chan *schema.Block, queuedBlocks+2)}
	go s.run()
	return s
}

func (s *store) run() {
	for c := range s.queue {
		if s.err() == nil {
			if err := s.appender.Append(c.block, c.checkpoint, c.peakT); err != nil {
				s.failure.Store(&err)
			}
		}
		s.free <- c.block
		s.queued.Done()
	}
}

func (s *store) add(c commit) {
	// Blocks with dozens of choices a step are too large to hold many of.
	if len(c.block.Choices) > 8*schema.MaxBlockSteps {
		s.queued.Wait()
	}
	s.queued.Add(1)
	s.queue <- c
}

func (s *store) freeBlock() *schema.Block {
	select {
	case b := <-s.free:
		return b
	default:
		return new(schema.Block)
	}
}

// err returns the first failure. Later blocks are dropped, so the run stays a prefix.
func (s *store) err() error {
	if err := s.failure.Load(); err != nil {
		return *err
	}
	return nil
}

func (s *store) wait() error {
	s.queued.Wait()
	return s.err()
}

func (s *store) close() { close(s.queue) }
