-- One spell of one cause. An alarm without an asset is its logger's.
CREATE TABLE alarm (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    kind text NOT NULL,
    asset_id text,
    logger_id text,
    subject text NOT NULL,
    raised_us bigint NOT NULL,
    cleared_us bigint,
    cleared_by text,
    -- What a round must remember for the next.
    evidence_us bigint,
    live_us bigint,
    better_us bigint,
    told_severity text,
    told_value double precision,
    latched boolean NOT NULL DEFAULT false,
    CHECK (asset_id IS NOT NULL OR logger_id IS NOT NULL)
);
CREATE UNIQUE INDEX one_alarm_per_cause
    ON alarm (kind, coalesce(asset_id, logger_id), subject) WHERE cleared_us IS NULL;
CREATE INDEX alarm_by_clearing ON alarm (cleared_us);
CREATE INDEX unfinished_alarm ON alarm (id)
    WHERE cleared_us IS NULL OR latched OR told_severity IS NOT NULL;
CREATE INDEX alarm_by_kind ON alarm (kind);

-- What an alarm said, from each event until the next.
CREATE TABLE alarm_state (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    alarm_id bigint NOT NULL REFERENCES alarm,
    from_us bigint NOT NULL,
    until_us bigint,
    event text NOT NULL,
    by_whom text,
    note text,
    severity text NOT NULL,
    text text NOT NULL,
    since_us bigint NOT NULL,
    value double precision,
    threshold double precision,
    unit text,
    count bigint,
    provisional boolean NOT NULL,
    replayed boolean NOT NULL,
    acknowledged_us bigint,
    acknowledged_by text
);
CREATE INDEX alarm_state_by_alarm ON alarm_state (alarm_id, id);
CREATE UNIQUE INDEX present_alarm_state ON alarm_state (alarm_id) WHERE until_us IS NULL;

-- The last check of each local day, and the assets that it could not judge.
CREATE TABLE alarm_check (
    day date PRIMARY KEY,
    at_us bigint NOT NULL,
    unjudged text[] NOT NULL
);

CREATE TABLE mute (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    scope text NOT NULL CHECK (scope IN ('asset', 'bridge', 'logger')),
    target text NOT NULL,
    from_us bigint NOT NULL,
    until_us bigint NOT NULL,
    made_us bigint NOT NULL,
    by_whom text NOT NULL,
    reason text,
    lifted_us bigint
);

-- Samples that came by a replay or were processed again, and are history rather than news.
CREATE TABLE replayed (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    logger_id text NOT NULL,
    first_us bigint NOT NULL,
    last_us bigint NOT NULL,
    sent boolean NOT NULL,
    began_us bigint NOT NULL,
    touched_us bigint NOT NULL,
    settled_us bigint,
    judged boolean NOT NULL DEFAULT false,
    finished boolean NOT NULL DEFAULT false
);

-- The outbox. A destination is known by its name alone, since its URL holds secrets.
CREATE TABLE notice (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    destination text NOT NULL,
    made_us bigint NOT NULL,
    level text NOT NULL,
    title text NOT NULL,
    body text NOT NULL,
    is_digest boolean NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    next_us bigint NOT NULL,
    error text,
    sent_us bigint
);
CREATE INDEX waiting_notice ON notice (destination, id) WHERE sent_us IS NULL;

CREATE TABLE job (
    name text PRIMARY KEY,
    started_us bigint,
    succeeded_us bigint,
    failed_us bigint,
    error text,
    done_day date
);

CREATE INDEX heavy_axle ON axle (lane_id, load_kn, at_us) WHERE load_kn > 100;
