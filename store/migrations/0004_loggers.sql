-- What is known of each logger that has been heard. `*_us` but `last_sample_us` are by ingest's clock.
CREATE TABLE logger_health (
    logger_id text PRIMARY KEY,
    heard_us bigint NOT NULL,
    data_heard_us bigint,
    last_sample_us bigint,
    pace_s double precision,
    heartbeat jsonb,
    heartbeat_us bigint,
    gone_us bigint,
    stopped boolean NOT NULL DEFAULT false,
    sessions jsonb NOT NULL DEFAULT '{}'
) WITH (fillfactor = 50);

-- What agents report, and what ingest notes about a logger. The oldest give way.
CREATE TABLE logger_event (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    logger_id text NOT NULL,
    key text NOT NULL,
    kind text NOT NULL,
    detail text NOT NULL,
    received_us bigint NOT NULL,
    first_us bigint,
    last_us bigint,
    samples bigint,
    count bigint NOT NULL DEFAULT 1,
    UNIQUE (logger_id, key)
);
CREATE INDEX event_by_kind ON logger_event (logger_id, kind, id);

-- Messages that were not taken in, or not wholly.
DROP TABLE IF EXISTS quarantine;
CREATE TABLE quarantine (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    logger_id text NOT NULL,
    digest text NOT NULL,
    topic text NOT NULL DEFAULT 'frames',
    received_us bigint NOT NULL DEFAULT 0,
    cause text NOT NULL DEFAULT 'malformed',
    reason text NOT NULL,
    size_bytes integer NOT NULL DEFAULT 0,
    first_us bigint,
    last_us bigint,
    samples integer,
    site_revision bigint NOT NULL DEFAULT 0,
    payload bytea NOT NULL,
    received_at timestamptz NOT NULL DEFAULT now(),
    UNIQUE (logger_id, digest)
);
