-- When a limit was last set or shortened. A scheduler then waits, in case that was a slip.
ALTER TABLE site ADD retention_tightened_at timestamptz;

-- What shaped the results of sealed windows, to tell when the site no longer agrees with them.
CREATE TABLE sealed_setup (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    logger_id text NOT NULL,
    setup jsonb NOT NULL
);
CREATE INDEX setup_by_logger ON sealed_setup (logger_id);

-- Runs of minute windows whose results are final. They have no rows in `work_window`, so nothing
-- can mark them, and ingest adds no samples to them. No two runs of a logger overlap.
CREATE TABLE sealed_period (
    logger_id text NOT NULL,
    start_us bigint NOT NULL,
    stop_us bigint NOT NULL,
    channels text[] NOT NULL,
    setup_id integer NOT NULL,
    PRIMARY KEY (logger_id, stop_us)
);

-- Frames that outlive the chunk of `frame` in which they were stored.
CREATE TABLE kept_frame (LIKE frame INCLUDING ALL);
CREATE VIEW stored_frame AS SELECT * FROM frame UNION ALL SELECT * FROM kept_frame;

-- By default a fifth of a table must be dead before its space is used again: six days in a month.
ALTER TABLE frame
    SET (autovacuum_vacuum_scale_factor = 0.02, toast.autovacuum_vacuum_scale_factor = 0.02);

-- In place of the expired rows of `axle` and `vehicle`. Arrays that stand together go in step.
CREATE TABLE traffic_hour (
    lane_id integer NOT NULL,
    start_us bigint NOT NULL,
    -- Axles by the whole kN of their load.
    loads_kn real[],
    load_axles integer[],
    -- Heavy axles by band of speed, with the sums of speed, load, and load x dynamic interval.
    speeds_kmh real[],
    speed_axles integer[],
    speed_sums double precision[],
    load_sums double precision[],
    response_sums double precision[],
    kinds text[],
    kind_vehicles integer[],
    vehicles integer,
    weighed integer,
    lorries integer
);
CREATE INDEX traffic_by_hour ON traffic_hour (lane_id, start_us);
