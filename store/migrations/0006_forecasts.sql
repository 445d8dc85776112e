-- With the versions of its stale hours, this counts every change to a channel's results.
ALTER TABLE channel ADD changes_rolled_up bigint NOT NULL DEFAULT 0;

-- A cache: each row can be worked out again, and is only read by the program that wrote it.
CREATE TABLE forecast (
    asset_id text PRIMARY KEY,
    basis text NOT NULL,
    changes bigint NOT NULL,
    made_us bigint NOT NULL,
    took_s double precision NOT NULL,
    status bytea NOT NULL,
    dossier bytea
);
ALTER TABLE forecast ALTER dossier SET STORAGE EXTERNAL;
