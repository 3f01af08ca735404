-- The head's imported statements are those of its ontologies that are not explicit.
WITH expected AS (
    SELECT subject, predicate, object, graph
    FROM repo.ontology_statements
    WHERE ontology IN (
        SELECT unnest(ontologies) FROM repo.setups s JOIN repo.branches b ON b.setup = s.id WHERE b.id = {branch}
    )
    EXCEPT
    SELECT subject, predicate, object, graph FROM {visible} r WHERE origin = 0
)
SELECT format('the statement (%s %s %s %s) at the head of %s', subject, predicate, object, graph, $1)
FROM expected e
FULL JOIN (SELECT * FROM {visible} r WHERE origin = 2) r USING (subject, predicate, object, graph)
WHERE e.subject IS NULL OR r.subject IS NULL
