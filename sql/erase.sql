-- Deletes the rows and tombstones that match, takes them out of the counts of their updates, and
-- returns the number of rows.
WITH erased AS (
    DELETE FROM repo.statements WHERE {matches} RETURNING branch, born, died, origin
), erased_ends AS (
    DELETE FROM repo.tombstones WHERE {matches} RETURNING branch, died, origin
), unsaid AS (
    DELETE FROM repo.ontology_statements WHERE {matches}
), events AS (
    SELECT branch, uid, sum(added) AS added, sum(1 - added) AS removed
    FROM (
        SELECT branch, born, origin, 1 FROM erased
        UNION ALL SELECT branch, died, origin, 0 FROM erased
        UNION ALL SELECT branch, died, origin, 0 FROM erased_ends
    ) event (branch, uid, origin, added)
    WHERE origin = 0
    GROUP BY branch, uid
), recounted AS (
    UPDATE repo.updates u SET added = u.added - e.added, removed = u.removed - e.removed
    FROM events e
    WHERE (u.branch, u.uid) = (e.branch, e.uid)
)
SELECT count(*) FROM erased
