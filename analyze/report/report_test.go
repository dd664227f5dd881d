package report

import (
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/loadtape/loadtape/analyze/internal/model"
	"github.com/loadtape/loadtape/recorder/process"
	"github.com/loadtape/loadtape/schema"
)

// record returns a tape with a run for each spec, named by its index.
func record(t *testing.T, specs ...process.Spec) *schema.Tape {
	tape, err := schema.OpenWritable(filepath.Join(t.TempDir(), "t.db"))
	model.Must(t, err)
	t.Cleanup(func() { tape.Close() })
	for i, spec := range specs {
		p, err := process.New(spec)
		model.Must(t, err)
		model.Must(t, p.Record(t.Context(), tape, strconv.Itoa(i), nil))
	}
	return tape
}

func unpack[Document any](t *testing.T, packed string) (document Document) {
	zipped, err := gzip.NewReader(base64.NewDecoder(base64.RawURLEncoding, strings.NewReader(packed)))
	model.Must(t, err)
	model.Must(t, json.NewDecoder(zipped).Decode(&document))
	return document
}

func TestARunIsThinnedToItsRoomAndKeepsItsPeak(t *testing.T) {
	const room = 40_000
	run, err := record(t, process.Spec{Bins: 200, Steps: 200_000, Seed: 1, Policy: "random", Beta: "0.5", Start: "balanced:1000n"}).Run("0")
	model.Must(t, err)
	b := &builder{page: &page{Packed: []string{""}, room: MaxBytes}}
	e, err := b.summarize(t.Context(), run)
	model.Must(t, err)
	model.Must(t, b.addRun(t.Context(), e, room))
	if size := len(b.page.Packed[e.View]); size > room || size < room/3 {
		t.Fatalf("the view takes %d bytes of %d", size, room)
	}
	c := unpack[struct {
		Chart struct {
			T           []int64
			Discrepancy []float64
		}
	}](t, b.page.Packed[e.View]).Chart
	if at := slices.Index(c.T, run.PeakT); at < 0 || c.Discrepancy[at] != rounded(e.Peak.Float, 1e6) {
		t.Errorf("the peak of %v at step %d is not among %v", e.Peak.Float, run.PeakT, c)
	}
}

func TestManyRunsAreListedWorstFirstAndTheWorstCharted(t *testing.T) {
	var specs []process.Spec
	for i := range mostCharted + 2 {
		specs = append(specs, process.Spec{Bins: 2, Steps: 1, Seed: uint64(i), Start: "one-bin:" + strconv.Itoa(10*i)})
	}
	var html strings.Builder
	model.Must(t, Write(t.Context(), &html, record(t, specs...), Options{}))
	runs := unpack[struct{ Runs []entry }](t, regexp.MustCompile(`hidden>([\w-]+)<`).FindStringSubmatch(html.String())[1]).Runs
	if len(runs) != len(specs) {
		t.Fatalf("%d of %d runs are listed", len(runs), len(specs))
	}
	for i, e := range runs {
		if e.Name != strconv.Itoa(len(specs)-1-i) || (e.View != 0) != (i < mostCharted) {
			t.Errorf("line %d is %+v", i, e)
		}
	}
}

func TestDurationsAreExactToThreeDigits(t *testing.T) {
	d := make(durations)
	if d.percentile(50).Int != 0 {
		t.Error("no durations have a median")
	}
	for i := range int64(100) {
		d.add(12_345 * (i + 1))
	}
	if p50, p99 := d.percentile(50).Int, d.percentile(99).Int; p50 != 617_000 || p99 != 1_220_000 {
		t.Errorf("got %d and %d, want 617,250 and 1,222,155, rounded", p50, p99)
	}
}
