package main

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/loadtape/loadtape/schema"
)

func TestReadersSeeAPrefixOfARecording(t *testing.T) {
	tape := smallTape(t)
	recording := spawn(t, words(endless+" --name new", "TAPE", tape)...)
	var states []string
	var steps int64
	for range 3 {
		steps = awaitSteps(t, tape, steps)
		seen := asProcess(t, "replay", tape, "new", "--json")
		seen.want(t, exitDone, "is partial")
		states = append(states, seen.stdout)
	}
	asProcess(t, "verify", tape).want(t, exitDone)
	asProcess(t, "sql", tape, "SELECT count(*) FROM steps('new')").want(t, exitDone)
	recording.signal(os.Interrupt).want(t, exitFailed, "interrupted")
	for _, state := range states {
		if at := decode[struct{ T int64 }](state).T; loadtape(t, "replay", tape, "new", "--json", fmt.Sprint("--at=", at)) != state {
			t.Errorf("a reader saw another state at step %d than the tape now has", at)
		}
	}
}

func TestWritersTakeTurns(t *testing.T) {
	log := requestsFile(t, 20_000)
	together, inTurn := filepath.Join(t.TempDir(), "t.db"), filepath.Join(t.TempDir(), "t.db")
	commands := []string{
		"record TAPE --name a --bins 256 --steps 3e6 --seed 1", "record TAPE --name b --bins 256 --steps 3e6 --seed 2",
		"import TAPE LOG", "sweep TAPE --trials 10 --seed 1 --bins 16 --steps 1e4",
	}
	var writers []*child
	for _, command := range commands {
		writers = append(writers, spawn(t, words(command, "TAPE", together, "LOG", log)...))
	}
	for i, writer := range writers {
		writer.wait().want(t, exitDone)
		loadtape(t, words(commands[i], "TAPE", inTurn, "LOG", log)...)
	}
	if loadtape(t, "verify", together); contentsOf(t, together) != contentsOf(t, inTurn) {
		t.Errorf("got %s, want %s", contentsOf(t, together), contentsOf(t, inTurn))
	}
}

func TestASecondWriterIsToldWhyNot(t *testing.T) {
	tape := smallTape(t)
	recording := spawn(t, words(endless+" --name new", "TAPE", tape)...)
	awaitSteps(t, tape, 0)
	asProcess(t, words(endless+" --name new", "TAPE", tape)...).want(t, exitFailed, "already exists")
	asProcess(t, "rm", tape, "new").want(t, exitDone)
	recording.wait().want(t, exitFailed, `another program removed, replaced or continued run "new"`)
	loadtape(t, "verify", tape)
}

func TestAWriterGivesUpOnALockedTape(t *testing.T) {
	if os.Getenv("LOADTAPE_TEST_ALL") == "" {
		t.Skip("waits for half a minute, so needs LOADTAPE_TEST_ALL=1")
	}
	t.Parallel()
	path := smallTape(t)
	tape := must(schema.OpenWritable(path))
	defer tape.Close()
	must(0, tape.Atomically(func() error {
		asProcess(t, "replay", path).want(t, exitDone)
		asProcess(t, "rm", path, "old").want(t, exitFailed, "another writer has held it", "try again")
		return nil
	}))
	loadtape(t, "verify", path, "old")
}
