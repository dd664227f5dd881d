package ingest_test

import (
	"cmp"
	"compress/gzip"
	"encoding/csv"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/loadtape/loadtape/recorder/ingest"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

const captures = "../../testdata/captured"

// readTruth returns each server's requests as its backend saw them, and their period.
func readTruth(capture string) (byServer map[string][][2]schema.Time, first, last schema.Time) {
	file := must(os.Open(filepath.Join(captures, capture, "truth.csv.gz")))
	defer file.Close()
	byServer, first = make(map[string][][2]schema.Time), schema.MaxTime
	for _, row := range must(csv.NewReader(must(gzip.NewReader(file))).ReadAll())[1:] {
		start, end := schema.Time(must(strconv.ParseFloat(row[2], 64))*1e6), schema.Time(must(strconv.ParseFloat(row[3], 64))*1e6)
		byServer[row[1]], first, last = append(byServer[row[1]], [2]schema.Time{start, end}), min(first, start), max(last, end)
	}
	return byServer, first, last
}

func (m *imported) loadsAt(when schema.Time) map[string]int64 {
	loads := make(map[string]int64)
	for i := range m.Runs {
		run := m.run(i)
		for bin, load := range must(replay.Seek(run, must(run.StepAt(when)))).Loads() {
			name := run.BinName(schema.Bin(bin))
			if m.Format == "haproxy" {
				name = run.Name + "/" + name
			}
			loads[name] += load
		}
	}
	return loads
}

func TestLoadsMatchWhatTheBackendsSaw(t *testing.T) {
	for _, c := range []struct {
		log              string
		exact, withinOne float64
		pools            string
	}{
		{"haproxy-random2/haproxy", 92, 99, "web:12"}, {"haproxy-roundrobin-slow/haproxy", 92, 99, "web:12"},
		{"haproxy-leastconn/haproxy", 92, 99, "web:12"}, {"haproxy-tcplog/haproxy", 92, 99, "web:12"},
		{"haproxy-messy/haproxy", 85, 99, "api:4 web:8"},
		{"nginx-random2/timed", 92, 99, "default:12"}, {"nginx-random2/json", 92, 99, "default:12"}, {"nginx-random2/ingress", 45, 83, "app:12"},
		{"nginx-messy/timed", 85, 99, "default:11"}, {"nginx-messy/json", 85, 99, "default:11"},
		{"nginx-messy/ingress", 45, 83, "app:10 fallback:2 gone:2"},
	} {
		t.Run(c.log, func(t *testing.T) {
			t.Parallel()
			m := must(importInputs(t, ingest.Options{Strict: true}, ingest.Input{Name: filepath.Join(captures, c.log+".log.gz")}))
			var pools []string
			for _, run := range m.Runs {
				pools = append(pools, run.Name+":"+strconv.Itoa(run.Bins))
			}
			truth, first, last := readTruth(filepath.Dir(c.log))
			r := rand.New(rand.NewPCG(1, 1))
			var samples, exact, withinOne float64
			for range 600 {
				when := first + schema.Time(r.Int64N(int64(last-first)))
				loads := m.loadsAt(when)
				for server, requests := range truth {
					off := loads[server]
					for _, request := range requests {
						if request[0] <= when && when < request[1] {
							off--
						}
					}
					samples, exact, withinOne = samples+1, exact+100*float64(1-min(off*off, 1)), withinOne+100*float64(1-min(off*off/4, 1))
				}
			}
			t.Logf("exact %.1f%%, within one %.2f%%", exact/samples, withinOne/samples)
			if got := strings.Join(pools, " "); exact/samples < c.exact || withinOne/samples < c.withinOne || got != c.pools {
				t.Errorf("the pools are %s; want %s, %v%% exact and %v%% within one", got, c.pools, c.exact, c.withinOne)
			}
		})
	}
}

// needs skips a test for want of something outside the repository, except in CI.
func needs(t *testing.T, what string, err error) {
	t.Helper()
	if err != nil && os.Getenv("LOADTAPE_TEST_ALL") != "" {
		t.Fatalf("needs %s: %v", what, err)
	} else if err != nil {
		t.Skipf("needs %s: %v", what, err)
	}
}

// TestPublicCorpus reads samples whose licences keep them out of the repository.
func TestPublicCorpus(t *testing.T) {
	dir := os.Getenv("LOADTAPE_PUBLIC_CORPUS")
	_, err := os.Stat(dir)
	needs(t, "the folder named by LOADTAPE_PUBLIC_CORPUS", err)
	refusals := map[string]string{
		"beats-httplog-no-headers.log": "no_server", "beats-tcplog.log": "no_server", "vrl-alb.log": "no_server", "otel-elb_control.log": "not_a_request",
		"vrl-no-upstream.log": "no_upstream_fields", "otel-nlb_al_valid_logs.log": "no_target", "beats-elb-tcp.log": "tcp_listener",
		"crowdsec-caddy.log": "log_append", "azure-llm-2023-code.csv": "--map server=", "azure-vm-2017-vmtable-10rows.csv.gz": "--map",
	}
	unread := map[string]int64{"crowdsec-cri.log": 1, "crowdsec-json.log": 1} // an unfinished fragment; a plugin's line
	paths := slices.DeleteFunc(must(filepath.Glob(filepath.Join(dir, "*", "*"))), func(path string) bool { return strings.Contains(path, ".expected.") })
	for _, path := range paths {
		name := filepath.Base(path)
		m, err := importInputs(t, ingest.Options{Map: map[string]string{"azure-functions-2021-head.csv": "server=app"}[name]}, ingest.Input{Name: path})
		if err != nil || refusals[name] != "" {
			if err == nil || !strings.Contains(err.Error(), cmp.Or(refusals[name], "no refusal")) {
				t.Errorf("%s: got %v, want the refusal %q", name, err, refusals[name])
			}
			continue
		}
		data, lines := string(must(os.ReadFile(path))), m.Used
		for _, s := range m.Skipped {
			if lines += s.Lines; s.Reason == "unparsed" || s.Reason == "unfinished" || s.Reason == "uneven_lists" {
				unread[name] -= s.Lines
			}
		}
		if want := int64(strings.Count(strings.TrimSuffix(data, "\n"), "\n") + 1); lines != want || m.Used == 0 || unread[name] != 0 {
			t.Errorf("%s has %d lines, but the report is %+v", name, want, m.Report)
		}
	}
	if len(paths) < len(refusals) {
		t.Errorf("%s has only %d samples", dir, len(paths))
	}
}
