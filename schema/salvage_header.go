package schema

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/loadtape/loadtape/schema/internal/column"
	"github.com/loadtape/loadtape/schema/internal/sqlite"
)

// saveHeaders stores a header that can be read for each run of which something was found.
func (s *salvager) saveHeaders() error {
	taken := make(map[string]bool)
	for _, run := range s.runs {
		taken[run.row.name] = taken[run.row.name] || run.sound
	}
	for _, id := range slices.Sorted(maps.Keys(s.runs)) {
		run := s.runs[id]
		if !run.sound {
			name := run.row.name
			for n := id; taken[name] || CheckRunName(name) != nil; n++ {
				name = fmt.Sprint("recovered-", n)
			}
			if err := s.deriveHeader(run, name); sqlite.IsEnvironment(err) {
				return err
			} else if err != nil {
				s.lose(name, "header", "it is lost, and so are the steps: %w", err)
				continue
			}
			taken[name] = true
			s.lose(name, "header", "its seed, command, parameters, notes and digest are lost, and perhaps its name and last steps")
		}
		if err := s.mendAttachments(run); err != nil {
			return err
		}
		if err := s.tape.writer.saveRun(&run.row); err != nil {
			return err
		}
	}
	return nil
}

// deriveHeader works out a run's bins, steps and columns from its first checkpoint and block.
func (s *salvager) deriveHeader(run *salvagedRun, name string) error {
	if len(run.checkpoints) == 0 {
		return errors.New("no stored state is left")
	}
	row := runRow{
		id: run.row.id, name: name, status: string(Partial), kind: "repair", params: "{}", notes: "[]", tool: ToolVersion(),
		firstT: slices.Min(run.checkpoints), numCheckpoints: int64(len(run.checkpoints)), attachments: jsonText(run.attachments, "[]"),
	}
	row.lastT = max(run.lastT, row.firstT)
	row.steps = row.lastT - row.firstT
	var state, data []byte
	var first, last int64
	var when sql.NullInt64
	err := s.tape.reader.QueryRow(`SELECT c.data, b.first_t, b.last_t, b.first_time_us, b.data FROM checkpoints c JOIN blocks b USING (run_id)
		WHERE run_id = ? AND t = ? AND b.first_t > t ORDER BY b.first_t LIMIT 1`, row.id, row.firstT).Scan(&state, &first, &last, &when, &data)
	if errors.Is(err, sql.ErrNoRows) {
		return errors.New("no block is left")
	} else if err != nil {
		return err
	}
	if row.bins = int64(binsOf(state, row.firstT)); row.bins == 0 || last < first || last-first >= MaxBlockSteps {
		return errors.New("what is left does not fit together")
	}
	for columns := Columns(0); columns <= AllColumns; columns++ {
		shape := blockShape{first: first, steps: int(last - first + 1), bins: int(row.bins), files: MaxBins, stored: columns}
		if columns.Has(Times) == when.Valid && new(blockCodec).decode(new(Block), data, shape, columns) == nil {
			row.columns = int64(columns)
			row.checksum = rowChecksum(row.cells())
			run.row = row
			_, err := s.tape.runOf(&row)
			return err
		}
	}
	return errors.New("its first block cannot be read")
}

// binsOf returns the number of bins in a stored state, or 0. The state ends with a count of
// balls and three numbers for each, and the count is the total of the loads or 0.
func binsOf(data []byte, t int64) int {
	in, err := unwrapSection(data, column.MaxSectionBytes)
	if err != nil {
		return 0
	}
	in.Varint()
	in.Uvarint()
	in.Uvarint()
	floor, counter, left := in.Varint(), *in, int64(0)
	for ; counter.Len() > 0; left++ {
		counter.Uvarint()
	}
	for bins, total := 0, int64(0); left > 0 && bins <= MaxBins; bins++ {
		value := int64(in.Uvarint())
		if left--; bins > 0 && (left == 0 || value == total && left == 3*total) {
			if _, err := decodeSnapshot(data, t, bins, true); err != nil {
				return 0
			}
			return bins
		}
		total += max(floor+value, 0)
	}
	return 0
}

// mendAttachments strikes the lost attachments from a run's header.
func (s *salvager) mendAttachments(run *salvagedRun) error {
	row := &run.row
	row.checksum = rowChecksum(row.cells())
	header, err := s.tape.runOf(row)
	if err != nil {
		return err
	}
	var kept []string
	for _, name := range header.attachments {
		switch known := s.binNames[row.name]; {
		case slices.Contains(run.attachments, name):
		case name == binNamesAttachment && len(known) > 0:
			// The plain table has no checksum, but the run's digest covers the names.
			names := make([]string, row.bins)
			for i := range names {
				names[i] = cmp.Or(known[int64(i)], strconv.Itoa(i))
			}
			data := wrapSection(encodeNames(names))
			if err := s.tape.writer.exec(`INSERT INTO attachments VALUES (?, ?, ?, ?)`, row.id, name, blobChecksum(data, name, row.id), data); err != nil {
				return err
			}
		default:
			s.lose(row.name, "attachment "+name, "%s", cmp.Or(map[string]string{
				binNamesAttachment: "the names of the bins are lost, so they are numbered",
				filesAttachment:    "the files and lines that the steps came from are lost",
			}[name], "this file, which the run was made from, is lost"))
			continue
		}
		kept = append(kept, name)
	}
	row.attachments = jsonText(kept, "[]")
	return nil
}
