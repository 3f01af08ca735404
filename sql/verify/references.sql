-- Each place of a row holds a stored term of a kind that may stand there.
SELECT format('the row (%s %s %s %s)', subject, predicate, object, graph)
FROM repo.statements r
LEFT JOIN repo.terms s ON s.id = subject AND s.id < 1073741824
LEFT JOIN repo.terms p ON p.id = predicate AND p.id BETWEEN 1 AND 1073741823
LEFT JOIN repo.terms o ON o.id = object
LEFT JOIN repo.terms g ON g.id = graph AND g.id < 1073741824
WHERE s.id IS NULL OR p.id IS NULL OR o.id IS NULL OR graph <> 0 AND g.id IS NULL
