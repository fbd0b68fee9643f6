-- Columns that end in _ns are nanoseconds since 1970 UTC, because timestamptz would drop what feeds
-- stamp below a microsecond. JSON is kept as `json`, not `jsonb`, so that its hashed text is exact.

-- One row: a database is live or drill for life.
CREATE TABLE journal (
    one  boolean PRIMARY KEY DEFAULT true CHECK (one),
    mode text NOT NULL,
    -- Random, so that a subscriber's cursor from another database is known for one.
    id   text NOT NULL
);

-- One row a commit. The primary key is what orders writers.
CREATE TABLE batches (
    number        bigint PRIMARY KEY,
    last_sequence bigint NOT NULL,
    clock_ns      bigint NOT NULL,
    inputs        json NOT NULL,
    -- SHA-256 of this batch's row in `ticks`, which may have been pruned.
    ticks_hash    bytea,
    hash          bytea NOT NULL
);
INSERT INTO batches VALUES (0, 0, 0, '[]', NULL, '');

CREATE TABLE events (
    sequence    bigint PRIMARY KEY,
    batch       bigint NOT NULL,
    recorded_ns bigint NOT NULL,
    kind        text NOT NULL,
    date        text NOT NULL,
    symbol      text,
    body        json NOT NULL
);
CREATE INDEX events_by_date ON events (date, kind, sequence);

-- These stop a slip. `haltline audit` catches someone who removes them.
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS
$$ BEGIN RAISE EXCEPTION 'the journal is append-only'; END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON batches EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events EXECUTE FUNCTION refuse_change();

-- A batch's trades and quotes, as one protobuf value.
CREATE TABLE ticks (
    batch   bigint PRIMARY KEY,
    -- When they were decided, or their latest stamp if that is later.
    last_ns bigint NOT NULL,
    data    bytea NOT NULL
);
-- They hardly compress, and trying would slow every commit.
ALTER TABLE ticks ALTER data SET STORAGE EXTERNAL;
CREATE INDEX ticks_by_time ON ticks (last_ns);

-- The latest record of each halt. It is derived from the events.
CREATE TABLE halts (
    id         bigint PRIMARY KEY,
    symbol     text,
    reason     text NOT NULL,
    started_ns bigint NOT NULL,
    ends_ns    bigint,
    -- It has no end, or ends on a later date than it starts.
    overnight  boolean NOT NULL,
    body       json NOT NULL
);
CREATE INDEX halts_by_start ON halts (started_ns, id);
CREATE INDEX halts_by_symbol ON halts (symbol, started_ns, id);
CREATE INDEX halts_by_reason ON halts (reason, started_ns, id);
CREATE INDEX halts_overnight ON halts (ends_ns) WHERE overnight;

-- A cache of the fold of the events. Any row can be deleted.
CREATE TABLE snapshots (
    sequence    bigint PRIMARY KEY,
    recorded_ns bigint NOT NULL,
    format      bigint NOT NULL,
    state       bytea NOT NULL
);
CREATE INDEX snapshots_by_time ON snapshots (recorded_ns, sequence);

CREATE TABLE api_keys (
    name       text PRIMARY KEY,
    role       text NOT NULL,
    hash       bytea NOT NULL UNIQUE,
    created_ns bigint NOT NULL,
    revoked_ns bigint
);

-- Views for analysts. The service does not read them.
CREATE VIEW halt_history AS
SELECT id, symbol, reason,
       (body ->> 'level')::int AS level,
       body ->> 'rule' AS rule,
       body ->> 'declared_by' AS declared_by,
       (body ->> 'started_at')::timestamptz AS started_at,
       (body ->> 'ends_at')::timestamptz AS ends_at,
       (body -> 'trigger' ->> 'value')::numeric AS trigger_value,
       (body -> 'trigger' ->> 'threshold')::numeric AS trigger_threshold,
       body -> 'annulment' ->> 'note' AS annulment_note
FROM halts;

CREATE VIEW level_revisions AS
SELECT date::date AS date,
       (levels ->> 'revision')::int AS revision,
       levels ->> 'source' AS source,
       (levels ->> 'prior_close')::numeric AS prior_close,
       (levels ->> 'level_1')::numeric AS level_1,
       (levels ->> 'level_2')::numeric AS level_2,
       (levels ->> 'level_3')::numeric AS level_3,
       (levels ->> 'recorded_at')::timestamptz AS recorded_at
FROM (SELECT date, body -> 'levels_set' AS levels FROM events WHERE kind = 'levels_set') AS revisions;

CREATE VIEW index_values AS
SELECT sequence, date,
       (body -> 'index_accepted' ->> 'at')::timestamptz AS at,
       (body -> 'index_accepted' ->> 'value')::numeric AS value,
       body -> 'index_accepted' ->> 'source' AS source
FROM events WHERE kind = 'index_accepted';
