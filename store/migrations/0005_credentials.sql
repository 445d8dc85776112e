-- What lets a logger into the broker. No row holds a secret, and none is ever deleted.
CREATE TABLE credential (
    username text PRIMARY KEY,
    logger_id text NOT NULL,
    method text NOT NULL CHECK (method IN ('password', 'certificate')),
    -- The broker's address as the logger sees it.
    host text NOT NULL,
    port integer NOT NULL,
    -- The fingerprint of the certificate authority, which tells the right folder of keys.
    authority text NOT NULL,
    -- Each broker reads its own kind of hash.
    bcrypt_hash text,
    pbkdf2_hash text,
    serial_hex text,
    enrolled_by text NOT NULL,
    enrolled_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    revoked_by text,
    revoked_at timestamptz
);
