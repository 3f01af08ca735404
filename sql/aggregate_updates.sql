-- Replaces the updates $2 to $3 of branch $1 by the one update $4, with the message $5 and the
-- counts $6 and $7. It is by all their users, and has the last one's times, setup and place in the
-- ancestry. Returns how many went, and the first and last time.
WITH replaced AS (
    DELETE FROM repo.updates WHERE branch = $1 AND uid BETWEEN $2 AND $3 RETURNING *
), authors AS (
    SELECT DISTINCT unnest(
        CASE kind WHEN 'aggregate' THEN string_to_array(user_name, ', ') ELSE ARRAY[user_name] END
    ) AS name
    FROM replaced
), replacement AS (
    INSERT INTO repo.updates (
        branch, uid, uuid, time, recorded, added, removed, line, original_uid, kind, made_on,
        user_name, message, setup
    )
    SELECT $1, $4, gen_random_uuid(), time, recorded, $6, $7, line, original_uid, 'aggregate', made_on,
           (SELECT string_agg(name, ', ' ORDER BY name) FROM authors), $5, setup
    FROM replaced
    ORDER BY uid DESC
    LIMIT 1
)
SELECT count(*) - 1, min(time), max(time) FROM replaced
