-- Deletes the setups that no state has, and the ontologies that no setup has.
DELETE FROM repo.setups s
WHERE NOT EXISTS (SELECT FROM repo.updates WHERE setup = s.id)
  AND NOT EXISTS (SELECT FROM repo.branches WHERE setup = s.id);

WITH freed AS (
    DELETE FROM repo.ontologies WHERE id NOT IN (SELECT unnest(ontologies) FROM repo.setups) RETURNING id
)
DELETE FROM repo.ontology_statements WHERE ontology IN (SELECT id FROM freed);
