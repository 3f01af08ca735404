-- The runs of two or more of branch $1's own updates that are older than $2, and that nothing
-- needs to tell apart: no state inside one is labelled, forked from, or the last merged.
WITH old AS (
    SELECT uid, line, original_uid, lead(uid, 1, 2147483647) OVER (ORDER BY uid) AS next, time
    FROM repo.updates
    WHERE branch = $1
), marked AS (
    SELECT uid,
           EXISTS (SELECT FROM repo.labels l WHERE l.branch = $1 AND l.uid >= old.uid AND l.uid < next)
           OR EXISTS (SELECT FROM repo.branches b WHERE b.parent = $1 AND b.fork >= old.uid AND b.fork < next)
           OR (line, original_uid) IN (
               SELECT a.line, max(a.original_uid)
               FROM repo.ancestry a JOIN repo.branches b ON b.id = a.branch
               GROUP BY a.branch, a.line
           ) AS ends_run
    FROM old
    WHERE time < $2 AND NOT EXISTS (
        SELECT FROM repo.gaps g
        WHERE g.branch = $1 AND uid BETWEEN first AND last AND uid IS DISTINCT FROM kept
    )
), numbered AS (
    SELECT uid, count(*) FILTER (WHERE ends_run) OVER (ORDER BY uid DESC) AS run FROM marked
)
SELECT min(uid), max(uid) FROM numbered GROUP BY run HAVING count(*) > 1 ORDER BY 1
