-- Times never decrease along the branch.
SELECT format('update %s of %s', uid, $1)
FROM (SELECT uid, time, lag(time) OVER (ORDER BY uid) AS previous FROM repo.updates u WHERE {leads_to_head}) u
WHERE time < previous
