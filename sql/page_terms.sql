-- The terms whose ids are in the ranges from $1 to $2. Long ones are left out, so that the answer
-- stays small, and so are those that text cannot hold.
SELECT array_agg(id), array_agg(value), array_agg(datatype), array_agg(language)
FROM unnest((SELECT $1), (SELECT $2)) AS run (first, last),
LATERAL (
    SELECT id, value, datatype, language
    FROM repo.terms
    WHERE id BETWEEN run.first AND run.last AND exact IS NULL
      AND octet_length(value) + coalesce(octet_length(datatype), octet_length(language), 0) <= 4096
    OFFSET 0
) t
HAVING count(*) > 0
