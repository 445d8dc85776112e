-- `provisional`: its results were worked out before its logger had sent anything past its end.
-- No index names `version`, so that raising it rewrites a row within its page and no index.
ALTER TABLE work_window SET (fillfactor = 70),
    ADD provisional boolean NOT NULL DEFAULT false,
    ADD dirty boolean NOT NULL GENERATED ALWAYS AS (version > done_version) STORED;
DROP INDEX dirty_window;
CREATE INDEX dirty_window ON work_window (logger_id, span_us, start_us) WHERE dirty;
CREATE INDEX dirty_by_end ON work_window ((start_us + span_us)) WHERE dirty;
