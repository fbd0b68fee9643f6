-- When each node could answer (B2). A node extends its open span in place, and starts a new row each hour,
-- so that a lookup by from_ns alone finds every span near an instant. The chain of hashes does not cover it.
CREATE TABLE uptime (
    from_ns  integer NOT NULL,
    -- Random, for each run of a node.
    node     integer NOT NULL,
    until_ns integer NOT NULL,
    -- The end has not been recorded, so until_ns is the latest that it can have been.
    is_open  boolean NOT NULL,
    PRIMARY KEY (from_ns, node)
) WITHOUT ROWID;
