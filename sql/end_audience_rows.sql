-- Ends the inferred row that the audience $6 has in {visible} for each given statement, at the given
-- update of the branch $5. A branch ends its own rows in place, and an ancestor's with a tombstone.
WITH found AS (
    SELECT r.*, given.until
    FROM unnest($1, $2, $3, $4) AS given (subject, predicate, object, until),
    LATERAL (
        SELECT * FROM {visible} r
        WHERE (r.subject, r.predicate, r.object, r.origin) = (given.subject, given.predicate, given.object, 1)
        OFFSET 0 -- one index probe a statement
    ) r
), own AS (
    UPDATE repo.audience_statements r SET died = found.until
    FROM found WHERE r.ctid = found.place AND found.branch = $5
)
INSERT INTO repo.audience_tombstones (subject, predicate, object, graph, context, span, origin, born, died, branch, audience)
SELECT subject, predicate, object, graph, context, span, origin, born, until, $5, $6
FROM found
WHERE branch <> $5
