-- The same tables as on Postgres. Columns that end in _ns are nanoseconds since 1970 UTC.

-- One row: a database is live or drill for life.
CREATE TABLE journal (
    one  boolean PRIMARY KEY DEFAULT true CHECK (one),
    mode text NOT NULL,
    -- Random, so that a subscriber's cursor from another database is known for one.
    id   text NOT NULL
);

-- One row a commit. The primary key is what orders writers.
CREATE TABLE batches (
    number        integer PRIMARY KEY,
    last_sequence integer NOT NULL,
    clock_ns      integer NOT NULL,
    inputs        text NOT NULL,
    -- SHA-256 of this batch's row in `ticks`, which may have been pruned.
    ticks_hash    blob,
    hash          blob NOT NULL
);
INSERT INTO batches VALUES (0, 0, 0, '[]', NULL, x'');

CREATE TABLE events (
    sequence    integer PRIMARY KEY,
    batch       integer NOT NULL,
    recorded_ns integer NOT NULL,
    kind        text NOT NULL,
    date        text NOT NULL,
    symbol      text,
    body        text NOT NULL
);
CREATE INDEX events_by_date ON events (date, kind, sequence);

-- These stop a slip. `haltline audit` catches someone who removes them.
CREATE TRIGGER batches_no_update BEFORE UPDATE ON batches BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER batches_no_delete BEFORE DELETE ON batches BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER events_no_update BEFORE UPDATE ON events BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER events_no_delete BEFORE DELETE ON events BEGIN SELECT raise(ABORT, 'the journal is append-only'); END;

-- A batch's trades and quotes, as one protobuf value.
CREATE TABLE ticks (
    batch   integer PRIMARY KEY,
    last_ns integer NOT NULL,
    data    blob NOT NULL
);
CREATE INDEX ticks_by_time ON ticks (last_ns);

-- The latest record of each halt. It is derived from the events.
CREATE TABLE halts (
    id         integer PRIMARY KEY,
    symbol     text,
    reason     text NOT NULL,
    started_ns integer NOT NULL,
    ends_ns    integer,
    -- It has no end, or ends on a later date than it starts.
    overnight  boolean NOT NULL,
    body       text NOT NULL
);
CREATE INDEX halts_by_start ON halts (started_ns, id);
CREATE INDEX halts_by_symbol ON halts (symbol, started_ns, id);
CREATE INDEX halts_by_reason ON halts (reason, started_ns, id);
CREATE INDEX halts_overnight ON halts (ends_ns) WHERE overnight;

-- A cache of the fold of the events. Any row can be deleted.
CREATE TABLE snapshots (
    sequence    integer PRIMARY KEY,
    recorded_ns integer NOT NULL,
    format      integer NOT NULL,
    state       blob NOT NULL
);
CREATE INDEX snapshots_by_time ON snapshots (recorded_ns, sequence);

CREATE TABLE api_keys (
    name       text PRIMARY KEY,
    role       text NOT NULL,
    hash       blob NOT NULL UNIQUE,
    created_ns integer NOT NULL,
    revoked_ns integer
);

-- Views for analysts. The service does not read them.
CREATE VIEW halt_history AS
SELECT id, symbol, reason,
       body ->> 'level' AS level,
       body ->> 'rule' AS rule,
       body ->> 'declared_by' AS declared_by,
       body ->> 'started_at' AS started_at,
       body ->> 'ends_at' AS ends_at,
       body -> 'trigger' ->> 'value' AS trigger_value,
       body -> 'trigger' ->> 'threshold' AS trigger_threshold,
       body -> 'annulment' ->> 'note' AS annulment_note
FROM halts;

CREATE VIEW level_revisions AS
SELECT date,
       levels ->> 'revision' AS revision,
       levels ->> 'source' AS source,
       levels ->> 'prior_close' AS prior_close,
       levels ->> 'level_1' AS level_1,
       levels ->> 'level_2' AS level_2,
       levels ->> 'level_3' AS level_3,
       levels ->> 'recorded_at' AS recorded_at
FROM (SELECT date, body -> 'levels_set' AS levels FROM events WHERE kind = 'levels_set') AS revisions;

CREATE VIEW index_values AS
SELECT sequence, date,
       body -> 'index_accepted' ->> 'at' AS at,
       body -> 'index_accepted' ->> 'value' AS value,
       body -> 'index_accepted' ->> 'source' AS source
FROM events WHERE kind = 'index_accepted';
