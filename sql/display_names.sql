-- A name for each IRI in the relation {rows} that has one in a state: the value of one of the
-- properties $1, English or without a language if there is a choice.
SELECT iri.value, name.value
FROM (
    SELECT DISTINCT unnest(ARRAY[subject, predicate, object]) AS id FROM {rows} q
) used,
LATERAL (
    SELECT t.value
    FROM {visible} r JOIN repo.terms t ON t.id = r.object
    WHERE r.subject = used.id AND r.predicate = ANY ($1) AND r.object > 1073741824
    ORDER BY coalesce(t.language, 'en') NOT LIKE 'en%', array_position($1, r.predicate), t.value
    LIMIT 1
) name,
LATERAL (SELECT value FROM repo.terms WHERE id = used.id OFFSET 0) iri
WHERE used.id BETWEEN 1 AND 1073741823
