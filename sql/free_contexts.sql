-- Deletes the contexts that no row of any branch has. A tombstone has that of the row it ends.
WITH freed AS (
    DELETE FROM repo.contexts c
    WHERE NOT EXISTS (SELECT FROM repo.statements WHERE context = c.id)
      AND EXISTS (SELECT FROM repo.contexts)
    RETURNING id
)
DELETE FROM repo.boxes WHERE context IN (SELECT id FROM freed)
