-- For a question about one security's past. A large journal may have built it already, concurrently.
CREATE INDEX IF NOT EXISTS events_by_symbol ON events (symbol, sequence);

-- The halts that came from a file of history, with their ends. They show which days that history spans.
CREATE INDEX halts_of_history ON halts (started_ns)
WHERE CAST(body AS text) LIKE '%"current":false,"superseded":false,"end_inferred":false%';

-- Two caches of the replay of the events. Any row of either can be deleted.
-- A checkpoint is the state without its securities. Those are in the buckets of an earlier sequence of its day.
CREATE TABLE checkpoints (
    sequence         bigint PRIMARY KEY,
    recorded_ns      bigint NOT NULL,
    format           bigint NOT NULL,
    buckets_sequence bigint NOT NULL,
    bucket_count     bigint NOT NULL,
    state            bytea NOT NULL
);
CREATE INDEX checkpoints_by_time ON checkpoints (recorded_ns, sequence);

CREATE TABLE buckets (
    sequence   bigint NOT NULL,
    number     bigint NOT NULL,
    securities bytea NOT NULL,
    PRIMARY KEY (sequence, number)
);
