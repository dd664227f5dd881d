package process_test

import (
	"path/filepath"
	"testing"

	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/schema"
)

// BenchmarkRecord times whole recordings, committed and closed.
func BenchmarkRecord(b *testing.B) {
	for _, c := range []struct {
		name string
		spec process.Spec
	}{
		{"1024-bins", process.Spec{Bins: 1024, Steps: 5e7}},
		{"1M-bins", process.Spec{Bins: 1 << 20, Steps: 5e7}},
		{"rank-draws", process.Spec{Bins: 1024, Steps: 1e7, Draws: "rank"}},
		{"delete-ball", process.Spec{Bins: 1024, Steps: 1e7, Delete: "ball"}},
		{"nearly-empty", process.Spec{Bins: 1e6, Steps: 1e7, Beta: "0.3"}},
		{"one-full-bin", process.Spec{Bins: 1024, Steps: 1e7, Start: "one-bin:1e9"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				tape, err := schema.OpenWritable(filepath.Join(b.TempDir(), "bench.db"))
				if err != nil {
					b.Fatal(err)
				}
				p, err := process.New(c.spec)
				if err != nil {
					b.Fatal(err)
				}
				if err := p.Record(b.Context(), tape, "run", nil); err != nil {
					b.Fatal(err)
				}
				if err := tape.Close(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(c.spec.Steps)*float64(b.N)/b.Elapsed().Seconds()/1e6, "Msteps/s")
		})
	}
}
