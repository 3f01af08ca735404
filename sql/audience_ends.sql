-- The inferred row in {rows} of each given statement ($1 to $3), with the update that ends it ($4).
(
    SELECT r.*, given.until
    FROM unnest($1, $2, $3, $4) AS given (subject, predicate, object, until),
    LATERAL (
        SELECT * FROM {rows} r
        WHERE (r.subject, r.predicate, r.object, r.origin) = (given.subject, given.predicate, given.object, 1)
        OFFSET 0 -- one index probe a statement
    ) r
)
