-- A branch and the ancestors whose rows it shares, oldest first, each with the last update that
-- the branch sees of it.
WITH RECURSIVE lineage AS (
    SELECT id, created, setup, parent, fork, head AS through, 0 AS depth
    FROM repo.branches
    WHERE name = $1
    UNION ALL
    SELECT b.id, b.created, b.setup, b.parent, b.fork, child.fork, child.depth + 1
    FROM lineage child
    JOIN repo.branches b ON b.id = child.parent
    WHERE child.depth < 1000
)
SELECT id, created, fork, through, setup, EXISTS (SELECT FROM repo.gaps WHERE branch = lineage.id),
       EXISTS (SELECT FROM repo.dimensions)
FROM lineage
ORDER BY depth DESC
