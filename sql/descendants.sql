-- The terms $1, and all that lead to one of them by the property $2 in the relation {rows}.
WITH RECURSIVE found (id) AS (
    SELECT unnest($1)
    UNION
    SELECT r.subject
    FROM found, LATERAL (SELECT subject FROM {rows} r WHERE (object, predicate) = (found.id, $2) OFFSET 0) r
)
SELECT id FROM found
