-- Starts a row for each given statement that has none of this origin, and returns those.
--
-- OFFSET 0 makes the check one index probe a statement, whatever the statistics say about a table
-- that this transaction is changing. ORDER BY finishes all checks before the table grows.
-- The subqueries hide the arrays, so that one plan serves for all.
INSERT INTO repo.statements (subject, predicate, object, graph, branch, born, origin)
SELECT given.*, $5, $6, $7
FROM unnest((SELECT $1), (SELECT $2), (SELECT $3), (SELECT $4))
    AS given (subject, predicate, object, graph)
WHERE NOT EXISTS (
    SELECT FROM {visible} r
    WHERE (r.subject, r.predicate, r.object, r.graph, r.origin)
        = (given.subject, given.predicate, given.object, given.graph, $7)
    OFFSET 0
)
ORDER BY 1, 2, 3
RETURNING subject, predicate, object, graph
