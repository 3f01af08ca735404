-- Access control, and the keys that make a retried write apply once. All three are in dumps.

CREATE TABLE repo.roles (
    user_id    uuid PRIMARY KEY,
    role       text NOT NULL CHECK (role IN ('reader', 'writer', 'admin')),
    granted_by text NOT NULL,
    granted    timestamptz NOT NULL DEFAULT clock_timestamp()
);
COMMENT ON COLUMN repo.roles.user_id IS
    'An id of kcs__users.users. One that is not there, as after a restore elsewhere, grants nothing.';

CREATE TABLE repo.access_rules (
    effect     text NOT NULL CHECK (effect IN ('hide', 'protect')),
    place      text NOT NULL CHECK (place IN ('graph', 'predicate')),
    iri        text COLLATE "C" NOT NULL,
    exceptions uuid[] NOT NULL,
    PRIMARY KEY (effect, place, iri)
);
COMMENT ON COLUMN repo.access_rules.iri IS 'Empty for the default graph.';
COMMENT ON COLUMN repo.access_rules.exceptions IS 'The users whom it does not bind, besides admins.';

CREATE TABLE repo.idempotency_keys (
    branch      integer NOT NULL REFERENCES repo.branches ON DELETE CASCADE,
    user_name   text COLLATE "C" NOT NULL,
    key         text COLLATE "C" NOT NULL,
    fingerprint bytea NOT NULL,
    recorded    timestamptz NOT NULL DEFAULT clock_timestamp(),
    uid         integer NOT NULL,
    changed     boolean NOT NULL,
    counts      bigint[] NOT NULL,
    PRIMARY KEY (branch, user_name, key)
);
CREATE INDEX idempotency_keys_recorded ON repo.idempotency_keys (branch, recorded);
COMMENT ON TABLE repo.idempotency_keys IS
    'The outcome of each recent write that had a key, stored in the transaction of that write.';
COMMENT ON COLUMN repo.idempotency_keys.fingerprint IS 'Tells a retry from another use of the key.';
COMMENT ON COLUMN repo.idempotency_keys.counts IS
    'Added and removed: explicit, then inferred, then imported statements.';
