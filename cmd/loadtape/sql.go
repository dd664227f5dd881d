package main

import (
	"bytes"
	"database/sql"
	"errors"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadtape/loadtape/analyze/query"
	"github.com/loadtape/loadtape/analyze/table"
)

func sqlCommand() command {
	return command{
		name: "sql", arguments: "TAPE [QUERY]", summary: "query a tape in SQL, down to single steps",
		details: "Tables: runs, bins, windows, trials. Functions: steps(run), loads(run, at), series(run, every), requests(run), coupling(a, b).\n" +
			"Without QUERY or --file it reads standard input, or on a terminal opens a prompt. A query cannot change the tape.",
		examples: []string{
			`loadtape sql prod.db "SELECT bin, count(*), median(duration_us) FROM requests('web') GROUP BY bin"`,
			`loadtape sql prod.db "SELECT min(t) FROM steps('web') WHERE max_load > :limit" --param limit=40`,
		},
		flags: []cli.Flag{
			textFlag("file", "read the SQL from `FILE`"),
			listFlag("param", "bind :name, given as `name=value`; a number is a number, unless it is in single quotes"),
		},
		action: runSQL,
	}
}

func parseParameters(given []string) (map[string]table.Value, error) {
	parameterSyntax := regexp.MustCompile(`(?s)^[:@$]?(\pL[\pL\pN_]*)=(.*)$`)
	numberSyntax := regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$`) // 007 is a name
	parameters := make(map[string]table.Value)
	for _, text := range given {
		m := parameterSyntax.FindStringSubmatch(text)
		if m == nil {
			return nil, usagef("--param: %q is not name=value", text)
		}
		value := table.Text(m[2])
		if n, err := strconv.ParseInt(m[2], 10, 64); err == nil && numberSyntax.MatchString(m[2]) {
			value = table.Int(n)
		} else if x, _ := strconv.ParseFloat(m[2], 64); numberSyntax.MatchString(m[2]) && !math.IsInf(x, 0) {
			value = table.Float(x)
		} else if len(m[2]) > 1 && m[2][0] == '\'' && strings.HasSuffix(m[2], "'") {
			value.Text = m[2][1 : len(m[2])-1]
		}
		parameters[m[1]] = value
	}
	return parameters, nil
}

// sqlScript returns the SQL to run, unless it is to come from the prompt.
func (c *call) sqlScript() (script string, prompt bool, err error) {
	switch file := c.text("file"); {
	case len(c.args) > 1 && file != "":
		return "", false, usagef("give a QUERY or --file, not both")
	case len(c.args) > 1 && c.args[1] != "-":
		return c.args[1], false, nil
	case file != "" && file != "-":
		script, err = c.textOrFile("file", "@"+file)
	case isTerminal(c.stdin) && isTerminal(c.stdout):
		return "", true, nil
	default:
		script, err = c.textOrFile("file", "@-")
	}
	return script, false, err
}

func runSQL(c *call) error {
	parameters, err := parseParameters(c.list("param"))
	if err != nil {
		return err
	}
	db, err := query.Open(c.args[0])
	if err != nil {
		return err
	}
	c.opened = append(c.opened, db)
	script, prompt, err := c.sqlScript()
	if err != nil {
		return err
	}
	conn, err := db.Conn(c.ctx)
	if err != nil {
		return err
	}
	if c.opened = append(c.opened, conn); prompt {
		return c.prompt(conn, parameters)
	}
	err = c.printScript(conn, script, parameters)
	if errors.Is(err, query.ErrNoStatement) {
		return usagef("%w; give a QUERY, --file or standard input", err)
	}
	return err
}

// printScript prints a table for each statement with rows; in JSON, one array of all their rows.
func (c *call) printScript(conn *sql.Conn, script string, parameters map[string]table.Value) error {
	array, results := &jsonArray{w: c.stdout}, 0
	err := query.Run(c.ctx, conn, script, parameters, func(columns ...string) table.Writer {
		if results++; c.json {
			return table.NewJSONLines(array, columns...)
		} else if results > 1 {
			c.linef("")
		}
		return c.rows(columns...)
	})
	if err == nil && c.json {
		err = array.close()
	}
	return err
}

// A jsonArray turns JSON Lines into one array.
type jsonArray struct {
	w                io.Writer
	started, between bool
}

func (a *jsonArray) Write(lines []byte) (int, error) {
	var before string
	if !a.started {
		before = "[\n"
	} else if a.between {
		before = ",\n"
	}
	body, ended := bytes.CutSuffix(lines, []byte("\n"))
	a.started, a.between = true, ended
	_, err := io.WriteString(a.w, before+strings.ReplaceAll(string(body), "\n", ",\n"))
	return len(lines), err
}

func (a *jsonArray) close() error {
	end := "\n]\n"
	if !a.started {
		end = "[]\n"
	}
	_, err := io.WriteString(a.w, end)
	return err
}
