package schema

import (
	"context"
	"database/sql"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/loadtape/loadtape/schema/internal/sqlite"
)

// FormatVersion is the version of the tape format that this package writes, and
// the newest that it reads.
const FormatVersion = 1

const (
	applicationID = 0x4c544150 // "LTAP"
	pageBytes     = 16384
)

//go:embed tables.sql
var createTables string

var tableNames = []string{"runs", "bins", "windows", "blocks", "checkpoints", "attachments", "sweeps", "trials"}

// errBlank marks a database with nothing in it, which a writer may make a tape.
var errBlank = errors.New("the file is empty")

// Open opens an existing tape for reading. It never creates a file or changes a
// tape's contents, and works in a read-only folder.
func Open(path string) (*Tape, error) {
	if err := checkIsFile(path); err != nil {
		return nil, err
	}
	t, err := openReader(path, sqlite.Read)
	if sqlite.IsDenied(err) {
		if log, statErr := os.Stat(path + "-wal"); statErr != nil || log.Size() == 0 {
			return openReader(path, sqlite.Frozen)
		}
	}
	return t, err
}

func checkIsFile(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: %w; check the path, or make a tape with record or import", path, fs.ErrNotExist)
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder, %w; name a file", path, ErrNotTape)
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is %w: a tape is a regular file", path, ErrNotTape)
	}
	return nil
}

func openReader(path string, mode sqlite.Mode) (*Tape, error) {
	uri, err := sqlite.FileURI(path)
	if err != nil {
		return nil, err
	}
	db, err := sqlite.Open(uri, mode)
	if err != nil {
		return nil, err
	}
	db.SetMaxIdleConns(runtime.GOMAXPROCS(0) + 1)
	t := &Tape{path: path, uri: uri, reader: db, frozen: mode == sqlite.Frozen}
	if err := t.checkFormat(db); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return t, nil
}

// A querier is a pool of connections, or one of them.
type querier interface {
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

func (t *Tape) checkFormat(db querier) error {
	ctx := context.Background()
	var id, version, objects int
	err := db.QueryRowContext(ctx, `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`).Scan(&id, &version, &objects)
	switch {
	case sqlite.IsNotDatabase(err):
		return fmt.Errorf("%s is %w: it is no SQLite file; the tape is the first argument, before any log or run", t.path, ErrNotTape)
	case err != nil:
		return t.readError(err, DamageError{Part: "file"})
	case id == 0 && objects == 0:
		return fmt.Errorf("%s is %w: %w", t.path, ErrNotTape, errBlank)
	case id != applicationID:
		return fmt.Errorf("%s is %w: it is some other SQLite database; name a file made by record or import", t.path, ErrNotTape)
	case version > FormatVersion:
		return fmt.Errorf("%s was %w, in format version %d; this one reads up to version %d, so upgrade it",
			t.path, ErrNewerFormat, version, FormatVersion)
	case version < 1:
		return &DamageError{Tape: t.path, Part: "file", Cause: fmt.Errorf("there is no format version %d", version)}
	}
	// A view in a table's place could run for ever.
	for _, name := range tableNames {
		err := db.QueryRowContext(ctx, `SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = ? AND rootpage > 0`, name).Scan(&id)
		if err != nil {
			return t.readError(err, DamageError{Part: "table " + name})
		}
	}
	return nil
}

// OpenWritable opens a tape for reading and writing, and creates it if the file
// is missing or empty. Any other file is refused and left as it is.
func OpenWritable(path string) (*Tape, error) {
	if err := checkIsFile(path); errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return nil, fmt.Errorf("cannot create %s: its folder does not exist; make that first", path)
		}
	} else if err != nil {
		return nil, err
	}
	uri, err := sqlite.FileURI(path)
	if err != nil {
		return nil, err
	}
	pool, err := sqlite.Open(uri, sqlite.Write)
	if err != nil {
		return nil, err
	}
	t := &Tape{path: path, uri: uri}
	conn, err := pool.Conn(context.Background())
	if sqlite.IsNotDatabase(err) {
		err = t.checkFormat(pool)
	} else {
		err = t.writeError(err)
	}
	if err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	t.writer = &writeConn{pool: pool, conn: conn}
	if err = t.prepareToWrite(); err == nil {
		t.reader, err = sqlite.Open(uri, sqlite.Read)
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close(), pool.Close())
	}
	return t, nil
}

func (t *Tape) prepareToWrite() error {
	w := t.writer
	err := t.checkFormat(w.conn)
	if errors.Is(err, errBlank) {
		// auto_vacuum gives the space of a removed run back to the disk.
		if err := w.exec(fmt.Sprintf("PRAGMA page_size = %d; PRAGMA auto_vacuum = FULL", pageBytes)); err != nil {
			return t.writeError(err)
		}
		err = t.write(func() error {
			if err := t.checkFormat(w.conn); !errors.Is(err, errBlank) {
				return err // another writer was quicker
			}
			return w.exec(fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d; %s", applicationID, FormatVersion, createTables))
		})
	}
	if err != nil {
		return err
	}
	return t.writeError(w.startLog())
}
