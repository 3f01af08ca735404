-- Stores those of the contexts ($1 to $3) that are new, each with its boxes ($4 to $6).
WITH inserted AS (
    INSERT INTO repo.contexts (id, hash, specifier, span)
    SELECT nextval('repo.context_serials') * CASE span WHEN '' THEN -1 ELSE 1 END, hash, specifier, span
    FROM unnest($1, $2, $3) AS given (hash, specifier, span)
    ORDER BY hash -- writers on two branches then wait for each other's contexts without deadlock
    ON CONFLICT (hash) DO NOTHING
    RETURNING id, hash
)
INSERT INTO repo.boxes (context, first, last)
SELECT id, first::bigint[], last::bigint[]
FROM inserted JOIN unnest($4, $5, $6) AS box (hash, first, last) USING (hash)
