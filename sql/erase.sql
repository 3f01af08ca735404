-- Deletes the rows and tombstones that match, takes them out of the counts of their updates, and
-- returns the number of rows.
WITH erased AS (
    DELETE FROM repo.statements WHERE {matches} RETURNING branch, born, died, origin
), erased_ends AS (
    DELETE FROM repo.tombstones WHERE {matches} RETURNING branch, died, origin
), unsaid AS (
    DELETE FROM repo.ontology_statements WHERE {imported}
), events AS (
    SELECT branch, uid, sum(added) AS added, sum(removed) AS removed
    FROM (
        SELECT branch, born, 1, 0 FROM erased WHERE origin = 0
        UNION ALL SELECT branch, died, 0, 1 FROM erased WHERE origin = 0
        UNION ALL SELECT branch, died, 0, 1 FROM erased_ends WHERE origin = 0
        UNION ALL {uncounted}
    ) event (branch, uid, added, removed)
    GROUP BY branch, uid
), recounted AS (
    UPDATE repo.updates u SET added = greatest(u.added - e.added, 0), removed = greatest(u.removed - e.removed, 0)
    FROM events e
    WHERE (u.branch, u.uid) = (e.branch, e.uid)
)
SELECT count(*) FROM erased
