// Package incident turns a run into evidence: a slice that can be handed over, the
// first step where two runs differ, and the inserts that broke a rule.
package incident

import (
	"cmp"
	"context"
	"fmt"
	"maps"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// SliceOptions adjusts [Slice].
type SliceOptions struct {
	Name    string // of the new run; by default the old one's, or "run" if anonymized
	Command string // for [schema.Header.Command]; dropped if anonymized
	// Anonymize numbers the pool, the servers and the files, and leaves out notes,
	// parameters and inputs, which may name them.
	Anonymize bool
}

// Slice copies the steps from < t <= to of a run into a writable tape. Step numbers,
// times, the balls in flight and the highest mean are kept, so every measure equals the original's.
func Slice(ctx context.Context, tape *schema.Tape, run *schema.Run, from, to int64, options SliceOptions) (name string, err error) {
	if err := replay.CheckRange(run, from, to); err != nil {
		return "", err
	}
	var copied recorder.Options
	if copied.Start, err = replay.SnapshotAt(ctx, run, from); err != nil {
		return "", err
	}
	header, notes := run.Header, run.Notes
	if options.Anonymize {
		header, notes = anonymous(&header), nil
	} else {
		header.Command, header.Params = options.Command, map[string]string{"slice": fmt.Sprint(from, " ", to)}
		maps.Insert(header.Params, maps.All(run.Params))
		if copied.Inputs, err = run.Inputs(); err != nil {
			return "", err
		}
	}
	header.Name = cmp.Or(options.Name, header.Name)
	w, err := recorder.Copy(ctx, tape, header, copied, run, to)
	if err != nil {
		return "", err
	}
	for _, note := range notes {
		w.AddNote(note)
	}
	return header.Name, w.Close()
}

func anonymous(h *schema.Header) schema.Header {
	numbered := func(prefix string, names []string) (replaced []string) {
		for i := range names {
			replaced = append(replaced, fmt.Sprint(prefix, i+1))
		}
		return replaced
	}
	return schema.Header{
		Name: "run", Bins: h.Bins, BinNames: numbered("server-", h.BinNames), Columns: h.Columns, Files: numbered("file-", h.Files), Kind: "slice",
	}
}
