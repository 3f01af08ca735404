-- The users of a database's servers. No repository's name starts with an underscore.

CREATE TABLE kcs__users.users (
    id       uuid PRIMARY KEY,
    name     text COLLATE "C" NOT NULL UNIQUE,
    is_admin boolean NOT NULL,
    created  timestamptz NOT NULL
);

CREATE TABLE kcs__users.tokens (
    hash        bytea PRIMARY KEY,
    id          text COLLATE "C" NOT NULL UNIQUE,
    user_id     uuid NOT NULL REFERENCES kcs__users.users ON DELETE CASCADE,
    description text NOT NULL,
    created     timestamptz NOT NULL DEFAULT clock_timestamp(),
    expires     timestamptz
);
COMMENT ON COLUMN kcs__users.tokens.hash IS 'The SHA-256 of the token, which is not stored.';
