-- Statements that only one user may remove.

CREATE TABLE repo.locks (
    branch    integer NOT NULL REFERENCES repo.branches ON DELETE CASCADE,
    subject   integer NOT NULL,
    predicate integer NOT NULL,
    object    integer NOT NULL,
    graph     integer NOT NULL,
    user_name text NOT NULL,
    message   text NOT NULL,
    created   timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (branch, subject, predicate, object, graph)
);
COMMENT ON TABLE repo.locks IS
    'Explicit statements of a branch''s head that only one user may remove. They have no history.';
