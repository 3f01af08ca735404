-- The statements of the relation {rows} as text, followed by the columns {extra}.
-- {fence} is OFFSET 0 to look each term up by index, or empty to leave that to the planner.
SELECT q.subject, s.value, p.value,
       q.object, o.value, o.datatype, o.language, o.exact,
       q.graph, g.value {extra}
FROM {rows} q
CROSS JOIN LATERAL (SELECT * FROM repo.terms WHERE id = q.subject {fence}) s
CROSS JOIN LATERAL (SELECT * FROM repo.terms WHERE id = q.predicate {fence}) p
CROSS JOIN LATERAL (SELECT * FROM repo.terms WHERE id = q.object {fence}) o
LEFT JOIN LATERAL (SELECT * FROM repo.terms WHERE id = q.graph {fence}) g ON true
{joins}
{order}
