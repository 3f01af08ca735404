-- Deletes the terms that no row of any branch uses. A tombstone uses those of the row it ends.
DELETE FROM repo.terms t
WHERE NOT EXISTS (SELECT FROM repo.statements WHERE subject = t.id)
  AND NOT EXISTS (SELECT FROM repo.statements WHERE object = t.id)
  AND NOT EXISTS (SELECT FROM repo.statements WHERE predicate = t.id)
  AND NOT EXISTS (SELECT FROM repo.statements WHERE graph = t.id AND graph <> 0)
