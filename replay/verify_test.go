package replay_test

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// writeSample records run "r": 1,000 inserts round three bins, a second apart, in
// blocks of 100 with a checkpoint every 300.
func writeSample(t *testing.T) (path string) {
	path = filepath.Join(t.TempDir(), "t.db")
	tape := must(schema.OpenWritable(path))
	header := schema.Header{Name: "r", BinNames: []string{"a", "b", "c"}, Columns: schema.Times}
	w := must(recorder.NewWriter(tape, header, recorder.Options{BlockSteps: 100, CheckpointSteps: 300}))
	for i := range 1000 {
		must(w.Write(schema.Step{Op: schema.Insert, Bin: schema.Bin(i % 3), Time: schema.Time(i) * 1e6}))
	}
	if err := errors.Join(w.Close(), tape.Close()); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDamageIsNamedAndNeverReplayed(t *testing.T) {
	sound := must(os.ReadFile(writeSample(t)))
	const flip = "data = CAST(substr(data, 1, 3) || x'ee' || substr(data, 5) AS BLOB)"
	for statement, want := range map[string]string{
		"SELECT 1": "",
		"UPDATE blocks SET " + flip + " WHERE first_t IN (101, 801)":                                                     "block 101-200, block 801-900",
		"DELETE FROM blocks WHERE first_t = 401":                                                                         "block 401-500",
		"DELETE FROM blocks WHERE first_t > 800":                                                                         "block 801-1000",
		"UPDATE blocks SET last_t = 150 WHERE first_t = 101":                                                             "block 101-200",
		"UPDATE blocks SET first_time_us = 0 WHERE first_t = 501":                                                        "block 501-600",
		"UPDATE blocks SET (data, checksum) = (SELECT data, checksum FROM blocks WHERE first_t = 1) WHERE first_t = 301": "block 301-400",
		"UPDATE checkpoints SET " + flip + " WHERE t = 600":                                                              "checkpoint 600-600",
		"UPDATE checkpoints SET t = 500 WHERE t = 600":                                                                   "checkpoint 500-500",
		"DELETE FROM checkpoints WHERE t = 300":                                                                          "checkpoints 0-0",
		"DELETE FROM checkpoints WHERE t = 0":                                                                            "checkpoints 0-0, start state 0-0",
		"UPDATE runs SET peak_t = 7":                                                                                     "header 0-0",
		"UPDATE attachments SET " + flip:                                                                                 "attachment bins 0-0",
		"DELETE FROM attachments":                                                                                        "attachment bins 0-0",
		"UPDATE bins SET mean_load = mean_load + 0.001 WHERE name = 'b'":                                                 "table bins 0-0",
		"UPDATE bins SET name = 'z' WHERE name = 'b'":                                                                    "table bins 0-0",
		"DELETE FROM bins WHERE name = 'c'":                                                                              "table bins 0-0",
		"UPDATE windows SET peak_overload = 9 WHERE t = 128":                                                             "table windows 65-128",
	} {
		path := filepath.Join(t.TempDir(), "t.db")
		must(0, os.WriteFile(path, sound, 0o600))
		db := must(sql.Open("sqlite3", path))
		must(db.Exec(statement))
		tape := must(schema.Open(path))
		var damage []*schema.DamageError
		run, err := tape.Run("r")
		if d, ok := errors.AsType[*schema.DamageError](err); ok {
			damage = append(damage, d)
		} else {
			damage = must(replay.Verify(t.Context(), must(run, err), nil))
			checkAnswersAreRightOrRefused(t, run)
		}
		var got []string
		for _, d := range damage {
			got = append(got, fmt.Sprintf("%s %d-%d", d.Part, d.First, d.Last))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s: found %q, want %q", statement, got, want)
		}
		must(0, errors.Join(db.Close(), tape.Close()))
	}
}

func checkAnswersAreRightOrRefused(t *testing.T, run *schema.Run) {
	for at := int64(10); at < 1000; at += 37 {
		if state, err := replay.Seek(run, at); err == nil && !slices.Equal(state.Loads(), []int64{(at + 2) / 3, (at + 1) / 3, at / 3}) {
			t.Errorf("step %d has the loads %v", at, state.Loads())
		}
		if got, err := run.StepAt(schema.Time(at-1) * 1e6); err == nil && got != at {
			t.Errorf("the time of step %d gives step %d", at, got)
		}
	}
}

func TestAt(t *testing.T) {
	tape := must(schema.Open(writeSample(t)))
	defer tape.Close()
	run := must(tape.Run("r"))
	for text, want := range map[string]int64{
		"0": 0, "start": 0, "end": 1000, "peak": 1, "010": 10, "1e2": 100, "10n": 30, "+0s": 1, "+1m30s": 91, "+89.999s": 90, "+9h": 1000,
		"1970-01-01T00:00:09.5Z": 10, "1970-01-01 01:00:09+01:00": 10, "1969-12-31T23:59:59Z": 0,
	} {
		if got, err := must(replay.ParseAt(text)).Resolve(run); got != want || err != nil {
			t.Errorf("%s is step %d (%v), want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "-1", "90s", "+90", "NaN", "1970-01-01T00:00:09", "1001", "0.5n"} {
		at, err := replay.ParseAt(text)
		if err == nil {
			_, err = at.Resolve(run)
		}
		if err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
