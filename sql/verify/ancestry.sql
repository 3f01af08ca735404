-- A branch includes each other line that it has updates of, and none beyond that line's head.
SELECT format('%s has updates of %s, and no record of that', b.name, u.made_on)
FROM (SELECT DISTINCT branch, line, made_on FROM repo.updates) u
JOIN repo.branches b ON u.branch = b.id OR u.branch = b.parent AND u.line = b.parent
WHERE u.line <> b.id AND NOT EXISTS (SELECT FROM repo.ancestry a WHERE a.branch = b.id AND a.line = u.line)
  AND (u.branch = b.id OR EXISTS (SELECT FROM repo.updates WHERE (branch, line) = (u.branch, u.line) AND uid <= b.fork))
UNION ALL
SELECT format('%s includes update %s of %s, which was never made', b.name, a.original_uid, line.name)
FROM repo.ancestry a JOIN repo.branches b ON b.id = a.branch JOIN repo.branches line ON line.id = a.line
WHERE a.original_uid > line.head
