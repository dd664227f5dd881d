// Package recorder writes runs to a tape.
//
// A [Writer] takes steps from any source, checks each against the state before
// it, and stores them with their checkpoints, plain tables and digest, in memory
// that does not grow with the run. Sub-package process feeds it synthetic
// balls-into-bins processes, and sub-package ingest the logs of real balancers.
package recorder

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// Options holds what a new run may have besides its header. The zero value suits most.
type Options struct {
	// Start is the start state. If nil, every bin is empty and in the pool.
	Start *schema.Snapshot
	// Inputs is data that the run is made from, to be kept with it.
	Inputs map[string][]byte

	// BlockSteps is the most steps in a block; 0 means [schema.MaxBlockSteps].
	// CheckpointSteps is the least steps between checkpoints; 0 spaces them by the
	// size of the state. They affect size and speed, never an answer or the digest.
	BlockSteps      int
	CheckpointSteps int64
}

// A Writer records one run. Other readers see the run as partial, up to a recent
// full block or the last Flush, until Close. It is not safe for concurrent use.
type Writer struct {
	header  schema.Header
	options Options

	summary *replay.Summarizer
	checker columnChecker
	notes   []schema.Note

	pending        *schema.Block
	single         schema.Block
	lastCheckpoint int64
	store          *store // nil once closed
}

var errClosed = errors.New("the run's writer is closed")

// NewWriter starts a run in a writable tape. Header.Bins may be left 0 if
// BinNames is given. The caller must end the run with Close or Stop.
func NewWriter(tape *schema.Tape, header schema.Header, options Options) (*Writer, error) {
	header.Bins = cmp.Or(header.Bins, len(header.BinNames))
	options.BlockSteps = cmp.Or(options.BlockSteps, schema.MaxBlockSteps)
	if options.BlockSteps < 1 || options.BlockSteps > schema.MaxBlockSteps {
		return nil, fmt.Errorf("a block has 1 to %d steps, not %d", schema.MaxBlockSteps, options.BlockSteps)
	}
	start, err := startOf(&header, options.Start)
	if err != nil {
		return nil, err
	}
	w := &Writer{header: header, options: options, summary: replay.NewSummarizer(start), lastCheckpoint: start.T}
	canonical := w.summary.State().Snapshot()
	canonical.Balls = start.Balls
	appender, err := tape.Create(header, canonical, options.Inputs)
	if err != nil {
		return nil, err
	}
	w.options.Start, w.options.Inputs = nil, nil
	w.checker = newColumnChecker(&header, canonical)
	w.store = newStore(appender)
	w.startBlock()
	return w, nil
}

// startOf returns a valid start state without the times of a run that has none.
func startOf(header *schema.Header, given *schema.Snapshot) (*schema.Snapshot, error) {
	var start schema.Snapshot
	switch {
	case given != nil:
		start = *given
	case header.Bins < 1 || header.Bins > schema.MaxBins:
		return nil, fmt.Errorf("a run has 1 to %d bins, not %d", schema.MaxBins, header.Bins)
	default:
		start.Loads = make([]int64, header.Bins)
	}
	if !header.Columns.Has(schema.Times) {
		start.Time, start.Balls = schema.NoTime, slices.Clone(start.Balls)
		for i := range start.Balls {
			start.Balls[i].Time = schema.NoTime
		}
	}
	if err := start.Validate(); err != nil {
		return nil, fmt.Errorf("start state: %w", err)
	}
	return &start, nil
}

// State returns the state after the steps written so far. It moves with the Writer.
func (w *Writer) State() *replay.State { return w.summary.State() }

// Write records the next step and returns its T, which for an insert is also the
// Ball to name when deleting it. The step's own T, and an insert's Ball, are ignored.
//
// An impossible step, such as a delete from an empty bin, is refused with a
// [*replay.StepError], and the Writer can go on. Any other error is final.
func (w *Writer) Write(step schema.Step) (int64, error) {
	t := w.State().T() + 1
	if len(step.Choices) > schema.MaxChoices {
		reason := fmt.Sprintf("it has %d choices, and %d is the most", len(step.Choices), schema.MaxChoices)
		return 0, &replay.StepError{T: t, Op: step.Op, Bin: step.Bin, Reason: reason}
	}
	switch step.Op {
	case schema.Insert:
		step.Ball = t
	case schema.Idle:
		step.Ball, step.Bin = 0, schema.NoBin
	case schema.Join, schema.Leave:
		step.Ball = 0
	}
	w.single.Reset(t, w.header.Columns)
	w.single.Append(&step)
	if err := w.WriteBlock(&w.single); err != nil {
		return 0, err
	}
	return t, nil
}

// WriteBlock records many steps, much faster than Write. b must continue the run,
// with its columns, and be as [schema.Step] describes in every field. If a step is
// refused, those before it are kept. b is not retained.
func (w *Writer) WriteBlock(b *schema.Block) error {
	if w.store == nil {
		return errClosed
	}
	state := w.State()
	if err := checkShape(b, state.T()+1, w.header.Columns); err != nil {
		return err
	}
	if err := w.checker.begin(b); err != nil {
		return err
	}
	for rest := *b; rest.Len() > 0; {
		if err := w.store.err(); err != nil {
			return err
		}
		var part schema.Block
		part, rest = rest.Cut(min(rest.Len(), w.options.BlockSteps-w.pending.Len()))
		sound, refusal := w.checker.check(&part)
		if err := w.summary.Apply(&part, part.First+int64(sound)-1); err != nil {
			refusal = err
		}
		if refusal != nil {
			part, _ = part.Cut(int(state.T() + 1 - part.First))
		}
		w.checker.accept(&part)
		if w.pending.Extend(&part); w.pending.Len() == w.options.BlockSteps {
			w.endBlock()
		}
		if refusal != nil {
			return refusal
		}
	}
	return nil
}

func (w *Writer) startBlock() {
	w.pending = w.store.freeBlock()
	w.pending.Reset(w.State().T()+1, w.header.Columns)
}

func (w *Writer) endBlock() {
	if w.pending.Len() == 0 {
		return
	}
	c := fullBlock{block: w.pending, peakT: w.summary.PeakT()}
	if state := w.State(); state.T()-w.lastCheckpoint >= w.checkpointSpacing() {
		c.checkpoint, w.lastCheckpoint = state.Snapshot(), state.T()
	}
	w.store.add(c)
	w.startBlock()
}

// checkpointSpacing is about a step for each bit of the state. A step takes at
// least 17 bits where that matters, so checkpoints stay a few percent of the run
// while a seek replays O(bins) steps.
func (w *Writer) checkpointSpacing() int64 {
	if w.options.CheckpointSteps > 0 {
		return w.options.CheckpointSteps
	}
	m := w.State().Measures()
	bitsPerBin := max(bits.Len64(uint64(m.Max-m.Min)), 4)
	return max(int64(w.header.Bins)*int64(bitsPerBin), schema.MaxBlockSteps)
}

// AddNote adds a remark, which Close stores with the run.
func (w *Writer) AddNote(note schema.Note) { w.notes = append(w.notes, note) }

// Flush commits the steps written so far: they survive the death of the process,
// and other readers see them. Each call ends a block, so frequent ones cost space.
func (w *Writer) Flush() error {
	if w.store == nil {
		return errClosed
	}
	w.endBlock()
	return w.store.wait()
}

// Stop commits the steps written so far and leaves the run partial. After Close
// or another Stop it does nothing, so it can be deferred.
func (w *Writer) Stop() error {
	if w.store == nil {
		return nil
	}
	err := w.Flush()
	w.store.close()
	w.store = nil
	return err
}

// Close commits the remaining steps and marks the run complete.
func (w *Writer) Close() error {
	if w.store == nil {
		return errClosed
	}
	appender := w.store.appender
	if err := w.Stop(); err != nil {
		return err
	}
	return appender.Finish(w.summary.Summary(), w.notes)
}
