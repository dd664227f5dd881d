package main

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
)

// A progress is a bar on a terminal's standard error, for work that turns out to be long.
type progress struct {
	done, total atomic.Int64
	stop        func()
}

// startProgress returns a progress whose stop must be called before anything else is printed.
func (c *call) startProgress(label string, total int64) *progress {
	p := &progress{stop: func() {}}
	if p.total.Store(total); !isTerminal(c.stderr) {
		return p
	}
	quit := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() { p.draw(c, label, quit) })
	p.stop = sync.OnceFunc(func() { close(quit); drawing.Wait() })
	return p
}

func (p *progress) set(done int64) { p.done.Store(done) }

func (p *progress) setOf(done, total int64) {
	p.total.Store(total)
	p.done.Store(done)
}

// draw ignores failures to write: a bar that cannot be drawn is no reason to stop the work.
func (p *progress) draw(c *call, label string, quit <-chan struct{}) {
	const quietAtFirst, between = 400 * time.Millisecond, 100 * time.Millisecond
	var bar *progressbar.ProgressBar
	for wait := quietAtFirst; ; wait = between {
		select {
		case <-time.After(wait):
		case <-quit:
			if bar != nil {
				_ = bar.Clear()
			}
			return
		}
		total := p.total.Load()
		if bar == nil {
			length := total
			if total == 0 {
				length = -1 // a spinner
			}
			bar = progressbar.NewOptions64(length, progressbar.OptionSetWriter(c.stderr), progressbar.OptionSetDescription(label),
				progressbar.OptionSetWidth(30), progressbar.OptionSetSpinnerChangeInterval(0),
				progressbar.OptionSetRenderBlankState(true)) // or nothing shows before the first percent
		}
		if done := p.done.Load(); total > 0 {
			_ = bar.Set64(min(done, total-1))
		} else {
			_ = bar.Set64(done)
		}
	}
}
