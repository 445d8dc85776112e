-- The last report of each ingest, worker and scheduler. Its times are the database's, so that no
-- other clock matters. `backend` is the server process at the other end of its connection.
CREATE TABLE part (
    id text PRIMARY KEY,
    name text NOT NULL,
    host text NOT NULL,
    pid integer NOT NULL,
    backend integer,
    started_at timestamptz NOT NULL DEFAULT now(),
    seen_at timestamptz NOT NULL DEFAULT now(),
    report jsonb NOT NULL
) WITH (fillfactor = 20);
