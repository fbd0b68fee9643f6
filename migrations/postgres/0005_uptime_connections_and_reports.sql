-- When each node could answer (B2). A node extends its open span in place, and starts a new row each hour,
-- so that a lookup by from_ns alone finds every span near an instant. The chain of hashes does not cover it.
CREATE TABLE uptime (
    from_ns  bigint NOT NULL,
    -- Random, for each run of a node.
    node     bigint NOT NULL,
    until_ns bigint NOT NULL,
    -- The end has not been recorded, so until_ns is the latest that it can have been.
    is_open  boolean NOT NULL,
    PRIMARY KEY (from_ns, node)
);

-- Each span in which a stream or a FIX session was connected, and in one state. None crosses midnight in New York.
CREATE TABLE connections (
    from_ns      bigint NOT NULL,
    id           bigint NOT NULL,
    -- Null until the end is recorded. The span has then lasted through its recorder's seen_ns.
    until_ns     bigint,
    recorder     bigint NOT NULL,
    key_name     text NOT NULL,
    channel      text NOT NULL,
    client       text,
    via          text,
    state        text NOT NULL,
    connected_ns bigint,
    count        bigint NOT NULL,
    PRIMARY KEY (from_ns, id)
);
CREATE INDEX connections_by_key ON connections (key_name, from_ns, id);

-- One row for each run of a node or a relay, so that one write extends all of its open spans.
CREATE TABLE connection_recorders (
    id      bigint PRIMARY KEY,
    seen_ns bigint NOT NULL
);

-- These let the day's report pass over market data. The column is null in an earlier release's batches.
ALTER TABLE batches ADD COLUMN has_desk_input boolean;
CREATE INDEX batches_with_desk_input ON batches (number) WHERE has_desk_input IS NOT FALSE;
CREATE INDEX events_that_carry_over ON events (kind, sequence)
    WHERE kind IN ('settings_changed', 'warning_raised', 'warning_cleared');
