-- The rows {rows}, each with the birth of the earliest of the {periods} that lead up to it unbroken.
SELECT r.subject, r.predicate, r.object, r.graph, r.context, r.origin, start.branch, start.born
FROM {rows} r,
LATERAL (
    SELECT branch, born
    FROM (
        SELECT branch, born, lag(died) OVER (ORDER BY born) AS previous_end
        FROM {periods} p
        WHERE (p.subject, p.predicate, p.object, p.graph, p.origin)
            = (r.subject, r.predicate, r.object, r.graph, r.origin)
    ) p
    WHERE previous_end IS DISTINCT FROM born
    ORDER BY born DESC
    LIMIT 1
) start
