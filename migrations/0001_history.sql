-- One repository's schema. `repo.` stands for its name, here and in every other statement.

CREATE TABLE repo.branches (
    id         integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name       text COLLATE "C" NOT NULL UNIQUE,
    head       integer NOT NULL DEFAULT 0,
    parent     integer REFERENCES repo.branches,
    fork       integer NOT NULL DEFAULT 0,
    source     text,
    source_uid integer,
    created    timestamptz NOT NULL DEFAULT clock_timestamp(),
    user_name  text NOT NULL DEFAULT '',
    message    text NOT NULL DEFAULT '',
    CHECK (head >= fork)
);
COMMENT ON TABLE repo.branches IS
    'Writers queue on a branch''s row. History control locks the table to keep them all out.';
COMMENT ON COLUMN repo.branches.name IS
    'Starts with "(dropped) " for one that is kept only because a merge will need one of its states.';
COMMENT ON COLUMN repo.branches.parent IS
    'The branch whose rows this one shares up to the update `fork`. Null if it shares none.';
COMMENT ON COLUMN repo.branches.source IS 'The branch that it was made from, for the record.';

INSERT INTO repo.branches (name) VALUES ('main');

CREATE TABLE repo.updates (
    branch       integer NOT NULL REFERENCES repo.branches ON DELETE CASCADE,
    uid          integer NOT NULL,
    uuid         uuid NOT NULL,
    time         timestamptz NOT NULL,
    recorded     timestamptz NOT NULL,
    added        bigint NOT NULL,
    removed      bigint NOT NULL,
    line         integer NOT NULL,
    original_uid integer NOT NULL,
    kind         text NOT NULL,
    made_on      text NOT NULL,
    user_name    text NOT NULL,
    message      text NOT NULL,
    merged       text,
    merged_uid   integer,
    PRIMARY KEY (branch, uid)
);
CREATE INDEX updates_time ON repo.updates (branch, time, uid);
COMMENT ON COLUMN repo.updates.time IS 'What the update is filed under. Never decreases with uid.';
COMMENT ON COLUMN repo.updates.recorded IS 'The clock when the update was stored.';
COMMENT ON COLUMN repo.updates.line IS
    'The id of the branch that it was made on. With original_uid, it names the update in every copy.';

CREATE TABLE repo.ancestry (
    branch       integer NOT NULL,
    uid          integer NOT NULL,
    line         integer NOT NULL,
    original_uid integer NOT NULL,
    PRIMARY KEY (branch, line, original_uid)
);
COMMENT ON TABLE repo.ancestry IS
    'From state uid on, the branch includes a line of updates up to original_uid. Outlasts its branches.';

CREATE SEQUENCE repo.term_serials AS integer MAXVALUE 1073741823;

-- The bulk tables have plain indexes and no constraints, so that a first import can build them last.
CREATE TABLE repo.terms (
    id       integer NOT NULL,
    kind     smallint NOT NULL,
    hash     uuid NOT NULL,
    value    text COLLATE "C" NOT NULL,
    datatype text COLLATE "C",
    language text COLLATE "C",
    exact    bytea,
    number   numeric
);
CREATE UNIQUE INDEX terms_id ON repo.terms (id) WITH (fillfactor = 100);
CREATE UNIQUE INDEX terms_hash ON repo.terms (hash) WITH (fillfactor = 80);
CREATE INDEX terms_order ON repo.terms (kind, number) WITH (fillfactor = 80) WHERE kind >= 4;
CREATE INDEX terms_floating ON repo.terms (kind)
    WHERE datatype IN ('http://www.w3.org/2001/XMLSchema#float', 'http://www.w3.org/2001/XMLSchema#double');
-- Statistics would keep samples of the text and its hashes, even after it is erased.
ALTER TABLE repo.terms
    ALTER value SET STATISTICS 0, ALTER datatype SET STATISTICS 0, ALTER exact SET STATISTICS 0,
    ALTER number SET STATISTICS 0, ALTER hash SET STATISTICS 0;
COMMENT ON COLUMN repo.terms.id IS
    'Negative for a blank node, below 2^30 for an IRI, above 2^30 for a literal.';
COMMENT ON COLUMN repo.terms.kind IS
    '0 blank node, 1 IRI, 2 string, 3 other literal, 4 boolean, 5 duration, 6 time, 7 date, 8 dateTime, 9 number.';
COMMENT ON COLUMN repo.terms.number IS
    'What a literal of kind 4 or above compares by: seconds for durations and times. Null for NaN.';
COMMENT ON COLUMN repo.terms.hash IS
    'The first half of the SHA-256 of: b, i or l for the kind; datatype; space; language; space; value.';
COMMENT ON COLUMN repo.terms.datatype IS 'Null for a plain string and for one with a language.';
COMMENT ON COLUMN repo.terms.exact IS
    'The UTF-8 of a value with U+0000, which text cannot hold; `value` then has U+FFFD in its place.';

CREATE TABLE repo.statements (
    subject   integer NOT NULL,
    predicate integer NOT NULL,
    object    integer NOT NULL,
    graph     integer NOT NULL,
    born      integer NOT NULL,
    died      integer NOT NULL DEFAULT 2147483647,
    branch    integer NOT NULL,
    context   integer NOT NULL DEFAULT 0,
    origin    smallint NOT NULL,
    born_era  smallint NOT NULL GENERATED ALWAYS AS (sqrt(born) - 23170) STORED,
    died_era  smallint NOT NULL GENERATED ALWAYS AS (sqrt(died) - 23170) STORED
) WITH (autovacuum_vacuum_scale_factor = 0.02); -- The entries of ended rows soon make room for others.
-- Changes land all over these two. Built fuller, they would soon split every page, and end half empty.
CREATE INDEX statements_spo ON repo.statements (subject, predicate, object, died_era, born_era)
    WITH (fillfactor = 74);
CREATE INDEX statements_ops ON repo.statements (object, predicate, subject, died_era, born_era)
    WITH (fillfactor = 76);
CREATE INDEX statements_predicate ON repo.statements (predicate, died_era, born_era) WITH (fillfactor = 100);
CREATE INDEX statements_graph ON repo.statements (graph) WHERE graph <> 0;
-- The first update often has most of the rows, and nothing comes before it to compare it with.
-- With `died` in the key, ending a row appends to a short run of entries, and rewrites no long one.
CREATE INDEX statements_born ON repo.statements (born, died) WHERE born > 1;
CREATE INDEX statements_died ON repo.statements (died) WHERE died < 2147483647;
COMMENT ON TABLE repo.statements IS 'A row is alive in state u of its branch when born <= u < died.';
COMMENT ON COLUMN repo.statements.graph IS 'A term, or 0 for the default graph.';
COMMENT ON COLUMN repo.statements.died IS '2147483647 while the row is alive.';
COMMENT ON COLUMN repo.statements.born_era IS
    'A rough `born`. With died_era it takes 4 bytes, and lets an index pass over the rows of other states.';
COMMENT ON COLUMN repo.statements.context IS 'The set of worlds in which it holds; 0 is all of them.';
COMMENT ON COLUMN repo.statements.origin IS '0 explicit, 1 inferred, 2 imported.';

CREATE TABLE repo.tombstones (LIKE repo.statements INCLUDING GENERATED);
CREATE INDEX tombstones_spo ON repo.tombstones (subject, predicate, object, born);
CREATE INDEX tombstones_died ON repo.tombstones (branch, died);
COMMENT ON TABLE repo.tombstones IS
    'A copy of an ancestor''s row, with the branch that ended it for itself and the update that did.';

CREATE TABLE repo.labels (
    branch    integer NOT NULL REFERENCES repo.branches ON DELETE CASCADE,
    name      text COLLATE "C" NOT NULL,
    uid       integer NOT NULL,
    created   timestamptz NOT NULL DEFAULT clock_timestamp(),
    user_name text NOT NULL,
    message   text NOT NULL,
    PRIMARY KEY (branch, name)
);
CREATE INDEX labels_uid ON repo.labels (branch, uid);

CREATE TABLE repo.prefixes (
    branch    integer NOT NULL REFERENCES repo.branches ON DELETE CASCADE,
    prefix    text COLLATE "C" NOT NULL,
    namespace text NOT NULL,
    PRIMARY KEY (branch, prefix)
);

CREATE TABLE repo.audit (
    id         integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    time       timestamptz NOT NULL DEFAULT clock_timestamp(),
    user_name  text NOT NULL,
    action     text NOT NULL,
    branch     text,
    detail     text NOT NULL,
    reason     text NOT NULL,
    statements bigint NOT NULL,
    updates    bigint NOT NULL,
    labels     bigint NOT NULL,
    terms      bigint NOT NULL
);
COMMENT ON TABLE repo.audit IS 'Who changed the past, why, and how much went. Never what it said.';

CREATE TABLE repo.gaps (
    branch integer NOT NULL REFERENCES repo.branches ON DELETE CASCADE,
    audit  integer NOT NULL REFERENCES repo.audit,
    first  integer NOT NULL,
    last   integer NOT NULL,
    kept   integer,
    since  timestamptz,
    until  timestamptz NOT NULL,
    PRIMARY KEY (branch, audit)
);
COMMENT ON TABLE repo.gaps IS
    'States that history control removed: first to last, except `kept`; by time, from `since` to before `until`.';
