-- The log, with the numbers of explicit rows that each update starts and ends in {statements} and
-- {tombstones} for its counts.
SELECT branch, uid, uuid, time, recorded, kind, made_on, user_name, message, merged, merged_uid,
       (SELECT count(*) FROM {statements} r WHERE (branch, born, origin) = (u.branch, u.uid, 0)) AS added,
       (SELECT count(*) FROM {statements} r WHERE (branch, died, origin) = (u.branch, u.uid, 0) AND died < 2147483647)
       + (SELECT count(*) FROM {tombstones} r WHERE (branch, died, origin) = (u.branch, u.uid, 0)) AS removed
FROM repo.updates u
