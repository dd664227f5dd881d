package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/recorder"
	"github.com/loadtape/loadtape/schema"
)

// Exit codes are part of the command contract.
const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
	exitFound  = 3
)

type streams struct {
	stdin          io.Reader
	stdout, stderr io.Writer
}

// A command is one verb of the tool. Each is defined in a file of its name.
type command struct {
	name      string
	arguments string // such as "TAPE [RUN]" or "TAPE LOG..."; it also fixes how many there may be
	summary   string
	details   string
	examples  []string
	flags     []cli.Flag
	action    func(*call) error
}

func commands() []command {
	return []command{
		demoCommand(), importCommand(), recordCommand(), runsCommand(), analyzeCommand(), reportCommand(), replayCommand(), stepsCommand(),
		coupleCommand(), sqlCommand(), exportCommand(), theoryCommand(), sweepCommand(), mergeCommand(),
		whatifCommand(), sliceCommand(), diffCommand(), shrinkCommand(), verifyCommand(), repairCommand(), rmCommand(), completionCommand(),
	}
}

// An exitError is an error with its own exit code.
type exitError struct {
	error
	code int
}

func (e exitError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error {
	return exitError{fmt.Errorf(format, args...), exitUsage}
}
func foundf(format string, args ...any) error {
	return exitError{fmt.Errorf(format, args...), exitFound}
}

func exitCode(err error) int {
	if e, ok := errors.AsType[exitError](err); ok {
		return e.code
	}
	if _, ok := errors.AsType[*recorder.OptionError](err); ok {
		return exitUsage
	}
	return exitFailed
}

// run is the whole program: it returns the exit code.
func run(ctx context.Context, args []string, s streams) int {
	if len(args) > 0 && args[0] == completeVerb {
		complete(s.stdout, args[1:])
		return exitDone
	}
	app := newApp(s)
	args, err := flagsFirst(app, args)
	if err == nil {
		err = app.RunContext(ctx, append([]string{app.Name}, args...))
	}
	if err == nil {
		return exitDone
	}
	printError(s.stderr, err)
	return exitCode(err)
}

func printError(w io.Writer, err error) {
	message := strings.ReplaceAll(err.Error(), context.Canceled.Error(), "interrupted")
	if errors.Is(err, schema.ErrRunExists) {
		message += "; choose another --name, or pass --replace"
	}
	fmt.Fprintf(w, "loadtape: %s\n", table.Printable(strings.ReplaceAll(message, "\n", "; ")))
}

func newApp(s streams) *cli.App {
	app := &cli.App{
		Name: "loadtape", HelpName: "loadtape", Usage: "a flight recorder for load balancing", Version: schema.ToolVersion(),
		UsageText: "loadtape COMMAND TAPE [ARGUMENTS] [FLAGS]",
		Description: "A tape is one SQLite file of named runs. Start with \"loadtape demo\"; \"loadtape help COMMAND\" has examples.\n" +
			"Exit codes: 0 done, 1 failed, 2 wrong usage, 3 a check found something.",
		Reader: s.stdin, Writer: s.stdout, ErrWriter: s.stderr,
		DisableSliceFlagSeparator: true, HideHelpCommand: true,
		ExitErrHandler: func(*cli.Context, error) {}, // run reports errors, and main exits
		Action:         cli.ShowAppHelp,
	}
	for _, c := range commands() {
		app.Commands = append(app.Commands, c.build(s))
	}
	return app
}

func (c command) build(s streams) *cli.Command {
	return &cli.Command{
		Name: c.name, Usage: c.summary, UsageText: c.usage(), HideHelpCommand: true,
		Description: c.details + "\n\nExamples:\n  " + strings.Join(c.examples, "\n  "),
		Flags:       slices.Concat(c.flags, formatFlags()),
		OnUsageError: func(_ *cli.Context, err error, _ bool) error {
			return usagef("%w; see: loadtape help %s", err, c.name)
		},
		Action: func(flags *cli.Context) error {
			args := flags.Args().Slice()
			if err := c.checkArguments(args); err != nil {
				return err
			}
			call := &call{streams: s, ctx: flags.Context, flags: flags, args: args}
			if call.json, call.csv = flags.Bool("json"), flags.Bool("csv"); call.json && call.csv {
				return usagef("give --json or --csv, not both")
			}
			return call.finish(c.action(call))
		},
	}
}

func (c command) usage() string { return "loadtape " + c.name + " " + c.arguments + " [FLAGS]" }

func (c command) checkArguments(args []string) error {
	names := strings.Fields(c.arguments)
	if len(args) > len(names) && !strings.Contains(c.arguments, "...") {
		return usagef("unexpected argument %q; usage: %s", args[len(names)], c.usage())
	}
	required := slices.DeleteFunc(names, func(name string) bool { return strings.HasPrefix(name, "[") })
	if len(args) < len(required) {
		return usagef("%s is missing; usage: %s", strings.TrimSuffix(required[len(args)], "..."), c.usage())
	}
	if slices.Contains(args, "") {
		return usagef("an argument is empty; usage: %s", c.usage())
	}
	return nil
}
