-- The indexes that keep the dictionary's ids and hashes unique are there, and usable.
SELECT format('the index %s', name)
FROM unnest(ARRAY['terms_id', 'terms_hash']) name
WHERE NOT EXISTS (
    SELECT FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid
    WHERE indrelid = 'repo.terms'::regclass AND c.relname = name AND indisunique AND indisvalid
)
