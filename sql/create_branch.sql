-- Gives the new branch $1, forked from state $3 of branch $2, its own copy of what that branch
-- knows up to there. None of it grows with the statements.
WITH labels AS (
    INSERT INTO repo.labels (branch, name, uid, created, user_name, message)
    SELECT $1, name, uid, created, user_name, message FROM repo.labels WHERE branch = $2 AND uid <= $3
), prefixes AS (
    INSERT INTO repo.prefixes (branch, prefix, namespace)
    SELECT $1, prefix, namespace FROM repo.prefixes WHERE branch = $2
)
INSERT INTO repo.gaps (branch, audit, first, last, kept, since, until)
SELECT $1, audit, first, least(last, $3), kept, since, until
FROM repo.gaps
WHERE branch = $2 AND first <= $3
