-- Replaces branch $9's rows of one origin for the statements ($1 to $3) by the periods ($4 to $8)
-- with their contexts ($12).
--
-- A period born in the first state $10 began earlier. If the branch has a parent ($11), that has
-- the row, and only its end is recorded. Otherwise it keeps the birth that its old row had.
WITH old AS (
    DELETE FROM repo.statements
    WHERE ctid = ANY (ARRAY(
        SELECT place
        FROM unnest($1, $2, $3) AS given (subject, predicate, object),
        LATERAL (
            SELECT ctid AS place FROM repo.statements r
            WHERE (r.subject, r.predicate, r.object, r.origin, r.branch)
                = (given.subject, given.predicate, given.object, {origin}, $9)
            OFFSET 0
        ) r
    ))
    RETURNING subject, predicate, object, born
), period AS (
    SELECT * FROM unnest($4, $5, $6, $7, $8, $12) AS period (subject, predicate, object, born, died, context)
), ended AS (
    INSERT INTO repo.tombstones (subject, predicate, object, graph, context, span, origin, born, branch, died)
    SELECT r.*, $9, period.died
    FROM period, LATERAL (
        SELECT subject, predicate, object, graph, context, span, origin, born FROM {inherited} r
        WHERE (r.subject, r.predicate, r.object, r.origin)
            = (period.subject, period.predicate, period.object, {origin})
        OFFSET 0
    ) r
    WHERE $11 AND period.born = $10 AND period.died < 2147483647
), started AS (
    INSERT INTO repo.statements (subject, predicate, object, graph, context, span, origin, born, died, branch)
    SELECT subject, predicate, object, 0, max(context),
           coalesce((SELECT span FROM repo.contexts WHERE id = max(parts.context)), ''),
           {origin}, min(born), max(died), $9
    FROM (
        SELECT *, born AS start FROM period WHERE NOT ($11 AND born = $10)
        UNION ALL
        SELECT *, NULL, NULL, $10 FROM old WHERE born < $10
    ) parts
    GROUP BY subject, predicate, object, start
    HAVING max(died) IS NOT NULL
)
SELECT 1 -- Citus cannot have an INSERT here
