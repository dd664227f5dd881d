package export

import (
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/loadtape/loadtape/analyze/table"
	"github.com/loadtape/loadtape/schema"
)

// saveSQLite makes the empty file at path a database with the rows as its one table.
func (r Rows) saveSQLite(path string) (n int64, err error) {
	uri, err := schema.FileURI(path)
	if err != nil {
		return 0, err
	}
	db, err := sql.Open("sqlite3", uri+"?mode=rw&_journal_mode=OFF&_synchronous=OFF") // Path syncs it, or removes it
	if err != nil {
		return 0, err
	}
	defer func() {
		if err = errors.Join(err, db.Close()); err != nil {
			err = fmt.Errorf("writing %s: %w", path, err)
		}
	}()
	tx, err := db.Begin()
	if err != nil {
		return 0, err
	}
	defer tx.Rollback() //nolint:errcheck // it does nothing after Commit
	var declarations []string
	for _, c := range r.Columns {
		declarations = append(declarations, c.Name+" "+c.Kind.SQLType())
	}
	if _, err := tx.Exec(fmt.Sprintf("CREATE TABLE %s (%s)", r.Name, strings.Join(declarations, ", "))); err != nil {
		return 0, err
	}
	insert, err := tx.Prepare(fmt.Sprintf("INSERT INTO %s VALUES (?%s)", r.Name, strings.Repeat(", ?", len(r.Columns)-1)))
	if err != nil {
		return 0, err
	}
	return r.Copy(&sqliteWriter{tx, insert, make([]any, len(r.Columns))})
}

type sqliteWriter struct {
	tx        *sql.Tx
	insert    *sql.Stmt
	arguments []any
}

func (s *sqliteWriter) Write(row ...table.Value) error {
	for i, v := range row {
		s.arguments[i], _ = v.Value() // it never fails
	}
	_, err := s.insert.Exec(s.arguments...)
	return err
}

func (s *sqliteWriter) Close() error { return s.tx.Commit() }
