-- From the signed rows {events}: each statement that has lost (-1) or gained (1) rows, with the
-- contexts of those and of the opposite ones. Only the worlds that the opposite ones lack changed.
SELECT subject, predicate, object, graph, sign, own, coalesce(opposite, ARRAY[]::integer[]) AS opposite
FROM (
    SELECT subject, predicate, object, graph,
           array_agg(context) FILTER (WHERE sign < 0) AS lost,
           array_agg(context) FILTER (WHERE sign > 0) AS gained
    FROM (
        SELECT subject, predicate, object, graph, context, sum(sign) AS sign
        FROM {events} e
        GROUP BY subject, predicate, object, graph, context
        HAVING sum(sign) <> 0
    ) e
    GROUP BY subject, predicate, object, graph
) e,
LATERAL (VALUES (-1, lost, gained), (1, gained, lost)) side (sign, own, opposite)
WHERE own IS NOT NULL
