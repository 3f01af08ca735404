-- No state of the branch holds two rows of one statement.
SELECT format('the statement (%s %s %s %s) in state %s of %s', subject, predicate, object, graph, born, $1)
FROM (
    SELECT *, lag(died) OVER (PARTITION BY subject, predicate, object, graph ORDER BY born) AS previous_end
    FROM {periods} r
) r
WHERE previous_end > born
