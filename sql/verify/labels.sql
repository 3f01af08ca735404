-- Each label names a state that can be read.
SELECT format('the label %s of %s', l.name, b.name)
FROM repo.labels l JOIN repo.branches b ON b.id = l.branch
WHERE l.uid NOT BETWEEN 0 AND b.head OR EXISTS (
    SELECT FROM repo.gaps g
    WHERE g.branch = b.id AND l.uid BETWEEN first AND last AND l.uid IS DISTINCT FROM kept
)
