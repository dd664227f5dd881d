package schema

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/loadtape/loadtape/schema/internal/sqlite"
)

// Salvage is for a file that [Open] refuses, or whose structure is damaged. It searches the
// file's pages for rows with sound checksums, and returns them as a temporary tape in the
// folder dir, which Close removes. The file is only read, and must not be open in this process.
//
// Runs there may lack blocks and checkpoints, and have no plain tables. Lost headers and
// attachments are made up for where that is possible, and are listed.
func Salvage(ctx context.Context, path, dir string) (*Tape, []*DamageError, error) {
	if err := checkIsFile(path); err != nil {
		return nil, nil, err
	}
	scratch, err := os.MkdirTemp(dir, ".loadtape-salvage-")
	if err != nil {
		return nil, nil, fmt.Errorf("cannot make a temporary copy of %s: %w", path, err)
	}
	t, err := OpenWritable(filepath.Join(scratch, "tape.db"))
	if err != nil {
		return nil, nil, errors.Join(err, os.RemoveAll(scratch))
	}
	t.scratch = scratch
	s := &salvager{
		path: path, tape: t, runs: make(map[int64]*salvagedRun), binNames: make(map[string]map[int64]string),
		sweeps: make(map[string]bool), trials: make(map[string]int),
	}
	if err = t.write(func() error { return s.scavenge(ctx) }); err == nil {
		err = t.write(s.saveHeaders)
	}
	if err != nil {
		return nil, nil, errors.Join(err, t.Close())
	}
	t.path = path
	return t, s.lost, nil
}

type salvager struct {
	path string
	tape *Tape
	lost []*DamageError

	found     int // sound rows
	runs      map[int64]*salvagedRun
	binNames  map[string]map[int64]string // from the plain table: by run, those that are not the index
	sweeps    map[string]bool
	trials    map[string]int // by sweep
	badTrials int
}

// A salvagedRun is what has been found under one run id.
type salvagedRun struct {
	row         runRow
	sound       bool // row is as it was written
	attachments []string
	checkpoints []int64
	lastT       int64
}

func (s *salvager) run(id int64) *salvagedRun {
	if s.runs[id] == nil {
		s.runs[id] = &salvagedRun{row: runRow{id: id}}
	}
	return s.runs[id]
}

func (s *salvager) lose(run, part, format string, args ...any) {
	s.lost = append(s.lost, &DamageError{Tape: s.path, Run: run, Part: part, Cause: fmt.Errorf(format, args...)})
}

func (s *salvager) scavenge(ctx context.Context) error {
	// The header may be wrong about the page size, which only a VACUUM can have changed.
	for _, size := range slices.Compact([]int{pageBytes, sqlite.PageBytes(s.path)}) {
		if size > 0 && s.found == 0 {
			if err := sqlite.Scavenge(ctx, s.path, size, s.keep); err != nil {
				return err
			}
		}
	}
	if s.found == 0 {
		return fmt.Errorf("%s is %w, or nothing in it can be saved", s.path, ErrNotTape)
	}
	if s.badTrials > 0 {
		s.lose("", "table trials", "damaged trials: %d; the sweep's command runs them again", s.badTrials)
	}
	for _, name := range slices.Sorted(maps.Keys(s.trials)) {
		if !s.sweeps[name] {
			s.lose("", fmt.Sprintf("sweep %q", name), "its definition is lost, and with it %d trials", s.trials[name])
		}
	}
	return nil
}

// keep tells a row's table by the types of its values, and stores it if its checksum holds.
func (s *salvager) keep(row sqlite.Row) error {
	var (
		id, first, last, checksum int64
		when                      sql.NullInt64
		name, text                string
		mean                      float64
		data                      []byte
		header                    runRow
		sweep                     Sweep
		trial                     Trial
	)
	values := row.Values
	insert := func(table string) error {
		args := make([]any, len(values))
		for i, value := range values {
			args[i] = value
		}
		s.found++
		return s.tape.writer.exec(`INSERT OR IGNORE INTO `+table+` VALUES `+placeholders(len(args)), args...)
	}
	if values[0] == nil {
		values[0] = row.ID // an INTEGER PRIMARY KEY is stored only as the rowid
	}
	switch {
	case assign(values, &id, &first, &last, &when, &checksum, &data):
		if checksum == blobChecksum(data, blockLabel, id, first, last, int64(timeOrNone(when))) {
			s.run(id).lastT = max(s.run(id).lastT, last)
			return insert("blocks")
		}
	case assign(values, &id, &first, &checksum, &data):
		if checksum == blobChecksum(data, checkpointLabel, id, first) {
			s.run(id).checkpoints = append(s.run(id).checkpoints, first)
			return insert("checkpoints")
		}
	case assign(values, &id, &name, &checksum, &data):
		if checksum == blobChecksum(data, name, id) {
			s.run(id).attachments = append(s.run(id).attachments, name)
			return insert("attachments")
		}
	case assign(values, header.cells()...):
		if run := s.run(header.id); !run.sound {
			_, err := s.tape.runOf(&header)
			if run.row, run.sound = header, err == nil; run.sound {
				s.found++
			}
		}
	case assign(values[1:], sweep.cells()...):
		if sweep.checksum == rowChecksum(sweep.cells()) {
			s.sweeps[sweep.Name] = true
			return insert("sweeps")
		}
	case assign(values, trial.cells()...):
		if trial.checksum == rowChecksum(trial.cells()) {
			s.trials[trial.Sweep]++
			return insert("trials")
		}
		s.badTrials++
	case assign(values, &name, &id, &text, &first, &mean, &last) && text != strconv.FormatInt(id, 10):
		if s.binNames[name] == nil {
			s.binNames[name] = make(map[int64]string)
		}
		s.binNames[name][id] = text
	}
	return nil
}

// assign is Scan for a scavenged row. It reports whether the values have the cells' types.
func assign(values []driver.Value, cells ...any) bool {
	if len(values) != len(cells) {
		return false
	}
	for i, value := range values {
		number, ok := value.(int64)
		switch cell := cells[i].(type) {
		case *int64:
			*cell = number
		case *bool:
			*cell = number != 0
		case *float64:
			if *cell = float64(number); !ok { // SQLite stores a whole real as an integer
				*cell, ok = value.(float64)
			}
		case *string:
			*cell, ok = value.(string)
		case *[]byte:
			*cell, ok = value.([]byte)
		case sql.Scanner:
			ok = cell.Scan(value) == nil
		}
		if !ok {
			return false
		}
	}
	return true
}
