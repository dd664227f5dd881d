package ingest_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/loadtape/loadtape/recorder/ingest"
	"github.com/loadtape/loadtape/schema"
)

// autumnLog has a line for each hh:mm of the night when Berlin goes back from 03:00 to 02:00, at 01:00 UTC.
func autumnLog(clocks string) string {
	var times []time.Time
	for clock := range strings.FieldsSeq(clocks) {
		times = append(times, must(time.Parse(time.DateTime, "2025-10-26 "+clock+":00")))
	}
	return haproxyLines("a", times...)
}

// autumnTable has a row for each "hh:mm,seconds" or "hh:mm,hh:mm" of that night.
func autumnTable(header, rows string) string {
	for row := range strings.FieldsSeq(rows) {
		header += "\na"
		for cell := range strings.SplitSeq(row, ",") {
			header += map[bool]string{true: ",2025-10-26 ", false: ","}[strings.Contains(cell, ":")] + cell
		}
	}
	return header + "\n"
}

// utcClocks lists the times of the inserts, each with the minutes that it lasted if any.
func utcClocks(run *schema.Run) string {
	var clocks []string
	steps := stepsOf(run)
	for _, s := range steps {
		if s.Op == schema.Delete {
			start := steps[s.Ball-1].Time
			clocks = append(clocks, strings.TrimSuffix(fmt.Sprint(time.UnixMicro(int64(start)).UTC().Format("15:04+"), int64(s.Time-start)/60e6), "+0"))
		}
	}
	slices.Sort(clocks)
	return strings.Join(clocks, " ")
}

func TestRepeatedHour(t *testing.T) {
	const told, untold, starts = "was told apart", "does not tell", "server,start,duration"
	for title, c := range map[string]struct {
		files      []string
		want, note string
	}{
		"the clock goes back":       {[]string{autumnLog("02:10 02:59 02:00 02:57 03:01")}, "00:10 00:59 01:00 01:57 02:01", told},
		"a log that stops early":    {[]string{autumnLog("01:58 02:03")}, "00:03 23:58", told},
		"a log that starts late":    {[]string{autumnLog("02:58 03:03")}, "01:58 02:03", told},
		"two logs joined with cat":  {[]string{autumnLog("01:59 02:58 02:01 03:00 01:58 02:57 02:02")}, "00:57 00:58 01:01 01:02 02:00 23:58 23:59", told},
		"rotated after the change":  {[]string{autumnLog("02:58 02:00"), autumnLog("02:01 02:20"), autumnLog("02:22")}, "00:58 01:00 01:01 01:20 01:22", told},
		"rotated at the change":     {[]string{autumnLog("02:50 02:59"), autumnLog("02:00 02:10")}, "00:50 00:59 01:00 01:10", told},
		"nothing to go by":          {[]string{autumnLog("02:10 02:20")}, "00:10 00:20", untold},
		"a long row, by start":      {[]string{autumnTable(starts, "01:59,1 02:05,2400 02:06,1 02:30,1")}, "00:05+40 00:06 00:30 23:59", told},
		"a long row, by end":        {[]string{autumnTable(starts, "01:59,1 02:20,1 02:45,1 02:06,2400 02:47,1")}, "00:06+40 00:20 00:45 00:47 23:59", told},
		"a long row, second pass":   {[]string{autumnTable(starts, "02:58,1 02:05,2400 02:06,1")}, "00:58 01:05+40 01:06", told},
		"sparse rows":               {[]string{autumnTable(starts, "01:30,1 02:30,1 03:30,1")}, "00:30 02:30 23:30", untold},
		"the same rows, reversed":   {[]string{autumnTable(starts, "03:30,1 02:30,1 01:30,1")}, "00:30 02:30 23:30", untold},
		"newest first":              {[]string{autumnTable(starts, "02:55,1 02:15,1 02:05,1")}, "00:05 00:15 00:55", untold},
		"rows across the hour ends": {[]string{autumnTable("server,start,end", "01:59,02:01 02:58,02:02 02:03,02:04 02:59,03:01")}, "00:58+4 01:03+1 01:59+2 23:59+2", told},
	} {
		for range 2 {
			m := must(importText(t, ingest.Options{TZ: "Europe/Berlin"}, c.files...))
			if got, note := utcClocks(m.run(0)), m.note("daylight_saving"); got != c.want || !strings.Contains(note, c.note) {
				t.Errorf("%s: got %s and the note %q, want %s and %q", title, got, note, c.want, c.note)
			}
			slices.Reverse(c.files)
		}
	}
}

func TestShortLogsThatJumpByAnHour(t *testing.T) {
	for clocks, jumps := range map[string]bool{"02:59 02:00": true, "01:59 03:00": true, "01:00 02:00 03:00": false, "13:59 15:00": false} {
		if note := must(importText(t, ingest.Options{}, autumnLog(clocks))).note("daylight_saving"); (note != "") != jumps {
			t.Errorf("%s gives the note %s", clocks, cmp.Or(note, "none"))
		}
	}
}

// A busy night is cut anywhere and rotated anywhere: its times come out right, or the note says that they may not.
func TestRepeatedHourOfABusyLog(t *testing.T) {
	type request struct{ start, end time.Time }
	berlin, random, exact := must(time.LoadLocation("Europe/Berlin")), rand.New(rand.NewPCG(1, 2)), 0
	const trials = 60
	for trial := range trials {
		var requests []request
		for _, start := range every(20*time.Second, time.Date(2025, 10, 25, 23, 30, 0, 0, time.UTC), 540) {
			requests = append(requests, request{start, start.Add(time.Duration(1+random.IntN([]int{5, 5, 5, 900}[random.IntN(4)])) * time.Second)})
		}
		isTable := trial%2 == 1
		if !isTable {
			slices.SortStableFunc(requests, func(a, b request) int { return a.end.Compare(b.end) })
		}
		from := random.IntN(400)
		requests = requests[from:min(from+100+random.IntN(400), len(requests))]
		write := func(zone *time.Location) (files []string) {
			for part := range slices.Chunk(requests, 50+7*trial) {
				text := map[bool]string{true: "server,start,duration\n"}[isTable]
				for _, r := range part {
					if start, length := r.start.In(zone), r.end.Sub(r.start); isTable {
						text += fmt.Sprintf("a,%s,%v\n", start.Format(time.DateTime), length)
					} else {
						text += strings.Replace(haproxyLines("a", start), "/100 ", fmt.Sprintf("/%d ", length.Milliseconds()), 1)
					}
				}
				files = append(files, text)
			}
			return files
		}
		m := must(importText(t, ingest.Options{TZ: "Europe/Berlin"}, write(berlin)...))
		if m.run(0).Digest == must(importText(t, ingest.Options{}, write(time.UTC)...)).run(0).Digest {
			exact++
		} else if note := m.note("daylight_saving"); !strings.Contains(note, "does not tell") {
			t.Errorf("trial %d has wrong times, and the note %q", trial, note)
		}
	}
	if exact < trials*3/4 {
		t.Errorf("only %d of %d trials have the right times", exact, trials)
	}
}
