-- What a day's report tells that is no part of the journal: refused writes, changes of webhooks, loads
-- of lists, and who took part in a drill. The chain of hashes does not cover it.
CREATE TABLE activity (
    id       integer PRIMARY KEY AUTOINCREMENT,
    -- The service's time, which in a drill is the drill's.
    at_ns    integer NOT NULL,
    real_ns  integer NOT NULL,
    kind     text NOT NULL,
    key_name text NOT NULL,
    -- A route, a change, or the way by which a key was connected.
    what     text NOT NULL,
    detail   text,
    halt_id  integer
);
CREATE INDEX activity_by_time ON activity (at_ns, id);
