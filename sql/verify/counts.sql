-- Each update's counts are those of its explicit rows, unless the state before it was cleared.
WITH events AS (
    SELECT branch, uid, sum(added) AS added, sum(removed) AS removed
    FROM (
        SELECT branch, born, 1, 0 FROM repo.statements WHERE origin = 0
        UNION ALL SELECT branch, died, 0, 1 FROM repo.statements WHERE origin = 0 AND died < 2147483647
        UNION ALL SELECT branch, died, 0, 1 FROM repo.tombstones WHERE origin = 0
        UNION ALL {uncounted}
    ) event (branch, uid, added, removed)
    GROUP BY branch, uid
), logged AS (
    SELECT u.*, b.name, lag(uid, 1, b.fork) OVER (PARTITION BY branch ORDER BY uid) AS previous
    FROM repo.updates u JOIN repo.branches b ON b.id = u.branch
)
SELECT format('update %s of %s says +%s -%s, and its rows say +%s -%s',
              uid, name, u.added, u.removed, coalesce(e.added, 0), coalesce(e.removed, 0))
FROM logged u LEFT JOIN events e USING (branch, uid)
WHERE (u.added, u.removed) <> (coalesce(e.added, 0), coalesce(e.removed, 0))
  AND NOT EXISTS (SELECT FROM repo.gaps g WHERE g.branch = u.branch AND first = 0 AND last >= previous)
