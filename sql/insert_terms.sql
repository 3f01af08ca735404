-- Stores new terms, each with an id in the same range as its provisional one.
INSERT INTO repo.terms (id, hash, value, datatype, language, exact, kind, number)
SELECT CASE
           WHEN provisional < 0 THEN -nextval('repo.term_serials')
           WHEN provisional < 1073741824 THEN nextval('repo.term_serials')
           ELSE nextval('repo.term_serials') + 1073741824
       END,
       hash, value, datatype, language, exact, kind, number::numeric
FROM unnest( -- The subqueries hide the arrays, so that one plan serves for all.
    (SELECT $1), (SELECT $2), (SELECT $3), (SELECT $4), (SELECT $5), (SELECT $6), (SELECT $7), (SELECT $8))
    AS given (provisional, hash, value, datatype, language, exact, kind, number)
ORDER BY hash -- writers on two branches then wait for each other's terms without deadlock
ON CONFLICT (hash) DO NOTHING
RETURNING hash, id
