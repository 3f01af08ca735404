-- Each lock is on an explicit statement of its branch's head.
SELECT format('the lock on (%s %s %s %s) of %s', subject, predicate, object, graph, $1)
FROM repo.locks l
WHERE branch = {branch} AND NOT EXISTS (
    SELECT FROM {visible} r
    WHERE (r.subject, r.predicate, r.object, r.graph, r.origin) = (l.subject, l.predicate, l.object, l.graph, 0)
    OFFSET 0
)
