-- The statements of a state that blank nodes connect to the blank nodes in $1, in any world.
WITH RECURSIVE reached (node) AS (
    SELECT unnest($1)
    UNION
    SELECT neighbour
    FROM reached, LATERAL ({touching}) r, unnest(ARRAY[r.subject, r.object, r.graph]) neighbour
    WHERE neighbour < 0
)
SELECT DISTINCT r.* FROM reached, LATERAL ({touching}) r
