package main

import (
	"embed"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/table"
)

// The scripts hold no command or flag: they ask the program, so they never go stale.
//
//go:embed completion
var completionScripts embed.FS

var shells = []string{"bash", "zsh", "fish"}

// completeVerb is the hidden command that the scripts call, with the words before the cursor's.
const completeVerb = "__complete"

func completionCommand() command {
	return command{
		name: "completion", arguments: "SHELL", summary: "print a script that completes commands, flags and run names",
		details: "SHELL is bash, zsh or fish. Put the line for yours in its startup file.",
		examples: []string{
			"source <(loadtape completion bash)", "source <(loadtape completion zsh)", "loadtape completion fish | source",
		},
		action: printCompletion,
	}
}

func printCompletion(c *call) error {
	if !slices.Contains(shells, c.args[0]) {
		return usagef("%q is not a known shell; give one of: %s", c.args[0], strings.Join(shells, ", "))
	}
	script, err := completionScripts.ReadFile("completion/loadtape." + c.args[0])
	if err == nil {
		_, err = c.stdout.Write(script)
	}
	return err
}

// complete prints "files" if a file's name can follow the words, or else "words", and then
// a line for each word that can. The shell picks those that fit what has been typed.
func complete(w io.Writer, words []string) {
	files, candidates := candidatesAfter(words)
	fmt.Fprintln(w, map[bool]string{true: "files", false: "words"}[files])
	for _, candidate := range candidates {
		if table.Printable(candidate) == candidate { // a stranger's tape may have any name
			fmt.Fprintln(w, candidate)
		}
	}
}

func candidatesAfter(words []string) (files bool, candidates []string) {
	all := commands()
	if len(words) == 0 || len(words) == 1 && words[0] == "help" {
		for _, c := range all {
			candidates = append(candidates, c.name)
		}
		if len(words) == 0 {
			candidates = append(candidates, "help", "--help", "--version")
		}
		return false, candidates
	}
	at := slices.IndexFunc(all, func(c command) bool { return c.name == words[0] })
	if at < 0 {
		return false, nil
	}
	takesValue := map[string]bool{"--help": false}
	candidates = []string{"--help"}
	for _, flag := range slices.Concat(all[at].flags, formatFlags()) {
		for _, name := range flag.Names() {
			takesValue["--"+name] = flag.(cli.DocGenerationFlag).TakesValue()
			candidates = append(candidates, "--"+name)
		}
	}
	var args []string
	for i := 1; i < len(words); i++ {
		if !isFlag(words[i]) {
			args = append(args, words[i])
		} else if takesValue[words[i]] {
			if i++; i == len(words) {
				return true, nil
			}
		}
	}
	// An optional RUN may be left out, so what follows it can come next too.
	names := strings.Fields(all[at].arguments)
	for i, name := range names {
		skipsRun := i == len(args)+1 && names[i-1] == "[RUN]"
		if due := i == len(args) || skipsRun || i < len(args) && strings.Contains(name, "..."); !due {
			continue
		}
		switch {
		case name == "SHELL":
			candidates = append(candidates, shells...)
		case strings.Contains(name, "RUN"):
			candidates = append(candidates, runNames(args[0])...)
		case name != "[QUERY]":
			files = true
		}
	}
	return files, candidates
}

// runNames returns nothing for what is no readable tape: completion has no way to complain.
func runNames(path string) []string {
	var c call
	defer c.closeAll()
	tape, err := c.open(path)
	if err != nil {
		return nil
	}
	names, _ := tape.RunNames()
	return names
}
