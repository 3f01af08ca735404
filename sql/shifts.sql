-- Where an update ends a row that meets {condition} and starts another for the same statement and
-- origin: the update, the two contexts, and for how many statements.
SELECT branch, died, context, next, count(*)
FROM (SELECT * FROM repo.statements WHERE died < 2147483647 UNION ALL SELECT * FROM repo.tombstones) e,
LATERAL (
    SELECT r.context AS next
    FROM repo.statements r
    WHERE (r.subject, r.predicate, r.object, r.graph, r.origin, r.branch, r.born + 0)
        = (e.subject, e.predicate, e.object, e.graph, e.origin, e.branch, e.died)
    OFFSET 0
) later
WHERE {condition}
GROUP BY branch, died, context, next
