-- No state of the branch holds two rows of one statement and origin, or a row that holds in every
-- world beside any other of that statement.
SELECT format('the statement (%s %s %s %s) in state %s of %s', subject, predicate, object, graph, born, $1)
FROM (
    SELECT *,
           lag(died) OVER (PARTITION BY subject, predicate, object, graph, origin ORDER BY born) AS same_origin,
           max(died) OVER earlier AS any_row,
           max(died) FILTER (WHERE context = 0) OVER earlier AS everywhere
    FROM {periods} r
    WINDOW earlier AS (
        PARTITION BY subject, predicate, object, graph ORDER BY born
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
) r
WHERE born < greatest(same_origin, CASE context WHEN 0 THEN any_row ELSE everywhere END)
