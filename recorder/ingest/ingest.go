// Package ingest imports the logs of real balancers, and tables of requests or
// steps, as one run for each pool.
//
// The way from a log to a run has three legs: bytes become entries, entries become
// requests, and requests are sorted into steps. The sorting spills to a temporary
// file, so memory does not grow with the log and its lines may come in any order.
// Every line is either used or counted under a named reason. docs/import.md has the
// rules for each format.
package ingest

import (
	"context"
	"errors"
	"io"

	"github.com/loadtape/loadtape/schema"
)

// Limits of one import.
const (
	MaxPools   = 100_000
	MaxServers = 500_000 // over all pools
)

// An Input is a log: the contents of Reader, or if that is nil the file or folder at Name.
type Input struct {
	Name   string
	Reader io.Reader
}

// A Report accounts for every line of an import: Lines is Used plus the lines of each Skipped.
type Report struct {
	Format      string           // of most lines
	Formats     map[string]int64 // the lines recognised as each
	Lines, Used int64
	Skipped     []Skipped     // most lines first
	Notes       []schema.Note // on the import as a whole; stored with each run
	Runs        []RunReport
}

// Skipped is the lines that were left out for one reason.
type Skipped struct {
	Reason  string // stable, such as "no_server"
	Meaning string
	Lines   int64
	Example Place // the first of them
}

// A Place is a line of an input.
type Place struct {
	File string
	Line int64
}

// A RunReport describes the run made from one pool.
type RunReport struct {
	Name, Pool      string
	Bins            int
	Requests, Steps int64
	Changes         []Change      // the joins and leaves that were inferred
	Notes           []schema.Note // on this run alone
}

// A Change is a server joining or leaving its pool.
type Change struct {
	Op     schema.Op
	Server string
	Time   schema.Time
}

// A Log is input that has been read and sorted, and can be recorded once.
type Log struct {
	config *config
	inputs []Input
	files  []inputFile

	*collector
	pools []*pool // those to record, in natural order
}

// Read reads all the input. It fails, saying what to change, if no request in it
// can be used, and with a [*recorder.OptionError] on a bad option. It touches no
// tape, so a failure leaves nothing behind. The caller must Close the Log.
func Read(ctx context.Context, inputs []Input, options Options) (*Log, error) {
	c, err := newConfig(options)
	if err != nil {
		return nil, err
	}
	l := &Log{config: c, inputs: inputs}
	if l.files, err = listFiles(inputs); err != nil {
		return nil, err
	}
	l.collector = newCollector(c, l.files)
	if err = l.readFiles(ctx); err == nil {
		err = l.settle(ctx)
	}
	if l.formats["istio"] > 0 { // its lines without a cluster look like any Envoy's
		l.formats["istio"] += l.formats["envoy"]
		delete(l.formats, "envoy")
	}
	if err == nil {
		err = l.choosePools()
	}
	if err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// Record adds the log's runs to a writable tape: all of them, or on any failure none.
func (l *Log) Record(ctx context.Context, tape *schema.Tape) (*Report, error) {
	r := &recording{Log: l, tape: tape, notes: l.importNotes()}
	if err := tape.Atomically(func() error { return r.recordPools(ctx) }); err != nil {
		return nil, err
	}
	report := l.report()
	report.Notes, report.Runs = r.notes, r.runs
	return report, nil
}

// Close frees the log's memory and temporary files.
func (l *Log) Close() error {
	return errors.Join(l.requests.Close(), l.deferred.Close(), l.folded.Close(), l.events.Close())
}
