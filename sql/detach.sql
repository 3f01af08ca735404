-- Gives the branch {branch} its own copy of what it shares with its ancestors. Its children
-- need no change: their tombstones name a row by its content and birth, not by its branch.
INSERT INTO repo.statements (subject, predicate, object, graph, context, origin, born, died, branch)
SELECT subject, predicate, object, graph, context, origin, born, died, {branch}
FROM {periods} r
WHERE branch <> {branch}
ORDER BY subject, predicate, object;

DELETE FROM repo.tombstones WHERE branch = {branch};

INSERT INTO repo.updates
SELECT copy.*
FROM repo.updates u, jsonb_populate_record(u, jsonb_build_object('branch', {branch})) copy
WHERE {leads_to_head} AND u.branch <> {branch};

UPDATE repo.branches SET parent = NULL, fork = 0 WHERE id = {branch};
