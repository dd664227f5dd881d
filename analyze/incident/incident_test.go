package incident_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/loadtape/loadtape/analyze"
	"github.com/loadtape/loadtape/analyze/condition"
	"github.com/loadtape/loadtape/analyze/incident"
	"github.com/loadtape/loadtape/analyze/internal/model"
	"github.com/loadtape/loadtape/recorder/policy"
	"github.com/loadtape/loadtape/recorder/steptext"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var ctx = context.Background()

func TestSliceAndTextFormEqualTheOriginal(t *testing.T) {
	model.Check(t, func(t *rapid.T) {
		h, out := model.Random(t, "secret-pool", 0, rapid.Bool().Draw(t, "timed")), model.Tape(t)
		for i := range h.Header.BinNames {
			h.Header.BinNames[i] += rapid.SampledFrom([]string{"-secret", " secret #\"\n", "\xffsecret"}).Draw(t, "name")
		}
		run := h.Record(t, model.Tape(t), "secret-pool")
		from := rapid.Int64Range(0, h.Last()).Draw(t, "from")
		to, anonymize := rapid.Int64Range(from, h.Last()).Draw(t, "to"), rapid.Bool().Draw(t, "anonymize")
		slice := must(out.Run(must(incident.Slice(ctx, out, run, from, to, incident.SliceOptions{Anonymize: anonymize}))))
		for _, at := range []int64{from, (from + to) / 2, to} {
			if state := must(replay.Seek(slice, at)); state.Measures() != h.Measures[at] || !slices.Equal(state.Loads(), h.Loads[at]) {
				t.Fatalf("after step %d the slice has %+v, want %+v", at, state.Measures(), h.Measures[at])
			}
		}
		got, want := must(analyze.Summarize(ctx, slice, from, to, analyze.Options{})), must(analyze.Summarize(ctx, run, from, to, analyze.Options{}))
		if diff := cmp.Diff(want, got, cmpopts.EquateNaNs()); diff != "" || len(must(replay.Verify(ctx, slice, nil))) > 0 {
			t.Fatalf("the slice is damaged, or its summary differs:\n%s", diff)
		}
		for _, ball := range must(slice.Checkpoint(from)).Balls {
			if insert := h.Steps[ball.ID]; insert.Op != schema.Insert || insert.Bin != ball.Bin || insert.Time != ball.Time {
				t.Fatalf("%+v is in flight, but its step is %+v", ball, insert)
			}
		}
		stored := slices.Concat(must(os.ReadFile(out.Path())), must(os.ReadFile(out.Path()+"-wal")))
		if bytes.Contains(stored, []byte("secret")) == anonymize || anonymize && strings.Contains(strings.Join(slice.Files, ""), ".log") {
			t.Fatalf("anonymize is %v, but the names in the file do not agree", anonymize)
		}

		var text bytes.Buffer
		model.Must(t, steptext.Write(ctx, &text, slice, from, to))
		again := must(out.Run(must(steptext.Read(ctx, &text, out, steptext.Options{Name: "again"})).Name))
		if again.Digest != slice.Digest || must(incident.Diff(ctx, slice, again)) != nil {
			t.Fatalf("the text form reads back as another run: %+v", must(incident.Diff(ctx, slice, again)))
		}
	})
}

func TestDiffConditionsAndRulesEqualModel(t *testing.T) {
	model.Check(t, func(t *rapid.T) {
		h, tape := model.Random(t, "r", 0, rapid.Bool().Draw(t, "timed")), model.Tape(t)
		a := h.Record(t, tape, "a")

		m := h.Measures[rapid.Int64Range(1, h.Last()).Draw(t, "like")]
		c := must(condition.Parse(fmt.Sprintf("max >= %d AND (total = %d or overload < %v) or pool != pool", m.Max, m.Total, m.Overload-0.5)))
		want := 1 + slices.IndexFunc(h.Measures[1:], func(x schema.Measures) bool {
			return x.Pool > 0 && x.Max >= m.Max && (x.Total == m.Total || x.Overload < m.Overload-0.5)
		})
		if got := must(c.First(ctx, a, 0, h.Last())); got != int64(want) {
			t.Fatalf("%s first holds at %d, want %d", c, got, want)
		}

		var broken []int64
		for _, s := range h.Steps[1:] {
			if s.Op == schema.Insert && h.Loads[s.T-1][s.Bin] > h.Measures[s.T-1].Min {
				broken = append(broken, s.T)
			}
		}
		audit := must(incident.CheckRule(ctx, a, must(policy.Parse("least", a.Bins)), math.MaxInt))
		if !slices.EqualFunc(audit.Breaches, broken, func(b incident.Breach, t int64) bool { return b.T == t }) {
			t.Fatalf("the breaches are %+v, want the steps %v", audit.Breaches, broken)
		}

		at, what := m.T, "length"
		if step := &h.Steps[at]; step.Op == schema.Insert {
			step.Choices, what = append(step.Choices, 0), "choices"
		} else {
			h.Steps = h.Steps[:at]
		}
		b := h.Record(t, tape, "b")
		for _, d := range []*incident.Difference{must(incident.Diff(ctx, a, b)), must(incident.Diff(ctx, b, a))} {
			if d == nil || d.T != at || d.What != what {
				t.Fatalf("got %+v, want the %s of step %d", d, what, at)
			}
		}
	})
}

func FuzzCondition(f *testing.F) {
	f.Add("discrepancy > 5 and (t <= 1e3 || max_load != min)")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := condition.Parse(text)
		if err != nil {
			return
		}
		var trace replay.Trace
		block := &schema.Block{First: 1, Ops: []schema.Op{schema.Insert}, Bins: []schema.Bin{0}}
		must(0, replay.NewState(&schema.Snapshot{Loads: []int64{0}}).Advance(block, 1, &trace))
		if at := c.FirstIn(&trace); at != 0 && at != 1 {
			t.Errorf("%q holds at step %d of 1", text, at)
		}
	})
}
