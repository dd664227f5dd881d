package steptext

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/replay"
	"github.com/loadtape/loadtape/schema"
)

// Options adjusts [Read].
type Options struct {
	File    string // what errors and the steps' sources call the text
	Name    string // of the run, in place of the header's
	Command string // for [schema.Header.Command]
	Replace bool
}

// A Result describes the run that [Read] has added.
type Result struct {
	Name           string
	Bins           int
	Lines, Inserts int64
	Steps          int64
}

// Read adds the run in a text form, which is UTF-8, to a writable tape: whole, or on any failure not at all.
func Read(ctx context.Context, text io.Reader, tape *schema.Tape, options Options) (result Result, err error) {
	r := &reader{
		tape: tape, options: options, start: schema.Snapshot{Time: schema.NoTime}, balls: make(map[string]int64), bins: make(map[string]schema.Bin),
		header: schema.Header{Name: "default", Columns: schema.Sources, Files: []string{options.File}, Kind: "import", Command: options.Command},
	}
	err = tape.Atomically(func() error {
		if err := r.readAll(ctx, text); err != nil && r.writer != nil {
			return cmp.Or(r.writer.Stop(), err)
		} else if err != nil {
			return err
		}
		r.Name, r.Bins = r.header.Name, r.header.Bins
		return r.writer.Close()
	})
	return r.Result, err
}

type reader struct {
	Result
	tape    *schema.Tape
	options Options

	begun  bool // by the first line
	header schema.Header
	start  schema.Snapshot
	bins   map[string]schema.Bin // if they are named
	balls  map[string]int64      // in flight, by label
	writer *recorder.Writer      // once the header has ended
}

func (r *reader) readAll(ctx context.Context, text io.Reader) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, 1<<20)
	lines.Split(scanLines)
	for lines.Scan() && ctx.Err() == nil {
		r.Lines++
		words, err := split(lines.Text())
		if err == nil && len(words) > 0 {
			err = r.readLine(words)
		}
		if err != nil {
			return fmt.Errorf("%s line %d: %w", r.options.File, r.Lines, err)
		}
	}
	err := cmp.Or(lines.Err(), ctx.Err())
	if err == nil && r.writer == nil {
		err = r.endHeader()
	}
	if err != nil {
		return fmt.Errorf("%s: %w", r.options.File, err)
	}
	return nil
}

// scanLines is bufio.ScanLines, but a carriage return alone also ends a line.
func scanLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 && i+1 < len(data) && data[i] == '\r' && data[i+1] != '\n' {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}

// split returns a line's words, without quotes or its comment.
func split(line string) (words []string, err error) {
	if !utf8.ValidString(line) {
		return nil, errors.New("it is not UTF-8; save the file as that")
	}
	for line = strings.TrimSpace(strings.Trim(line, "\x1a")); line != "" && line[0] != '#'; line = strings.TrimSpace(line) {
		end := strings.IndexAny(line+" ", " \t")
		word := line[:end]
		if line[0] == '"' {
			quoted, err := strconv.QuotedPrefix(line)
			if err != nil {
				return nil, errors.New("a quote is not closed")
			}
			word, _ = strconv.Unquote(quoted) // QuotedPrefix has checked it
			end = len(quoted)
		}
		words, line = append(words, word), line[end:]
	}
	return words, nil
}

var mostValues = map[string]int{"name": 1, "after": 2, "highest-mean": 1, "bins": 1, "bin": 2, "ball": 3}

func (r *reader) readLine(words []string) error {
	switch first := strings.Join(words, " "); {
	case !r.begun && first != Magic+" "+version:
		return fmt.Errorf("it must be %q; a higher number needs a newer loadtape", Magic+" "+version)
	case !r.begun:
		r.begun = true
		return nil
	case r.writer == nil && slices.Contains(strings.Fields("name columns after highest-mean bins bin ball"), words[0]):
		if most, limited := mostValues[words[0]]; limited && len(words)-1 > most {
			return fmt.Errorf("%.40q is a word too many; put a name that has spaces in double quotes", words[most+1])
		}
		return r.readHeader(words[0], append(words[1:], "", ""))
	case r.writer == nil:
		if err := r.endHeader(); err != nil {
			return err
		}
	}
	return r.readStep(words)
}

func (r *reader) readHeader(key string, values []string) (err error) {
	switch key {
	case "name":
		r.header.Name = values[0]
	case "columns":
		for _, name := range values[:len(values)-2] {
			at := slices.IndexFunc(columnNames, func(c namedColumn) bool { return c.name == name })
			if at < 0 {
				return fmt.Errorf("%q is not a column: give choices, times, balls or origins", name)
			}
			r.header.Columns |= columnNames[at].column
		}
	case "after":
		if r.start.T, err = schema.ParseCount(values[0], 0); err == nil {
			r.start.Time, err = optionalTime(values[1])
		}
	case "highest-mean":
		if _, err := fmt.Sscanf(values[0]+"\n", "%d/%d\n", &r.start.HighMean.Num, &r.start.HighMean.Den); err != nil {
			return fmt.Errorf("%q is not a fraction such as 23/2", values[0])
		}
	case "bins":
		n, err := schema.ParseCount(values[0], 0)
		if err != nil || n < 1 || n > schema.MaxBins || r.start.Loads != nil {
			return fmt.Errorf("write bins N once, before any bin, with N from 1 to %d", schema.MaxBins)
		}
		r.start.Loads = make([]int64, n)
	case "bin":
		return r.readBin(values[0], cmp.Or(values[1], "0"))
	case "ball":
		return r.readBall(values)
	}
	return err
}

func (r *reader) readBin(name, load string) error {
	if r.start.Loads == nil || r.header.BinNames != nil {
		if _, known := r.bins[name]; known {
			return fmt.Errorf("bin %q is listed twice", name)
		}
		r.bins[name], r.header.BinNames, r.start.Loads = schema.Bin(len(r.bins)), append(r.header.BinNames, name), append(r.start.Loads, 0)
	}
	bin, err := r.bin(name)
	if err == nil && load == "absent" {
		r.start.Loads[bin] = schema.Absent
	} else if err == nil {
		r.start.Loads[bin], err = schema.ParseCount(load, 0)
	}
	return err
}

func (r *reader) readBall(values []string) (err error) {
	var ball schema.Ball
	if ball.ID, err = strconv.ParseInt(values[0], 10, 64); err != nil {
		return errors.New("write ball ID BIN, and its time if the run has times")
	}
	if ball.Bin, err = r.bin(values[1]); err == nil {
		ball.Time, err = optionalTime(values[2])
	}
	r.start.Balls, r.balls[values[0]] = append(r.start.Balls, ball), ball.ID
	return err
}

func (r *reader) bin(name string) (schema.Bin, error) {
	if bin, known := r.bins[name]; known {
		return bin, nil
	}
	if i, err := strconv.Atoi(name); err == nil && r.header.BinNames == nil && i >= 0 && i < len(r.start.Loads) {
		return schema.Bin(i), nil
	}
	return 0, fmt.Errorf("there is no bin %q: list it in the header", name)
}

func optionalTime(text string) (schema.Time, error) {
	if text == "" {
		return schema.NoTime, nil
	}
	when, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a time such as 2025-03-03T10:15:01.250Z", text)
	}
	return schema.TimeOf(when), nil
}

func (r *reader) endHeader() (err error) {
	if r.header.Name, r.header.Bins = cmp.Or(r.options.Name, r.header.Name), len(r.start.Loads); r.header.Bins == 0 {
		return errors.New(`the header has no bins: write "bins N", or "bin NAME" for each`)
	}
	if r.options.Replace {
		if err := r.tape.Remove(r.header.Name); err != nil && !errors.Is(err, schema.ErrNoRun) {
			return err
		}
	}
	r.writer, err = recorder.NewWriter(r.tape, r.header, recorder.Options{Start: &r.start})
	return err
}

func (r *reader) readStep(words []string) (err error) {
	s := schema.Step{Line: r.Lines, Origin: r.writer.State().T() + 1}
	if r.header.Columns.Has(schema.Times) {
		if s.Time, err = optionalTime(cmp.Or(words[0], "?")); err != nil {
			return err
		}
		words = words[1:]
	}
	for op := append(words, "")[0]; s.Op.String() != op; {
		if s.Op++; s.Op > schema.Leave {
			return fmt.Errorf("%.40q is not an op: write insert, delete, idle, join or leave, after a time only if the header's columns have times", op)
		}
	}
	if words = words[1:]; s.Op != schema.Idle {
		if s.Bin, err = r.bin(append(words, "")[0]); err != nil {
			return err
		}
		words = words[min(1, len(words)):]
	}
	label, err := r.readDetails(&s, words)
	if err != nil {
		return err
	}
	return r.write(s, label)
}

// readDetails reads "ball LABEL", "origin N" and, last, "choices BIN...".
func (r *reader) readDetails(s *schema.Step, words []string) (label string, err error) {
	columns := r.header.Columns
	for ; len(words) > 0 && err == nil; words = words[2:] {
		switch {
		case len(words) > 1 && words[0] == "ball" && columns.Has(schema.Balls) && s.Op <= schema.Delete:
			label = words[1]
		case len(words) > 1 && words[0] == "origin" && columns.Has(schema.Origins):
			s.Origin, err = strconv.ParseInt(words[1], 10, 64)
		case words[0] == "choices" && columns.Has(schema.Choices):
			s.Choices = make([]schema.Bin, len(words)-1)
			for i := 0; i < len(s.Choices) && err == nil; i++ {
				s.Choices[i], err = r.bin(words[i+1])
			}
			return label, err
		default:
			return "", fmt.Errorf("%.40q is not expected: a step may have ball LABEL, origin N and choices BIN..., if the header's columns have them", words[0])
		}
	}
	return label, err
}

func (r *reader) write(s schema.Step, label string) error {
	ball, flying := r.balls[label]
	switch {
	case s.Op == schema.Insert && flying:
		return fmt.Errorf("ball %s was inserted before and has not been deleted; give this one another label", label)
	case s.Op == schema.Delete && !flying && r.header.Columns.Has(schema.Balls):
		return fmt.Errorf("ball %q is not in flight; if its insert was removed, remove this line too", label)
	}
	s.Ball = ball
	t, err := r.writer.Write(s)
	if refused, ok := errors.AsType[*replay.StepError](err); ok {
		return fmt.Errorf("the %v is impossible: %s", s.Op, refused.Reason)
	}
	if r.Steps++; s.Op != schema.Insert {
		delete(r.balls, label)
	} else if r.Inserts++; label != "" {
		r.balls[label] = t
	}
	return err
}
