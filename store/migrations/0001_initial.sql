-- Instants are whole microseconds since 1970 UTC.

-- The site description. Its revision rises with each change, and only then.
CREATE TABLE site (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    revision bigint NOT NULL,
    timezone text,
    settings jsonb NOT NULL DEFAULT '{}'
);
INSERT INTO site (revision) VALUES (0);

-- The settings and bridges that each site file states.
CREATE TABLE site_file (
    origin text PRIMARY KEY,
    position bigint GENERATED ALWAYS AS IDENTITY,
    shared jsonb NOT NULL
);

-- `description` is what site files last said (`filed`), with the register's changes (`listed`) on
-- top. `origin` is the file that describes the row now, and `revision` that of its last change.
CREATE TABLE bridge (
    id text PRIMARY KEY,
    description jsonb NOT NULL,
    filed jsonb NOT NULL,
    listed jsonb NOT NULL,
    origin text,
    revision bigint NOT NULL,
    retired boolean NOT NULL DEFAULT false
);
CREATE TABLE asset (LIKE bridge INCLUDING ALL);
CREATE TABLE logger (LIKE bridge INCLUDING ALL);

-- Results refer to channels and lanes by number. These rows outlive the description.
CREATE TABLE channel (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    logger_id text NOT NULL,
    name text NOT NULL,
    UNIQUE (logger_id, name)
);
CREATE TABLE lane (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    asset_id text NOT NULL,
    name text NOT NULL,
    logger_id text NOT NULL,
    UNIQUE (asset_id, name, logger_id)
);

-- Samples. A stored frame never crosses the edge of a window, and no two hold the same sample.
CREATE TABLE frame (
    logger_id text NOT NULL,
    span_us bigint NOT NULL,
    first_us bigint NOT NULL,
    last_us bigint NOT NULL,
    received_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    samples integer NOT NULL,
    channels text[] NOT NULL,
    blank_channels text[] NOT NULL,
    payload bytea NOT NULL
);
ALTER TABLE frame ALTER payload SET STORAGE EXTERNAL;
CREATE INDEX frame_by_time ON frame (logger_id, span_us, first_us);

-- The unit of work. A window is dirty while its version is ahead of its results.
CREATE TABLE work_window (
    logger_id text NOT NULL,
    span_us bigint NOT NULL,
    start_us bigint NOT NULL,
    version bigint NOT NULL DEFAULT 1,
    done_version bigint NOT NULL DEFAULT 0,
    dirty_since timestamptz NOT NULL DEFAULT now(),
    touched_at timestamptz NOT NULL DEFAULT now(),
    error text,
    PRIMARY KEY (logger_id, span_us, start_us)
);
CREATE INDEX dirty_window ON work_window (dirty_since) WHERE version > done_version;
CREATE INDEX failed_window ON work_window (logger_id) WHERE error IS NOT NULL;

-- One channel over one window; and the same over an hour or a day.
CREATE TABLE channel_window (
    channel_id integer NOT NULL,
    span_us bigint NOT NULL,
    start_us bigint NOT NULL,
    first_us bigint NOT NULL,
    last_us bigint NOT NULL,
    rate_hz double precision NOT NULL,
    unit text,
    samples bigint NOT NULL,
    valid bigint NOT NULL,
    valid_s double precision NOT NULL,
    mean double precision,
    minimum double precision,
    maximum double precision,
    rms double precision,
    peak double precision,
    tally bytea,
    profile bytea,
    faults jsonb NOT NULL,
    modes jsonb NOT NULL,
    load_share double precision,
    upswing double precision,
    microstrain_per_kn double precision,
    notes text[] NOT NULL,
    open_s double precision NOT NULL,
    course bytea,
    PRIMARY KEY (channel_id, start_us, span_us)
);
CREATE TABLE channel_rollup (LIKE channel_window INCLUDING ALL);

-- Hours whose windows have changed since they, and their day, were rolled up.
CREATE TABLE stale_hour (
    channel_id integer NOT NULL,
    start_us bigint NOT NULL,
    version bigint NOT NULL DEFAULT 1,
    PRIMARY KEY (channel_id, start_us)
);

CREATE TABLE lane_window (
    lane_id integer NOT NULL,
    start_us bigint NOT NULL,
    axles integer NOT NULL,
    vehicles integer NOT NULL,
    sensor_spacing_m double precision,
    notes text[] NOT NULL,
    PRIMARY KEY (lane_id, start_us)
);

CREATE TABLE axle (
    lane_id integer NOT NULL,
    start_us bigint NOT NULL,
    at_us bigint NOT NULL,
    position integer NOT NULL,
    speed_kmh double precision,
    load_kn double precision,
    spacing_m double precision,
    dynamic_factor double precision,
    upswing double precision,
    dynamic_interval double precision,
    peak double precision,
    vertical_range double precision,
    horizontal_range double precision,
    combined_range double precision
);
CREATE INDEX axle_by_window ON axle (lane_id, start_us);

CREATE TABLE vehicle (
    lane_id integer NOT NULL,
    start_us bigint NOT NULL,
    at_us bigint NOT NULL,
    kind text,
    speed_kmh double precision,
    gross_kn double precision,
    axle_count integer NOT NULL,
    loads_kn double precision[] NOT NULL,
    spacings_m double precision[] NOT NULL
);
CREATE INDEX vehicle_by_window ON vehicle (lane_id, start_us);

CREATE TABLE rollover (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    asset_id text NOT NULL REFERENCES asset,
    tested_on date NOT NULL,
    stored_at timestamptz NOT NULL DEFAULT now(),
    total_dynamic_factor double precision NOT NULL,
    upswing double precision,
    details jsonb NOT NULL
);
