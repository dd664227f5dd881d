package ingest_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/loadtape/loadtape/recorder/ingest"
	"github.com/loadtape/loadtape/schema"
)

type interval struct{ server, start, end int }

// naiveSteps sorts all steps at once, by the order that docs/import.md gives.
func naiveSteps(requests []interval, grace int) []string {
	slices.SortFunc(requests, func(a, b interval) int { return cmp.Or(a.start-b.start, a.end-b.end, a.server-b.server) })
	type step struct {
		key  []int
		text string
	}
	var steps []step
	add := func(op string, server int, key ...int) {
		steps = append(steps, step{key, fmt.Sprint(op, " s", server, " ", key[0])})
	}
	first, last, end := map[int]int{}, map[int]int{}, 0
	for i, r := range requests {
		if add("insert", r.server, r.start, 2, i, 0); r.start == r.end {
			add("delete", r.server, r.end, 2, i, 1)
		} else {
			add("delete", r.server, r.end, 1, i)
		}
		first[r.server], last[r.server], end = cmp.Or(first[r.server], r.start), max(last[r.server], r.end), max(end, r.end)
	}
	for server := range first {
		if first[server]-requests[0].start > grace {
			add("join", server, first[server], 0, server)
		}
		if end-last[server] > grace {
			add("leave", server, last[server], 3, server)
		}
	}
	slices.SortFunc(steps, func(a, b step) int { return slices.Compare(a.key, b.key) })
	var texts []string
	for _, s := range steps {
		texts = append(texts, s.text)
	}
	return texts
}

func TestStepsEqualNaiveOrderHoweverTheInputComes(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for trial := range 60 {
		requests, span, grace := make([]interval, 1+r.IntN(400)), 1+r.IntN(300), r.IntN(20)
		for i := range requests {
			start := 1 + r.IntN(span)
			requests[i] = interval{1 + r.IntN(12), start, start + r.IntN(3)*r.IntN(span)}
		}
		var digests []string
		for _, items := range []int{1 << 20, 1 + r.IntN(40)} {
			files := slices.Repeat([]string{"pool,server,start,end,id\n"}, 1+r.IntN(3))
			for _, i := range r.Perm(len(requests)) {
				q := requests[i]
				files[r.IntN(len(files))] += fmt.Sprintf("a,s%d,%d,%d,%d\nb,s1,%[2]d,%[3]d,%[4]d\n", q.server, base+q.start, base+q.end, i)
			}
			restore, cores := ingest.SetSortItems(items), runtime.GOMAXPROCS(1+r.IntN(4))
			run := must(importText(t, ingest.Options{Grace: fmt.Sprint(grace, "s")}, files...)).run(0)
			restore()
			runtime.GOMAXPROCS(cores)
			var got []string
			for _, s := range stepsOf(run) {
				got = append(got, fmt.Sprint(s.Op, " ", run.BinName(s.Bin), " ", seconds(s.Time)))
			}
			if want := naiveSteps(slices.Clone(requests), grace); !slices.Equal(got, want) {
				t.Fatalf("trial %d, sorting %d at a time:\ngot  %q\nwant %q", trial, items, got, want)
			}
			digests = append(digests, run.Digest)
		}
		if digests[0] != digests[1] {
			t.Fatalf("trial %d: the digest depends on the order of the input", trial)
		}
	}
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return out.String()
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "server,start,duration\ncafé,1740996901.5,0.25\nb,1740996902,1\n"
	want := must(importText(t, ingest.Options{}, clean)).run(0).Digest
	for name, text := range map[string]string{
		"byte-order mark": "\ufeff" + clean,
		"CRLF":            strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"no last newline": strings.TrimSpace(clean),
		"UTF-16":          must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
		"UTF-16, no mark": must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)),
		"Windows-1252":    must(charmap.Windows1252.NewEncoder().String(clean)),
		"decomposed":      strings.ReplaceAll(clean, "é", "e\u0301"),
		"semicolons":      "sep=;\n" + strings.NewReplacer(",", ";", ".", ",").Replace(clean),
		"tabs":            strings.ReplaceAll(clean, ",", "\t"),
		"hole of NULs":    strings.Repeat("\x00", 600_000) + clean,
		"gzip members":    gzipped(clean[:30]) + gzipped(clean[30:]),
		"zstd":            string(must(zstd.NewWriter(nil)).EncodeAll([]byte(clean), nil)),
		"joined with cat": "server,start,duration\ncafé,1740996901500,250ms\n\ufeffserver,start,duration\nb,2025-03-03T10:15:02Z,1\n",
	} {
		if m, err := importText(t, ingest.Options{Strict: true}, text); err != nil || m.run(0).Digest != want {
			t.Errorf("%s gives another run, or %v", name, err)
		}
	}
	cyrillic := must(charmap.Windows1251.NewEncoder().String("server,start,end\nузел,1,2\n"))
	if got := must(importText(t, ingest.Options{Encoding: "windows-1251"}, cyrillic)).run(0).BinNames[0]; got != "узел" {
		t.Errorf("--encoding gave the name %q", got)
	}
}

// haproxyLines returns a line of 100 ms for each local time.
func haproxyLines(server string, times ...time.Time) (text string) {
	for _, when := range times {
		text += fmt.Sprintf("c:1 [%s] f web/%s 0/0/0/1/100 200 9 - - ---- 1/1/0/0/0 0/0 \"GET /\"\n", when.Format("02/Jan/2006:15:04:05.000"), server)
	}
	return text
}

func every(step time.Duration, from time.Time, n int) (times []time.Time) {
	for i := range n {
		times = append(times, from.Add(time.Duration(i)*step))
	}
	return times
}

func TestNotesSayHowFarToTrust(t *testing.T) {
	start := time.Unix(base, 0).UTC()
	plain := haproxyLines("a", every(time.Second, start, 10)...)
	autumn := haproxyLines("a", every(time.Minute, time.Date(2025, 10, 25, 23, 30, 0, 0, time.UTC).In(must(time.LoadLocation("Europe/Berlin"))), 180)...)
	long := gzipped(haproxyLines("a", every(time.Millisecond, start, 3000)...))
	for _, c := range []struct {
		code, text string
		options    ingest.Options
		files      []string
		requests   int64
	}{
		{"duplicate_file", "2.log (the same as 1.log)", ingest.Options{}, []string{plain, gzipped(plain)}, 10},
		{"duplicate_lines", "10 requests", ingest.Options{}, []string{plain, plain + "\n"}, 20},
		{"ramp", "100ms", ingest.Options{Dedupe: true}, []string{plain, plain + "\n"}, 10},
		{"stray_time", "1.log line 11", ingest.Options{}, []string{plain + haproxyLines("a", start.AddDate(-55, 0, 0))}, 11},
		{"daylight_saving", "jumps by an hour at 1.log line 91", ingest.Options{}, []string{autumn}, 180},
		{"daylight_saving", "Europe/Berlin", ingest.Options{TZ: "Europe/Berlin"}, []string{autumn}, 180},
		{"assumed_zone", "-05:00", ingest.Options{}, []string{"2025-03-03T10:15:00.1-05:00 lb haproxy[1]: " + plain}, 10},
		{"unused_file", "2.log", ingest.Options{}, []string{plain, "notes\n"}, 10},
		{"truncated", "2.log", ingest.Options{KeepTruncated: true}, []string{plain, long[:len(long)-4]}, 3010},
		{"membership", "b joins at 2025-03-03T10:17:00", ingest.Options{}, []string{plain + haproxyLines("b", start.Add(2*time.Minute))}, 11},
		{"srv_conn", "on 100.0%", ingest.Options{}, []string{plain}, 10},
	} {
		m := must(importText(t, c.options, c.files...))
		if !strings.Contains(m.note(c.code), c.text) || m.Runs[0].Requests != c.requests {
			t.Errorf("%s: %d requests and the notes %v; want %d and %q", c.code, m.Runs[0].Requests, m.run(0).Notes, c.requests, c.text)
		}
		if run := m.run(0); c.options.TZ != "" && run.LastTime-run.FirstTime != schema.Time((179*time.Minute+100*time.Millisecond).Microseconds()) {
			t.Errorf("across the repeated hour the run lasts from %v to %v", run.FirstTime, run.LastTime)
		}
	}
	for want, c := range map[string]struct {
		options ingest.Options
		text    string
	}{
		"1.log: the compressed data is cut short": {ingest.Options{}, long[:len(long)/2]},
		"1.log line 11: not in a known format":    {ingest.Options{Strict: true}, plain + "junk\n"},
		"line 11 is longer than the limit":        {ingest.Options{}, plain + strings.Repeat("x", 17<<20)},
		"the log has: web":                        {ingest.Options{Pools: []string{"api"}}, plain},
		"it is empty":                             {ingest.Options{}, ""},
	} {
		if _, err := importText(t, c.options, c.text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func TestMembersAndServers(t *testing.T) {
	start := time.Unix(base, 0).UTC()
	text := haproxyLines("s10", start) + haproxyLines("s9", start.Add(time.Hour))
	for want, options := range map[string]ingest.Options{
		"[s9 s10] [-1 0] 6":       {},
		"[s9 s10] [0 0] 4":        {Members: "all"},
		"[idle s9 s10] [0 0 0] 5": {Servers: []string{"idle", "web/s9"}},
	} {
		run := must(importText(t, options, text)).run(0)
		if got := fmt.Sprint(run.BinNames, must(run.Checkpoint(0)).Loads, run.Steps()); got != want {
			t.Errorf("%+v gives the bins, start and steps %s, want %s", options, got, want)
		}
	}
}

func BenchmarkImport(b *testing.B) {
	const copies = 50 // each a day later
	file := must(os.Open(filepath.Join(captures, "haproxy-roundrobin-slow", "haproxy.log.gz")))
	defer file.Close()
	one := string(must(io.ReadAll(must(gzip.NewReader(file)))))
	var log strings.Builder
	for day := range copies {
		log.WriteString(strings.ReplaceAll(one, "[20/Dec/2026", time.Unix(base, 0).AddDate(0, 0, day).Format("[02/Jan/2006")))
	}
	b.SetBytes(int64(log.Len()))
	var lines int64
	for b.Loop() {
		lines += must(importInputs(b, ingest.Options{}, ingest.Input{Name: "-", Reader: strings.NewReader(log.String())})).Lines
	}
	b.ReportMetric(float64(lines)/b.Elapsed().Seconds()/1e6, "Mlines/s")
}

func TestALateRowSettlesTheSpelling(t *testing.T) {
	rows := strings.Repeat("a,04/03/2025 10:15:00,\"1,500\"\n", 20_000)
	run := must(importText(t, ingest.Options{}, "server,start,duration\n"+rows+"a,13/03/2025 10:15:00,\"0,5\"\n")).run(0)
	if first, last := seconds(run.FirstTime), seconds(run.LastTime); first != 86400 || last != 864000.5 {
		t.Errorf("the run lasts from %v to %v", first, last)
	}
}

func TestChoicesKeepTheSpacesInNames(t *testing.T) {
	run := must(importText(t, ingest.Options{}, "op,bin,choices\ninsert,web 1,web 1\ninsert,web 2,web 1; web 2\ninsert,a,a b\n")).run(0)
	if got := fmt.Sprintf("%q", run.BinNames); got != `["a" "b" "web 1" "web 2"]` {
		t.Errorf("the bins are %s", got)
	}
}
