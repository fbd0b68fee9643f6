-- For a question about one security's past.
CREATE INDEX events_by_symbol ON events (symbol, sequence);

-- The halts that came from a file of history, with their ends. They show which days that history spans.
CREATE INDEX halts_of_history ON halts (started_ns)
WHERE CAST(body AS text) LIKE '%"current":false,"superseded":false,"end_inferred":false%';

-- Two caches of the replay of the events. Any row of either can be deleted.
-- A checkpoint is the state without its securities. Those are in the buckets of an earlier sequence of its day.
CREATE TABLE checkpoints (
    sequence         integer PRIMARY KEY,
    recorded_ns      integer NOT NULL,
    format           integer NOT NULL,
    buckets_sequence integer NOT NULL,
    bucket_count     integer NOT NULL,
    state            blob NOT NULL
);
CREATE INDEX checkpoints_by_time ON checkpoints (recorded_ns, sequence);

CREATE TABLE buckets (
    sequence   integer NOT NULL,
    number     integer NOT NULL,
    securities blob NOT NULL,
    PRIMARY KEY (sequence, number)
);
