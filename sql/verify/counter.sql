-- A branch has an update for each UID from its fork to its head, unless history control removed
-- it, and for no other. Its parent has got as far as the fork.
SELECT format('update %s of %s is missing', n, b.name)
FROM repo.branches b, generate_series(b.fork + 1, b.head) n
WHERE NOT EXISTS (SELECT FROM repo.updates u WHERE (u.branch, u.uid) = (b.id, n))
  AND NOT EXISTS (
      SELECT FROM repo.gaps g
      WHERE g.branch = b.id AND n BETWEEN first AND last + (kept IS NOT NULL)::integer
        AND n IS DISTINCT FROM kept
  )
UNION ALL
SELECT format('update %s of %s is outside its range', u.uid, b.name)
FROM repo.updates u JOIN repo.branches b ON b.id = u.branch
WHERE u.uid NOT BETWEEN b.fork + 1 AND b.head
UNION ALL
SELECT format('%s forks from a state that %s does not have', b.name, parent.name)
FROM repo.branches b JOIN repo.branches parent ON parent.id = b.parent
WHERE b.fork NOT BETWEEN parent.fork + 1 AND parent.head
