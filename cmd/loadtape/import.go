package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/recorder/ingest"
	"github.com/loadtape/loadtape/schema"
)

func importCommand() command {
	return command{
		name: "import", arguments: "TAPE [LOG...]", summary: "record a balancer's log, or a table of requests",
		details: "Makes one run for each pool. A LOG is a file, a folder, or - for standard input; plain, gzip or zstd; in any order.\n" +
			"The format is detected. Every line is either used, or counted under a reason.",
		examples: []string{
			"loadtape import prod.db haproxy.log.gz",
			"kubectl logs -l app=ingress --tail=-1 --prefix --timestamps | loadtape import prod.db -",
			"loadtape import jobs.db jobs.csv --map server=host,end=finished,duration=took:ms",
		},
		flags: []cli.Flag{
			textFlag("name", "call the run `R`, or R/pool if there are several (default: the pool's name)"),
			switchFlag("replace", "replace runs of the same names"),
			textFlag("format", "read only format `F`: "+strings.Join(ingest.Formats(), ", ")),
			textFlag("log-format", "your nginx log_format, HAProxy log-format or Envoy format `STRING`, as in the config; or @FILE"),
			textFlag("tz", "the `ZONE` of times that name none: Europe/Berlin, +01:00 or local (default: UTC)"),
			listFlag("pool", "import only the pool `NAME`; may be repeated"),
			textFlag("members", "`WHO` is in a pool: inferred (default) from traffic, or all throughout"),
			textFlag("grace", "a server seen within this `DURATION` of its pool's start or end neither joins nor leaves (default: 60s)"),
			listFlag("servers", "a `LIST` of NAME or POOL/NAME that are in the pool throughout, even without traffic; or @FILE"),
			textFlag("map", "name a table's `COLUMNS`: server=COL,end=COL,duration=COL:ms; also start, pool, op, time, choices, ball; server=none if there is none"),
			textFlag("date-order", "the `ORDER` of a table's dates such as 03/04/2025: dmy, mdy or ymd"),
			textFlag("decimal", "a table's decimal `MARK`: point or comma"),
			textFlag("encoding", "the `CHARSET` of text that is not Unicode (default: windows-1252)"),
			textFlag("anchor", "nginx: put a request's tries at its `EDGE`: end (default), or start if clients download slowly"),
			textFlag("pool-by", "Envoy: the `FIELD` that names the pool: cluster (default) or authority"),
			switchFlag("strict", "fail on a line that cannot be read"),
			switchFlag("keep-truncated", "use what there is of a compressed file that is cut short"),
			switchFlag("dedupe", "use only one of identical lines, as from files that overlap"),
		},
		action: importLogs,
	}
}

// textOrFile returns a flag's value, or for @FILE the contents of that file.
func (c *call) textOrFile(flag, value string) (string, error) {
	path, isFile := strings.CutPrefix(value, "@")
	if !isFile {
		return value, nil
	}
	input := ingest.Input{Name: path}
	if path == "-" {
		input.Reader = c.input()
	}
	text, err := input.ReadText()
	if err != nil {
		return "", fmt.Errorf("--%s: %w", flag, err)
	}
	if !strings.Contains(text, "\n") {
		text = strings.ReplaceAll(text, "\r", "\n") // or a comment would run to the end of the file
	}
	return text, nil
}

func (c *call) importOptions() (o ingest.Options, err error) {
	o = ingest.Options{
		Name: c.text("name"), Replace: c.on("replace"), Format: c.text("format"), TZ: c.text("tz"), Encoding: c.text("encoding"),
		Anchor: c.text("anchor"), PoolBy: c.text("pool-by"), Map: c.text("map"), DateOrder: c.text("date-order"), Decimal: c.text("decimal"),
		Pools: c.list("pool"), Members: c.text("members"), Grace: c.text("grace"),
		Strict: c.on("strict"), KeepTruncated: c.on("keep-truncated"), Dedupe: c.on("dedupe"),
	}
	for _, value := range c.list("servers") {
		list, err := c.textOrFile("servers", value)
		if err != nil {
			return o, err
		} else if strings.TrimSpace(list) == "" {
			return o, usagef("--servers: %q names no server: write one a line, or separate them by commas", value)
		}
		for name := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || r == '\n' || r == '\r' }) {
			if name = strings.TrimSpace(name); name != "" && name[0] != '#' {
				o.Servers = append(o.Servers, name)
			}
		}
	}
	o.LogFormat, err = c.textOrFile("log-format", c.text("log-format"))
	return o, err
}

func (c *call) importInputs() ([]ingest.Input, error) {
	names := c.args[1:]
	if len(names) == 0 {
		info, err := os.Stdin.Stat()
		if c.stdin == os.Stdin && (err != nil || info.Mode()&os.ModeCharDevice != 0) {
			return nil, usagef("LOG is missing; usage: loadtape import TAPE LOG..., with - for standard input")
		}
		names = []string{"-"}
	}
	var inputs []ingest.Input
	for i, name := range names {
		if inputs = append(inputs, ingest.Input{Name: name}); name != "-" {
			continue
		}
		if inputs[i].Reader = c.input(); slices.Contains(names[:i], "-") {
			return nil, usagef("standard input can be read only once: give - once")
		}
	}
	return inputs, nil
}

func importLogs(c *call) error {
	options, err := c.importOptions()
	if err != nil {
		return err
	}
	inputs, err := c.importInputs()
	if err != nil {
		return err
	}
	read := c.importInto
	if isTextForm(&inputs[0]) {
		read = c.importTextForm
	}
	report, err := read(inputs, options)
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("%w; nothing was imported, and the tape is as it was", err)
	} else if err != nil {
		return err
	}
	return c.printImport(report)
}

func (c *call) importInto(inputs []ingest.Input, options ingest.Options) (*ingest.Report, error) {
	path := c.args[0]
	// Say so before reading a long log, not after, if the tape will not do.
	if err := checkIsTape(path); err != nil && !isNoTapeYet(err) {
		return nil, err
	}
	stage, bar := ingest.Reading, c.startProgress(string(ingest.Reading), 0)
	defer func() { bar.stop() }()
	options.Progress = func(now ingest.Stage, done, total int64) {
		if now != stage {
			bar.stop()
			stage, bar = now, c.startProgress(string(now), total)
		}
		bar.setOf(done, total)
	}
	log, err := ingest.Read(c.ctx, inputs, options)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	tape, err := c.openWritable(path)
	if err != nil {
		return nil, err
	}
	return log.Record(c.ctx, tape)
}

type placeJSON struct {
	File string `json:"file"`
	Line int64  `json:"line"`
}

type changeJSON struct {
	Op   string `json:"op"`
	Bin  string `json:"bin"`
	Time string `json:"time"`
}

type importedRunJSON struct {
	Name     string        `json:"name"`
	Bins     int           `json:"bins"`
	Requests int64         `json:"requests"`
	Steps    int64         `json:"steps"`
	Pool     string        `json:"pool"`
	Changes  []changeJSON  `json:"changes"`
	Notes    []schema.Note `json:"notes"`
}

type importJSON struct {
	Format   string               `json:"format"`
	Lines    int64                `json:"lines"`
	Used     int64                `json:"used"`
	Skipped  map[string]int64     `json:"skipped"`
	Examples map[string]placeJSON `json:"examples"`
	Runs     []importedRunJSON    `json:"runs"`
	Notes    []schema.Note        `json:"notes"`
}

func describeImport(r *ingest.Report) importJSON {
	d := importJSON{
		Format: r.Format, Lines: r.Lines, Used: r.Used, Skipped: map[string]int64{}, Examples: map[string]placeJSON{}, Notes: orEmpty(r.Notes),
	}
	for _, s := range r.Skipped {
		d.Skipped[s.Reason], d.Examples[s.Reason] = s.Lines, placeJSON(s.Example)
	}
	for _, run := range r.Runs {
		changes := []changeJSON{}
		for _, change := range run.Changes {
			changes = append(changes, changeJSON{change.Op.String(), change.Server, change.Time.String()})
		}
		d.Runs = append(d.Runs, importedRunJSON{run.Name, run.Bins, run.Requests, run.Steps, run.Pool, changes, orEmpty(run.Notes)})
	}
	return d
}

func (c *call) printImport(r *ingest.Report) error {
	defer c.printImportNotes(r)
	if c.json {
		return printJSON(c, describeImport(r))
	}
	if c.forPeople() {
		formats := strings.Join(slices.Sorted(maps.Keys(r.Formats)), " and ")
		c.linef("Read %s as %s: %s used, %s skipped.", plural(r.Lines, "line"), formats, grouped(r.Used), grouped(r.Lines-r.Used))
		c.linef("")
	}
	var rows [][]table.Value
	for _, run := range r.Runs {
		rows = append(rows, []table.Value{table.Text(run.Name), table.Int(run.Bins), table.Int(run.Requests), table.Int(run.Steps)})
	}
	if c.printRows("name bins requests steps", rows); c.csv || len(r.Skipped) == 0 {
		return nil
	}
	rows = nil
	for _, s := range r.Skipped {
		example := fmt.Sprintf("%s line %d", s.Example.File, s.Example.Line)
		rows = append(rows, []table.Value{table.Text(s.Reason), table.Int(s.Lines), table.Text(s.Meaning), table.Text(example)})
	}
	c.linef("")
	c.printRows("skipped lines meaning example", rows)
	return nil
}

// printImportNotes prints a few runs' notes of each kind; each run keeps all its own.
func (c *call) printImportNotes(r *ingest.Report) {
	const mostOfAKind = 3
	c.printNotes(r.Notes)
	runsWith := make(map[string]int)
	for _, run := range r.Runs {
		for _, note := range run.Notes {
			if runsWith[note.Code]++; len(r.Runs) == 1 {
				c.notef("%s", note.Text)
			} else if runsWith[note.Code] <= mostOfAKind {
				c.notef("%s: %s", run.Name, note.Text)
			}
		}
	}
	for _, code := range slices.Sorted(maps.Keys(runsWith)) {
		if more := runsWith[code] - mostOfAKind; more > 0 {
			c.notef("%s a note of kind %s, which analyze shows", plural(more, "more run")+map[bool]string{true: " has", false: " have"}[more == 1], code)
		}
	}
}
