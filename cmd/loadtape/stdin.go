package main

import (
	"context"
	"io"
	"slices"
)

// input returns standard input such that Ctrl-C ends a wait for it.
func (c *call) input() io.Reader { return &interruptible{ctx: c.ctx, source: c.stdin} }

// An interruptible stops waiting for a read when its context ends. Nothing can cancel a
// read of a blocking pipe, so that one is left to go on, into memory that nobody else has.
type interruptible struct {
	ctx    context.Context
	source io.Reader
	buffer []byte
}

func (r *interruptible) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	r.buffer = slices.Grow(r.buffer[:0], len(p))[:len(p)]
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = r.source.Read(r.buffer)
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, r.buffer[:n]), err
	case <-r.ctx.Done():
		return 0, r.ctx.Err()
	}
}
