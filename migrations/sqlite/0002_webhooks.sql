-- It holds secrets, so grant an analyst nothing on it. An id is never used twice.
CREATE TABLE webhooks (
    id                integer PRIMARY KEY AUTOINCREMENT,
    url               text NOT NULL,
    kind              text NOT NULL,
    secret            text NOT NULL,
    routing_key       text,
    -- JSON lists.
    topics            text NOT NULL,
    symbols           text NOT NULL,
    created_by        text NOT NULL,
    delivered_through integer NOT NULL,
    failures          integer NOT NULL DEFAULT 0,
    last_error        text
);
