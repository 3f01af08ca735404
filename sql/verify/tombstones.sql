-- Each tombstone of branch {branch} is of one of its updates, and ends a row that it inherited.
SELECT format('the tombstone (%s %s %s %s), died %s, on %s', subject, predicate, object, graph, died, $1)
FROM repo.tombstones t
WHERE branch = {branch} AND (
    NOT EXISTS (SELECT FROM repo.updates u WHERE (u.branch, u.uid) = (t.branch, t.died))
    OR NOT EXISTS (
        SELECT FROM {inherited} r
        WHERE (r.subject, r.predicate, r.object, r.graph, r.context, r.origin, r.born)
            = (t.subject, t.predicate, t.object, t.graph, t.context, t.origin, t.born)
    )
)
