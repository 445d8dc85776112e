-- What is known of each logger that has been heard. `*_us` but `last_sample_us` are by ingest's clock.
CREATE TABLE logger_health (
    logger_id text PRIMARY KEY,
    heard_us bigint NOT NULL,
    data_heard_us bigint,
    last_sample_us bigint,
    pace_s double precision,
    longest_wait_s double precision,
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
CREATE INDEX event_by_time ON logger_event (received_us);

-- The rate of a channel for which neither its messages nor the site state one.
CREATE TABLE learned_rate (
    logger_id text NOT NULL,
    channel text NOT NULL,
    rate_hz double precision,
    recent_us bigint[] NOT NULL,
    PRIMARY KEY (logger_id, channel)
) WITH (fillfactor = 50);

-- Messages that were not taken in, or not wholly. `site_revision` is that of the last try,
-- or -1 if another is asked for.
CREATE TABLE quarantine (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    logger_id text NOT NULL,
    digest text NOT NULL,
    topic text NOT NULL,
    received_us bigint NOT NULL,
    cause text NOT NULL,
    reason text NOT NULL,
    size_bytes integer NOT NULL,
    first_us bigint,
    last_us bigint,
    samples integer,
    site_revision bigint NOT NULL,
    payload bytea NOT NULL,
    UNIQUE (logger_id, digest)
);
ALTER TABLE quarantine ALTER payload SET STORAGE EXTERNAL;
CREATE INDEX quarantine_by_age ON quarantine (logger_id, cause, id);
CREATE INDEX quarantine_woken ON quarantine (id) WHERE site_revision < 0;

-- Running totals of `quarantine`, so that neither a limit nor a warning has to count it.
CREATE TABLE quarantine_total (
    logger_id text NOT NULL,
    cause text NOT NULL,
    messages bigint NOT NULL,
    size_bytes bigint NOT NULL,
    listed boolean NOT NULL,
    PRIMARY KEY (logger_id, cause)
) WITH (fillfactor = 50);

-- The id of the lasting session for loggers without an agent, and who holds it at each broker.
CREATE TABLE ingest_session (
    client_id text NOT NULL DEFAULT 'jointlife-' || left(md5(gen_random_uuid()::text), 13)
);
INSERT INTO ingest_session DEFAULT VALUES;
CREATE TABLE ingest_lease (
    broker text PRIMARY KEY,
    holder text NOT NULL,
    held_until timestamptz NOT NULL
);
