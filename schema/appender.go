package schema

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/loadtape/loadtape/schema/internal/column"
)

// An Appender stores a new run block by block. It trusts its caller for the
// sense of the steps, checkpoints and summary: use package recorder, which checks
// the first and derives the others. It is not safe for concurrent use.
type Appender struct {
	tape   *Tape
	header Header
	row    runRow
	digest *Digester
	codec  blockCodec
	data   []byte
}

// Create adds a partial run without steps, storing inputs with it. If the name
// is taken the error is [ErrRunExists].
func (t *Tape) Create(h Header, start *Snapshot, inputs map[string][]byte) (*Appender, error) {
	if err := h.validate(start); err != nil {
		return nil, err
	}
	attachments := make(map[string][]byte)
	if !numbered(h.BinNames) {
		attachments[binNamesAttachment] = appendNames(nil, h.BinNames)
	}
	if len(h.Files) > 0 {
		attachments[filesAttachment] = appendNames(nil, h.Files)
	}
	for name, data := range inputs {
		attachments[inputPrefix+name] = data
	}
	a := &Appender{tape: t, header: h, digest: NewDigester(&h, start)}
	a.row = runRow{
		name: h.Name, status: string(Partial), kind: h.Kind, bins: int64(h.Bins), firstT: start.T, lastT: start.T,
		digest: a.digest.Sum(), seed: sql.NullString{String: h.Seed, Valid: h.Seed != ""}, command: h.Command,
		params: jsonText(h.Params, "{}"), notes: "[]", tool: ToolVersion(), created: int64(TimeOf(time.Now())),
		columns: int64(h.Columns), attachments: jsonText(slices.Sorted(maps.Keys(attachments)), "[]"),
	}
	if err := t.write(func() error { return a.create(start, attachments) }); err != nil {
		return nil, err
	}
	return a, nil
}

func jsonText[T map[string]string | []string | []Note](value T, empty string) string {
	if len(value) == 0 {
		return empty
	}
	text, _ := json.Marshal(value) // strings always encode
	return string(text)
}

func (a *Appender) create(start *Snapshot, attachments map[string][]byte) error {
	w := a.tape.writer
	if id, err := w.runID(a.row.name); err != nil {
		return err
	} else if id != 0 {
		return fmt.Errorf("%s: run %q %w", a.tape.path, a.row.name, ErrRunExists)
	}
	// An id is never used twice, so a reader cannot mistake a replacement for its run.
	err := w.conn.QueryRowContext(context.Background(), `SELECT 1 + max(
		(SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'runs'), (SELECT coalesce(max(id), 0) FROM runs))`).Scan(&a.row.id)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(attachments)) {
		data, err := storedBlob(attachments[name], name)
		if err == nil {
			err = w.exec(`INSERT INTO attachments VALUES (?, ?, ?, ?)`, a.row.id, name, blobChecksum(data, name, a.row.id), data)
		}
		if err != nil {
			return err
		}
	}
	if err := a.saveCheckpoint(start); err != nil {
		return err
	}
	return w.saveRun(&a.row)
}

// storedBlob refuses what a reader would refuse to decompress.
func storedBlob(payload []byte, what string) ([]byte, error) {
	if len(payload) > column.MaxSectionBytes {
		return nil, fmt.Errorf("%s takes %d bytes, and a tape holds at most %d in one piece", what, len(payload), column.MaxSectionBytes)
	}
	return wrapSection(payload), nil
}

func (a *Appender) saveCheckpoint(s *Snapshot) error {
	data, err := storedBlob(s.payload(), "the state")
	if err != nil {
		return err
	}
	a.row.numCheckpoints++
	return a.tape.writer.exec(`INSERT INTO checkpoints VALUES (?, ?, ?, ?)`, a.row.id, s.T, blobChecksum(data, checkpointLabel, a.row.id, s.T), data)
}

// Append commits the run's next 1 to [MaxBlockSteps] steps. checkpoint is the
// state after them, or nil; peakT is [Run.PeakT] so far. After an error the run
// stays partial, and the Appender must not be used again.
func (a *Appender) Append(b *Block, checkpoint *Snapshot, peakT int64) error {
	row := &a.row
	if b.First != row.lastT+1 || b.Len() < 1 || b.Len() > MaxBlockSteps || b.Columns != a.header.Columns {
		return fmt.Errorf("a block of %d steps from step %d does not continue run %q", b.Len(), b.First, row.name)
	}
	a.data = a.codec.encode(a.data[:0], b)
	a.digest.Add(b)
	firstTime := NoTime
	if b.Columns.Has(Times) {
		firstTime, row.lastTime = b.Times[0], nullTime(b.Times[b.Len()-1])
		if row.steps == 0 {
			row.firstTime = nullTime(firstTime)
		}
	}
	row.lastT, row.steps, row.digest = b.Last(), b.Last()-row.firstT, a.digest.Sum()
	row.peakT = sql.NullInt64{Int64: peakT, Valid: peakT != 0}
	checksum := blobChecksum(a.data, blockLabel, row.id, b.First, b.Last(), int64(firstTime))
	return a.commit(func(w *writeConn) error {
		err := w.exec(`INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?)`, row.id, b.First, b.Last(), nullTime(firstTime), checksum, a.data)
		if err == nil && checkpoint != nil {
			err = a.saveCheckpoint(checkpoint)
		}
		return err
	})
}

// Finish stores the plain tables and the notes, and marks the run complete.
func (a *Appender) Finish(s *Summary, notes []Note) error {
	a.row.status, a.row.notes = string(Complete), jsonText(notes, "[]")
	return a.commit(func(w *writeConn) error { return w.saveSummary(&a.header, s) })
}

// commit makes a change and saves the header with it.
func (a *Appender) commit(change func(*writeConn) error) error {
	return a.tape.write(func() error {
		w := a.tape.writer
		if id, err := w.runID(a.row.name); err != nil {
			return err
		} else if id != a.row.id {
			return fmt.Errorf("%s: %w %q: it was removed or replaced while being recorded", a.tape.path, ErrNoRun, a.row.name)
		}
		if err := change(w); err != nil {
			return err
		}
		return w.saveRun(&a.row)
	})
}
