package main

import (
	"bufio"
	"bytes"
	"io"
	"os"

	"github.com/loadtape/loadtape/recorder/ingest"
	"github.com/loadtape/loadtape/recorder/steptext"
	"github.com/loadtape/loadtape/schema"
)

// isTextForm reports whether the first input is a run's text form. It looks without using up a stream.
func isTextForm(input *ingest.Input) bool {
	const headBytes = 4096
	peek := *input
	if input.Reader != nil {
		buffered := bufio.NewReaderSize(input.Reader, headBytes)
		head, _ := buffered.Peek(headBytes) // a failure shows again at the next read
		input.Reader, peek.Reader = buffered, bytes.NewReader(head)
	} else if info, err := os.Stat(input.Name); err != nil || !info.Mode().IsRegular() {
		return false
	}
	var head []byte
	_ = peek.WithText(func(r io.Reader) error { // the import itself reports a file that cannot be read
		head, _ = io.ReadAll(io.LimitReader(r, headBytes))
		return nil
	})
	for line := range bytes.Lines(head) {
		if line = bytes.TrimSpace(line); len(line) > 0 && line[0] != '#' {
			return bytes.HasPrefix(line, []byte(steptext.Magic))
		}
	}
	return false
}

func (c *call) importTextForm(inputs []ingest.Input, options ingest.Options) (*ingest.Report, error) {
	if len(inputs) > 1 {
		return nil, usagef("%s is a whole run in text form: import it by itself", inputs[0].Name)
	}
	tape, err := c.openWritable(c.args[0])
	if err != nil {
		return nil, err
	}
	var r steptext.Result
	err = inputs[0].WithText(func(text io.Reader) (err error) {
		r, err = steptext.Read(c.ctx, text, tape, steptext.Options{
			File: inputs[0].Name, Name: options.Name, Replace: options.Replace,
			Command: schema.Command("loadtape", "import", schema.PathArgument(tape.Path()), schema.PathArgument(inputs[0].Name)),
		})
		return err
	})
	return &ingest.Report{
		Format: "steps", Formats: map[string]int64{"steps": r.Lines}, Lines: r.Lines, Used: r.Lines,
		Runs: []ingest.RunReport{{Name: r.Name, Pool: r.Name, Bins: r.Bins, Requests: r.Inserts, Steps: r.Steps}},
	}, err
}
