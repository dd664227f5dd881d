CREATE TABLE runs (
  id            INTEGER PRIMARY KEY AUTOINCREMENT,
  name          TEXT NOT NULL UNIQUE,
  status        TEXT NOT NULL,    -- 'complete' or 'partial'
  kind          TEXT NOT NULL,    -- what made it: 'record', 'import', ...
  bins          INTEGER NOT NULL,
  steps         INTEGER NOT NULL,
  first_t       INTEGER NOT NULL, -- t of the start state
  last_t        INTEGER NOT NULL,
  first_time_us INTEGER,          -- time of step first_t + 1
  last_time_us  INTEGER,
  peak_t        INTEGER,          -- first step of the highest discrepancy
  digest        TEXT NOT NULL,
  seed          TEXT,
  command       TEXT NOT NULL,
  params        TEXT NOT NULL,    -- JSON object of strings
  notes         TEXT NOT NULL,    -- JSON array of {code, text}
  tool_version  TEXT NOT NULL,
  created_us    INTEGER NOT NULL,
  columns       INTEGER NOT NULL, -- 1 choices, 2 times, 4 balls, 8 sources, 16 origins
  checkpoints   INTEGER NOT NULL,
  attachments   TEXT NOT NULL,    -- JSON array of names
  checksum      INTEGER NOT NULL
);

CREATE TABLE bins (
  run       TEXT NOT NULL,        -- runs.name
  bin_index INTEGER NOT NULL,
  name      TEXT NOT NULL,
  inserts   INTEGER NOT NULL,
  mean_load REAL NOT NULL,
  peak_load INTEGER NOT NULL,
  PRIMARY KEY (run, bin_index)
) WITHOUT ROWID;

CREATE TABLE windows (
  run                    TEXT NOT NULL,    -- runs.name
  t                      INTEGER NOT NULL, -- the measures are those after step t
  from_t                 INTEGER NOT NULL, -- the peaks cover from_t < step <= t
  time_us                INTEGER,
  pool                   INTEGER NOT NULL, -- bins in the pool
  total                  INTEGER NOT NULL,
  max_load               INTEGER,
  min_load               INTEGER,
  mean                   REAL,
  discrepancy            REAL,
  abs_discrepancy        REAL,
  overload               REAL,
  peak_discrepancy       REAL,
  peak_discrepancy_t     INTEGER,
  peak_abs_discrepancy   REAL,
  peak_abs_discrepancy_t INTEGER,
  peak_overload          REAL,
  peak_overload_t        INTEGER,
  PRIMARY KEY (run, t)
) WITHOUT ROWID;

CREATE TABLE blocks (
  run_id        INTEGER NOT NULL,
  first_t       INTEGER NOT NULL,
  last_t        INTEGER NOT NULL,
  first_time_us INTEGER,
  checksum      INTEGER NOT NULL,
  data          BLOB NOT NULL,
  UNIQUE (run_id, first_t)
);
CREATE INDEX blocks_by_time ON blocks (run_id, first_time_us, first_t) WHERE first_time_us IS NOT NULL;

CREATE TABLE checkpoints (
  run_id   INTEGER NOT NULL,
  t        INTEGER NOT NULL,
  checksum INTEGER NOT NULL,
  data     BLOB NOT NULL,
  UNIQUE (run_id, t)
);

CREATE TABLE attachments (
  run_id   INTEGER NOT NULL,
  name     TEXT NOT NULL,
  checksum INTEGER NOT NULL,
  data     BLOB NOT NULL,
  UNIQUE (run_id, name)
);

CREATE TABLE sweeps (
  id         INTEGER PRIMARY KEY,
  name       TEXT NOT NULL UNIQUE,
  definition TEXT NOT NULL,    -- JSON: the seed, the measure and the cells
  trials     INTEGER NOT NULL, -- for each cell
  shards     INTEGER NOT NULL,
  checksum   INTEGER NOT NULL
);

CREATE TABLE trials (
  sweep            TEXT NOT NULL, -- sweeps.name
  cell             INTEGER NOT NULL,
  trial            INTEGER NOT NULL,
  bins             INTEGER NOT NULL,
  policy           TEXT NOT NULL,
  beta             TEXT NOT NULL,
  deletion         TEXT NOT NULL,
  start            TEXT NOT NULL,
  draws            TEXT NOT NULL,
  stale            INTEGER NOT NULL,
  seed             TEXT NOT NULL,
  steps            INTEGER NOT NULL, -- the measures are those after the last
  discrepancy      REAL NOT NULL,
  abs_discrepancy  REAL NOT NULL,
  overload         REAL NOT NULL,
  max_load         INTEGER NOT NULL,
  coupling_time    INTEGER,          -- NULL if not measured, or censored
  censored         INTEGER NOT NULL, -- 1 if the two had not met when the steps ran out
  gave_up          INTEGER NOT NULL,
  command          TEXT NOT NULL,
  balanced_command TEXT,
  checksum         INTEGER NOT NULL,
  PRIMARY KEY (sweep, cell, trial)
) WITHOUT ROWID;
