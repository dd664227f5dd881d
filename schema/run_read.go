package schema

import (
	"database/sql"
	"errors"
	"fmt"
	"sort"
	"sync"

	"github.com/loadtape/loadtape/schema/internal/sqlite"
)

const (
	blockLabel      = "block"
	checkpointLabel = "checkpoint"
)

var blockCodecs = sync.Pool{New: func() any { return new(blockCodec) }}

// ReadBlock fills b with the stored block that holds step t, decoding only the
// wanted columns. The checksum and every index in the block are checked.
func (r *Run) ReadBlock(b *Block, t int64, want Columns) error {
	if t <= r.FirstT || t > r.LastT {
		return fmt.Errorf("run %q has the steps %d to %d, not %d", r.Name, r.FirstT+1, r.LastT, t)
	}
	var row blockRow
	err := r.tape.reader.QueryRow(`SELECT rowid, first_t, last_t, first_time_us, checksum FROM blocks
		WHERE run_id = ? AND first_t <= ? ORDER BY first_t DESC LIMIT 1`, r.row.id, t).Scan(&row.id, &row.first, &row.last, &row.firstTime, &row.checksum)
	if err == nil {
		err = r.decodeRow(b, &row, want)
	}
	first, last := row.first, row.last
	if t < first || t > last {
		if err == nil || errors.Is(err, sql.ErrNoRows) {
			err = errMissing
		}
		first = t
	}
	if err == nil {
		return nil
	}
	// A damaged row may be wrong about its own steps.
	return r.readError(err, blockLabel, max(first, r.FirstT+1), min(r.endOfBlockAt(t), r.LastT))
}

type blockRow struct {
	id, first, last, checksum int64
	firstTime                 sql.NullInt64
}

func (r *Run) decodeRow(b *Block, row *blockRow, want Columns) (err error) {
	codec := blockCodecs.Get().(*blockCodec)
	defer blockCodecs.Put(codec)
	if codec.payload, err = sqlite.ReadBlockData(r.tape.reader, row.id, codec.payload); err != nil {
		return err
	}
	if row.checksum != blobChecksum(codec.payload, blockLabel, r.row.id, row.first, row.last, int64(timeOrNone(row.firstTime))) {
		return errChecksum
	}
	if row.first <= r.FirstT || row.last < row.first || row.last > r.LastT || row.last-row.first >= MaxBlockSteps {
		return errors.New("its steps do not fit the run")
	}
	shape := blockShape{first: row.first, steps: int(row.last - row.first + 1), bins: r.Bins, files: len(r.Files), stored: r.Columns}
	return codec.decode(b, codec.payload, shape, want)
}

// endOfBlockAt returns the step before the next block that the tape lists after step t.
func (r *Run) endOfBlockAt(t int64) int64 {
	next := r.LastT + 1 // stands if there is none, or the list cannot be read
	_ = r.tape.reader.QueryRow(`SELECT first_t FROM blocks WHERE run_id = ? AND first_t > ? ORDER BY first_t LIMIT 1`, r.row.id, t).Scan(&next)
	return max(next-1, t)
}

// StepAt returns the last step at or before a time, or FirstT if there is none.
func (r *Run) StepAt(when Time) (int64, error) {
	switch {
	case !r.Columns.Has(Times):
		return 0, fmt.Errorf("run %q has no times: give a step number", r.Name)
	case r.Steps() == 0 || when < r.FirstTime:
		return r.FirstT, nil
	case when >= r.LastTime:
		return r.LastT, nil
	}
	var t int64
	err := r.tape.reader.QueryRow(`SELECT first_t FROM blocks WHERE run_id = ? AND first_time_us <= ?
		ORDER BY first_time_us DESC, first_t DESC LIMIT 1`, r.row.id, int64(when)).Scan(&t)
	if err != nil {
		return 0, r.readError(err, "time index", 0, 0)
	}
	// The index has no checksum, so it only says where to start: the answer is
	// taken from a step at or before the time and the next one, after it.
	var b Block
	for seen := false; t > r.FirstT && t <= r.LastT; t, seen = b.Last()+1, true {
		if err := r.ReadBlock(&b, t, Times); err != nil {
			return 0, err
		}
		after := sort.Search(b.Len(), func(i int) bool { return b.Times[i] > when })
		if after == 0 && !seen {
			break
		}
		if after < b.Len() {
			return b.First + int64(after) - 1, nil
		}
	}
	return 0, r.Damage("time index", 0, 0, errors.New("it disagrees with the blocks"))
}

// Checkpoint returns the latest stored state at or before step t. The one at
// FirstT is the start state.
func (r *Run) Checkpoint(t int64) (*Snapshot, error) {
	at := r.FirstT
	var checksum int64
	var data []byte
	var snapshot *Snapshot
	err := r.tape.reader.QueryRow(`SELECT t, checksum, data FROM checkpoints
		WHERE run_id = ? AND t <= ? ORDER BY t DESC LIMIT 1`, r.row.id, t).Scan(&at, &checksum, &data)
	switch {
	case err != nil:
	case checksum != blobChecksum(data, checkpointLabel, r.row.id, at):
		err = errChecksum
	case at < r.FirstT || at > t:
		err = errors.New("its step does not fit the run")
	default:
		withBalls := at == r.FirstT && r.Columns.Has(Balls)
		if snapshot, err = decodeSnapshot(data, at, r.Bins, withBalls); err == nil {
			err = snapshot.checkListsBalls(withBalls)
		}
	}
	if err != nil && at == r.FirstT {
		return nil, r.readError(err, "start state", 0, 0)
	} else if err != nil {
		return nil, r.readError(err, checkpointLabel, at, at)
	}
	return snapshot, nil
}

// CheckpointSteps lists the steps that have a stored state, from FirstT. If
// some are missing it returns the others along with the error.
func (r *Run) CheckpointSteps() ([]int64, error) {
	var steps []int64
	err := r.tape.eachRow(func(rows *sql.Rows) error {
		var t int64
		err := rows.Scan(&t)
		steps = append(steps, t)
		return err
	}, `SELECT t FROM checkpoints WHERE run_id = ? AND t <= ? ORDER BY t`, r.row.id, r.LastT)
	if err == nil && int64(len(steps)) != r.row.numCheckpoints {
		err = fmt.Errorf("there are %d, where %d were written", len(steps), r.row.numCheckpoints)
	}
	return steps, r.readError(err, "checkpoints", 0, 0)
}
