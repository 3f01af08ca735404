-- Stores new terms, each with an id in the same range as its provisional one.
INSERT INTO repo.terms (id, hash, value, datatype, language, exact, kind, number)
SELECT CASE
           WHEN provisional < 0 THEN -nextval('repo.term_serials')
           WHEN provisional < 1073741824 THEN nextval('repo.term_serials')
           ELSE nextval('repo.term_serials') + 1073741824
       END,
       hash, value, datatype, language, exact, kind, number::numeric
FROM unnest($1, $2, $3, $4, $5, $6, $7, $8)
    AS given (provisional, hash, value, datatype, language, exact, kind, number)
ORDER BY hash -- writers on two branches then wait for each other's terms without deadlock
ON CONFLICT (hash) DO NOTHING
RETURNING hash, id
