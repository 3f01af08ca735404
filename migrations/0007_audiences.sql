-- What is inferred for users from whom rules hide something. An audience is all users with the same
-- things hidden. These tables are a cache: reads fill them, history control empties them, and dumps
-- leave them out.

CREATE TABLE repo.audience_heads (
    audience bigint NOT NULL,
    branch   integer NOT NULL,
    uid      integer NOT NULL,
    PRIMARY KEY (audience, branch)
);
COMMENT ON TABLE repo.audience_heads IS
    'The last state whose inferences are stored. Whoever stores more holds the row.';
COMMENT ON COLUMN repo.audience_heads.audience IS 'A hash of what is hidden.';

CREATE TABLE repo.audience_statements (LIKE repo.statements INCLUDING GENERATED, audience bigint NOT NULL);
CREATE INDEX audience_statements_spo ON repo.audience_statements (subject, predicate, object, audience);
CREATE INDEX audience_statements_ops ON repo.audience_statements (object, predicate, audience);
CREATE INDEX audience_statements_predicate ON repo.audience_statements (predicate, audience);
CREATE INDEX audience_statements_born ON repo.audience_statements (born);
CREATE INDEX audience_statements_died ON repo.audience_statements (died) WHERE died < 2147483647;
COMMENT ON TABLE repo.audience_statements IS 'For an audience, these stand in for the inferred rows of `statements`.';

CREATE TABLE repo.audience_tombstones (LIKE repo.audience_statements INCLUDING GENERATED);
CREATE INDEX audience_tombstones_spo ON repo.audience_tombstones (subject, predicate, object, born);
CREATE INDEX audience_tombstones_died ON repo.audience_tombstones (branch, died);

-- Statistics would keep samples of contexts, even after they are erased.
ALTER TABLE repo.audience_statements ALTER span SET STATISTICS 0;
ALTER TABLE repo.audience_tombstones ALTER span SET STATISTICS 0;

ALTER TABLE repo.branches ADD salt uuid NOT NULL DEFAULT gen_random_uuid();
COMMENT ON COLUMN repo.branches.salt IS
    'That of main goes into the names of notes, so that a guess at a hidden statement cannot be tried on them.';
