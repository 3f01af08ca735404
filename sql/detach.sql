-- Gives the branch {branch} its own copy of what it shares with its parent, and makes it a child
-- of its grandparent, if there is one. Its own children need no change: their tombstones name a
-- row by its content and birth, not by its branch.
INSERT INTO repo.statements (subject, predicate, object, graph, context, span, origin, born, died, branch)
SELECT subject, predicate, object, graph, context, span, origin, born, died, {branch}
FROM {periods} r
WHERE branch = {parent}
ORDER BY subject, predicate, object;

DELETE FROM repo.tombstones t
USING repo.branches parent
WHERE t.branch = {branch} AND parent.id = {parent} AND (parent.parent IS NULL OR t.born > parent.fork);

INSERT INTO repo.tombstones (subject, predicate, object, graph, context, span, origin, born, died, branch)
SELECT subject, predicate, object, graph, context, span, origin, born, died, {branch}
FROM repo.tombstones
WHERE branch = {parent} AND died <= {fork};

INSERT INTO repo.updates (
    branch, uid, uuid, time, recorded, added, removed, line, original_uid, kind, made_on,
    user_name, message, merged, merged_uid, setup
)
SELECT {branch}, uid, uuid, time, recorded, added, removed, line, original_uid, kind, made_on,
       user_name, message, merged, merged_uid, setup
FROM repo.updates
WHERE branch = {parent} AND uid <= {fork};

UPDATE repo.branches
SET (parent, fork) = (SELECT parent, fork FROM repo.branches WHERE id = {parent})
WHERE id = {branch};
