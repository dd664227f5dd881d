package main

import (
	"context"
	"database/sql"
	"errors"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/peterh/liner"

	"github.com/loadtape/loadtape/analyze/query"
	"github.com/loadtape/loadtape/analyze/table"
)

const promptHelp = "End a statement with a semicolon. Ctrl-C stops it. Also: .tables, .schema [NAME], .help, .quit"

func (c *call) prompt(conn *sql.Conn, parameters map[string]table.Value) error {
	signal.Reset(os.Interrupt, syscall.SIGTERM) // from here on Ctrl-C ends a query, not the program
	editor := liner.NewLiner()
	defer editor.Close()
	editor.SetCtrlCAborts(true)
	editor.SetMultiLineMode(true)
	c.linef("%s", promptHelp)
	for script := ""; ; {
		line, err := editor.Prompt(map[bool]string{true: "sql> ", false: "...> "}[script == ""])
		words := strings.Fields(line)
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
			script = ""
			continue
		case errors.Is(err, io.EOF), script == "" && len(words) == 1 && (words[0] == ".quit" || words[0] == ".exit"):
			return nil
		case err != nil:
			return err
		case script == "" && len(words) == 0:
			continue
		}
		script += line + "\n"
		if isDot := strings.HasPrefix(strings.TrimSpace(script), "."); isDot || query.Complete(script) {
			editor.AppendHistory(strings.ReplaceAll(strings.TrimSpace(script), "\n", " "))
			c.answer(conn, script, parameters)
			script = ""
		}
	}
}

// answer runs one entry of the prompt, and prints its error if it has one.
func (c *call) answer(conn *sql.Conn, entry string, parameters map[string]table.Value) {
	var stop context.CancelFunc
	c.ctx, stop = signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	var err error
	switch words := append(strings.Fields(entry), ""); {
	case words[0] == ".tables" || words[0] == ".schema":
		err = c.describeTables(conn, words[0] == ".schema", words[1])
	case strings.HasPrefix(words[0], "."):
		c.linef("%s", promptHelp)
	default:
		err = c.printScript(conn, entry, parameters)
	}
	if err != nil && !errors.Is(err, query.ErrNoStatement) {
		printError(c.stderr, err)
	}
}

// describeTables lists the tables and functions, or only the one named.
func (c *call) describeTables(conn *sql.Conn, withColumns bool, only string) error {
	rows, err := conn.QueryContext(c.ctx, `SELECT name, sql FROM (SELECT * FROM sqlite_schema UNION ALL SELECT * FROM sqlite_temp_schema)
		WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite_%' AND ?1 IN ('', name)`, only)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var name, definition string
		if err := rows.Scan(&name, &definition); err != nil {
			return err
		}
		for line := range strings.SplitSeq(map[bool]string{false: name, true: definition + ";"}[withColumns], "\n") {
			c.linef("%s", line)
		}
	}
	for _, f := range query.Functions() {
		if call := f.Name + "(" + strings.Join(f.Arguments, ", ") + ")"; only != "" && only != f.Name {
			continue
		} else if withColumns {
			c.linef("%s -> %s", call, strings.Join(f.Columns, ", "))
		} else {
			c.linef("%s", call)
		}
	}
	return rows.Err()
}
