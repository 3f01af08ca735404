-- Where update $2 of branch $1 both ends a row and starts the same again, makes the two one.
-- {ended} is the table that records the end: `statements` or `tombstones`.
WITH pairs AS (
    SELECT earlier.ctid AS earlier, later.place AS later, later.died
    FROM repo.{ended} earlier,
    LATERAL (
        SELECT r.ctid AS place, r.died
        FROM repo.statements r
        WHERE (r.subject, r.predicate, r.object, r.graph, r.context, r.origin, r.branch)
            = (earlier.subject, earlier.predicate, earlier.object, earlier.graph, earlier.context,
               earlier.origin, earlier.branch)
          AND r.born + 0 = $2 -- not by the index on born, where this update looks rare but is not
        OFFSET 0
    ) later
    WHERE earlier.branch = $1 AND earlier.died = $2
), dropped AS (
    DELETE FROM repo.statements WHERE ctid = ANY (ARRAY(SELECT later FROM pairs))
)
UPDATE repo.{ended} r SET died = pairs.died FROM pairs WHERE r.ctid = pairs.earlier
