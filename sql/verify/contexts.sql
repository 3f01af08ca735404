-- Each row and tombstone has a stored context, and that context's span.
SELECT format('the context of the row (%s %s %s %s)', subject, predicate, object, graph)
FROM (SELECT * FROM repo.statements UNION ALL SELECT * FROM repo.tombstones) r
LEFT JOIN repo.contexts c ON c.id = r.context
WHERE r.span IS DISTINCT FROM CASE r.context WHEN 0 THEN '' ELSE c.span END
