-- The terms whose ids are in the ranges from $1 to $2, in three values: the id and two lengths of
-- each, then their values, and then their suffixes. Long ones are left out, so that the answer stays
-- small, and so are those that text cannot hold.
SELECT string_agg(int8send(id::bigint << 32 | (octet_length(value) << 16) | octet_length(suffix)), ''),
       string_agg(value, ''), string_agg(suffix, '')
FROM unnest((SELECT $1), (SELECT $2)) AS run (first, last),
LATERAL (
    SELECT id, value, coalesce('@' || language, datatype, '') AS suffix
    FROM repo.terms
    WHERE id BETWEEN run.first AND run.last AND exact IS NULL
      AND octet_length(value) + coalesce(octet_length(datatype), octet_length(language), 0) <= 4096
    OFFSET 0
) t
HAVING count(*) > 0
