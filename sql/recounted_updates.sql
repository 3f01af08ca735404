-- The log, with the numbers of explicit rows that each update starts and ends in {statements} and
-- {tombstones} for its counts.
SELECT branch, uid, uuid, time, recorded, kind, made_on, user_name, message, merged, merged_uid,
       CASE uid -- The index of births has none of the first update.
           WHEN 1 THEN (SELECT count(*) FROM {statements} r WHERE (branch, born, origin) = (u.branch, 1, 0))
           ELSE (SELECT count(*) FROM {statements} r WHERE (branch, born, origin) = (u.branch, u.uid, 0) AND born > 1)
       END AS added,
       (SELECT count(*) FROM {statements} r WHERE (branch, died, origin) = (u.branch, u.uid, 0) AND died < 2147483647)
       + (SELECT count(*) FROM {tombstones} r WHERE (branch, died, origin) = (u.branch, u.uid, 0)) AS removed
FROM repo.updates u
