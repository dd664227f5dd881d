package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// flagsFirst rewrites a command line as COMMAND FLAGS -- ARGUMENTS. The library
// stops reading flags at the first argument, and would ignore the rest in silence.
func flagsFirst(app *cli.App, args []string) ([]string, error) {
	if len(args) == 0 {
		return nil, usagef("no command given; try: loadtape demo, or loadtape help")
	}
	switch args[0] {
	case "--version", "-v", "version":
		return []string{"--version"}, nil
	case "help", "--help", "-h":
		if len(args) == 1 {
			return []string{"--help"}, nil
		}
		args = []string{args[1], "--help"}
	}
	at := 0
	if isFlag(args[0]) {
		at = max(slices.IndexFunc(args, func(arg string) bool { return app.Command(arg) != nil }), 0)
	}
	command := app.Command(args[at])
	if command == nil {
		var names []string
		for _, c := range app.Commands {
			names = append(names, c.Name)
		}
		return nil, usagef("%q is not a command; they are: %s", args[at], strings.Join(names, ", "))
	}
	return reorder(command, slices.Concat(args[:at], args[at+1:]))
}

// isFlag leaves "-", negative numbers and SQL that starts with a comment as arguments.
func isFlag(arg string) bool {
	name, _, _ := strings.Cut(strings.TrimLeft(arg, "-"), "=")
	return strings.HasPrefix(arg, "-") && name != "" && (name[0] < '0' || name[0] > '9') && !strings.ContainsAny(name, " \t\n")
}

func reorder(command *cli.Command, args []string) ([]string, error) {
	flags, positional := []string{command.Name}, []string{"--"}
	for i := 0; i < len(args); i++ {
		if args[i] == "--" {
			positional = append(positional, args[i+1:]...)
			break
		}
		if !isFlag(args[i]) {
			positional = append(positional, args[i])
			continue
		}
		name, value, hasValue := strings.Cut(strings.TrimLeft(args[i], "-"), "=")
		if name == "help" || name == "h" {
			return []string{command.Name, "--help"}, nil
		}
		at := slices.IndexFunc(command.Flags, func(f cli.Flag) bool { return slices.Contains(f.Names(), name) })
		if at < 0 {
			return nil, unknownFlag(command, name)
		}
		name = command.Flags[at].Names()[0]
		if _, isSwitch := command.Flags[at].(*cli.BoolFlag); isSwitch && !hasValue {
			value = "true"
		} else if !hasValue && i+1 < len(args) {
			i++
			value = args[i]
		}
		if value == "" {
			return nil, usagef("--%s needs a value; see: loadtape help %s", name, command.Name)
		}
		// Elsewhere the last value wins, but in a sweep a repeated flag asks for a grid.
		_, isSingle := command.Flags[at].(*cli.StringFlag)
		if command.Name == "sweep" && isSingle && slices.ContainsFunc(flags, func(f string) bool { return strings.HasPrefix(f, "--"+name+"=") }) {
			return nil, usagef("--%s does not span a grid, so give it once; for more seeds, raise --trials", name)
		}
		flags = append(flags, "--"+name+"="+value)
	}
	return append(flags, positional...), nil
}

func unknownFlag(command *cli.Command, name string) error {
	var known []string
	for _, f := range command.Flags {
		known = append(known, "--"+f.Names()[0])
	}
	return usagef("%s has no flag --%s; it has %s", command.Name, name, strings.Join(known, ", "))
}
