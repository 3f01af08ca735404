-- Each row is born before it dies, and both in updates of its own branch. Only clearing the
-- history gives a row the birth 0.
SELECT format('the row (%s %s %s %s), born %s, on %s', subject, predicate, object, graph, born,
              coalesce(b.name, 'no branch'))
FROM repo.statements r
LEFT JOIN repo.branches b ON b.id = r.branch
LEFT JOIN repo.updates birth ON (birth.branch, birth.uid) = (r.branch, born)
LEFT JOIN repo.updates death ON (death.branch, death.uid) = (r.branch, died)
WHERE born >= died
   OR origin NOT BETWEEN 0 AND 2 OR origin <> 0 AND graph <> 0
   OR death.uid IS NULL AND died <> 2147483647
   OR birth.uid IS NULL AND NOT (born = 0 AND r.branch IN (SELECT branch FROM repo.gaps WHERE first = 0))
UNION ALL
SELECT format('the tombstone (%s %s %s %s) on no branch', subject, predicate, object, graph)
FROM repo.tombstones WHERE branch NOT IN (SELECT id FROM repo.branches)
