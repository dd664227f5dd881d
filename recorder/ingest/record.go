package ingest

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/schema"
)

// A recording writes a Log's pools to a tape.
type recording struct {
	*Log
	tape        *schema.Tape
	notes       []schema.Note
	runs        []RunReport
	done, total int64
}

func (r *recording) recordPools(ctx context.Context) error {
	for _, p := range r.pools {
		r.total += p.requests + p.events.steps
	}
	for _, p := range r.pools {
		run := r.newRun(p)
		if r.config.Replace {
			if err := r.tape.Remove(run.header.Name); err != nil && !errors.Is(err, schema.ErrNoRun) {
				return err
			}
		}
		write := run.writeRequests
		if p.events.steps > 0 {
			write = run.writeEvents
		}
		if err := run.finish(write(ctx)); err != nil {
			return err
		}
		r.runs = append(r.runs, run.report)
	}
	return nil
}

// A poolRun is the run of one pool while it is written.
type poolRun struct {
	*recording
	pool    *pool
	bins    []*server
	fileIDs map[int32]int32 // from the import's files to the run's
	header  schema.Header
	report  RunReport

	writer *recorder.Writer
	block  schema.Block
}

func (r *recording) newRun(p *pool) *poolRun {
	run := &poolRun{recording: r, pool: p, fileIDs: make(map[int32]int32), header: r.provenance()}
	run.bins = slices.DeleteFunc(slices.Clone(p.servers), func(s *server) bool { return !s.used })
	slices.SortFunc(run.bins, func(a, b *server) int { return compareNatural(a.name, b.name) })
	h := &run.header
	for i, s := range run.bins {
		s.bin, h.BinNames = schema.Bin(i), append(h.BinNames, s.name)
	}
	for i, file := range slices.Sorted(maps.Keys(p.files)) {
		run.fileIDs[file], h.Files = int32(i), append(h.Files, r.names[file])
	}
	h.Name, h.Bins, h.Params["pool"] = r.runName(p), len(run.bins), p.name
	run.report = RunReport{Name: h.Name, Pool: p.name, Bins: h.Bins}
	return run
}

// provenance returns a header with what all runs of the import share.
func (r *recording) provenance() schema.Header {
	const mostInputs = 1000 // a glob of more would be stored again with each of thousands of pools
	h := schema.Header{Kind: "import", Params: map[string]string{"format": r.mainFormat()}}
	words := []string{"loadtape", "import", schema.PathArgument(r.tape.Path())}
	for _, input := range r.inputs[:min(len(r.inputs), mostInputs)] {
		words = append(words, schema.PathArgument(input.Name))
	}
	if len(r.inputs) > mostInputs {
		words = append(words, "...")
	}
	for _, flag := range r.config.flags() {
		if h.Params[flag[0]] = flag[1]; flag[1] == "true" {
			words = append(words, "--"+flag[0]+"=true")
		} else {
			words = append(words, "--"+flag[0], flag[1])
		}
	}
	h.Command = schema.Command(words...)
	return h
}

// begin starts the run. present says which bins are in the pool before the first step.
func (r *poolRun) begin(columns schema.Columns, present func(*server) bool) (err error) {
	start := &schema.Snapshot{Loads: make([]int64, len(r.bins))}
	for i, s := range r.bins {
		if !present(s) {
			start.Loads[i] = schema.Absent
		}
	}
	r.header.Columns = columns
	r.block.Reset(1, columns)
	r.writer, err = recorder.NewWriter(r.tape, r.header, recorder.Options{Start: start})
	return err
}

// blockSteps is how many steps are handed to the writer at once.
const blockSteps = 4096

// flush hands the steps in r.block to the writer.
func (r *poolRun) flush(ctx context.Context) error {
	if err := cmp.Or(ctx.Err(), r.writer.WriteBlock(&r.block)); err != nil {
		return err
	}
	r.block.Reset(r.block.Last()+1, r.block.Columns)
	r.config.Progress(Recording, r.done, r.total)
	return nil
}

// finish completes the run, unless writing it failed.
func (r *poolRun) finish(err error) error {
	if r.writer == nil {
		return err
	}
	if err != nil {
		return cmp.Or(r.writer.Stop(), err)
	}
	r.report.Steps = r.writer.State().T()
	for _, note := range slices.Concat(r.notes, r.report.Notes) {
		r.writer.AddNote(note)
	}
	return r.writer.Close()
}
