-- Who recorded what, and when. A mistake is put right by a further entry that `amends` it.
CREATE TABLE log_entry (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    recorded_us bigint NOT NULL,
    recorded_by text NOT NULL,
    day date NOT NULL,
    asset_id text,
    kind text NOT NULL,
    subject text,
    details jsonb NOT NULL,
    note text,
    amends bigint UNIQUE REFERENCES log_entry,
    withdraws boolean NOT NULL,
    reason text,
    CHECK (amends IS NOT NULL OR NOT withdraws)
);
CREATE INDEX log_by_asset ON log_entry (asset_id, day);
CREATE INDEX log_by_kind ON log_entry (kind, id);

-- Entries name their photos by the SHA-256 of the content.
CREATE TABLE log_photo (
    digest text PRIMARY KEY,
    content bytea NOT NULL
);
ALTER TABLE log_photo ALTER content SET STORAGE EXTERNAL;

CREATE FUNCTION refuse_rewriting() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only: correct or withdraw an entry by a further one', TG_TABLE_NAME
        USING ERRCODE = 'restrict_violation';
END
$$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON log_entry
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_rewriting();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON log_photo
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_rewriting();
ALTER TABLE log_entry ENABLE ALWAYS TRIGGER append_only;
ALTER TABLE log_photo ENABLE ALWAYS TRIGGER append_only;
