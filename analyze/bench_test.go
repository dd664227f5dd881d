package analyze_test

import (
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/analyze/couple"
	"github.com/loadtape/loadtape/analyze/internal/model"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// BenchmarkRead times the ways of reading a run of 10^8 steps on 1,024 bins.
func BenchmarkRead(b *testing.B) {
	const steps = 1e8
	tape, err := schema.OpenWritable(filepath.Join(b.TempDir(), "bench.db"))
	model.Must(b, err)
	defer tape.Close()
	p, err := process.New(process.Spec{Bins: 1024, Steps: steps})
	model.Must(b, err)
	model.Must(b, p.Record(b.Context(), tape, "run", nil))
	run, err := tape.Run("run")
	model.Must(b, err)

	b.Run("seek", func(b *testing.B) {
		for b.Loop() {
			_, err := replay.Seek(run, rand.Int64N(steps))
			model.Must(b, err)
		}
	})
	whole := func(name string, read func() error) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				model.Must(b, read())
			}
			b.ReportMetric(steps*float64(b.N)/b.Elapsed().Seconds()/1e6, "Msteps/s")
		})
	}
	whole("replay", func() error {
		cursor, err := replay.NewCursor(run, 0, 0)
		model.Must(b, err)
		return cursor.Walk(b.Context(), steps, func(*replay.Trace) {})
	})
	whole("summarize", func() error {
		_, err := analyze.Summarize(b.Context(), run, 1, steps, analyze.Options{})
		return err
	})
	whole("couple", func() error {
		_, err := couple.Compare(b.Context(), run, run, couple.Options{})
		return err
	})
}
