-- Ends the row of this origin for each given statement that has one, and returns those.
-- A branch ends its own rows in place, and an ancestor's with a tombstone.
WITH found AS (
    SELECT r.*
    FROM unnest($1, $2, $3, $4) AS given (subject, predicate, object, graph),
    LATERAL (
        SELECT * FROM {visible} r
        WHERE (r.subject, r.predicate, r.object, r.graph, r.origin)
            = (given.subject, given.predicate, given.object, given.graph, $7)
        OFFSET 0 -- one index probe a statement
    ) r
), own AS (
    UPDATE repo.statements SET died = $6
    WHERE ctid = ANY (ARRAY(SELECT place FROM found WHERE branch = $5))
), inherited AS (
    INSERT INTO repo.tombstones (subject, predicate, object, graph, context, span, origin, born, branch, died)
    SELECT subject, predicate, object, graph, context, span, origin, born, $5, $6
    FROM found
    WHERE branch <> $5
)
SELECT subject, predicate, object, graph FROM found
