package schema

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"time"

	"github.com/loadtape/loadtape/schema/internal/sqlite"
)

// A writeConn is the one connection through which a Tape is changed.
type writeConn struct {
	pool *sql.DB
	conn *sql.Conn

	mu      sync.Mutex // held for each use of conn
	grouped bool       // Atomically has a transaction open
	failed  error      // what broke that transaction
}

func (w *writeConn) exec(query string, args ...any) error {
	_, err := w.conn.ExecContext(context.Background(), query, args...)
	return err
}

// startLog turns on the write-ahead log, so that readers and the writer never block each other.
func (w *writeConn) startLog() error {
	// SQLite does not apply its busy timeout to every lock that this takes.
	deadline := time.Now().Add(sqlite.BusyTimeout)
	for {
		// Reading pins the mode: no other writer can end it while this one is connected.
		err := w.exec("PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 1024; SELECT count(*) FROM sqlite_schema")
		if !sqlite.IsBusy(err) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// transact applies all of change or none of it.
func (w *writeConn) transact(change func() error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.grouped {
		// SQLite may have rolled back by itself, and would commit what follows at once.
		if w.failed == nil {
			w.failed = change()
		}
		return w.failed
	}
	if err := w.exec("BEGIN IMMEDIATE"); err != nil {
		return err
	}
	return w.end(change())
}

func (w *writeConn) end(err error) error {
	if err == nil {
		err = w.exec("COMMIT")
	}
	if err != nil {
		_ = w.exec("ROLLBACK") // fails only if SQLite has rolled back already
	}
	return err
}

func (w *writeConn) beginGroup() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.grouped {
		return errors.New("calls of Atomically cannot overlap")
	}
	err := w.exec("BEGIN IMMEDIATE")
	w.grouped, w.failed = err == nil, nil
	return err
}

func (w *writeConn) endGroup(err error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.grouped = false
	if err == nil {
		err = w.failed
	}
	return w.end(err)
}

// close folds the log into the tape, so that it is one file again. That fails
// while anyone else is connected; the last connection to close then removes the log.
func (w *writeConn) close() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	_ = w.exec("PRAGMA busy_timeout = 200; PRAGMA wal_checkpoint(TRUNCATE)")
	_ = w.exec("PRAGMA journal_mode = DELETE")
	return errors.Join(w.conn.Close(), w.pool.Close())
}
