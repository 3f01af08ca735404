-- The resources that stand for a hidden statement anywhere in the history, or for one about such a
-- resource. They name its places by the properties {subject}, {predicate} and {graph}, or as OWL
-- does, by {source} and {property}. Each comes with whether something was said of it before it
-- stood for one.
WITH RECURSIVE explicit AS NOT MATERIALIZED (
    SELECT * FROM repo.statements WHERE origin = 0
), naming (note, born) AS (
    SELECT subject, born FROM explicit WHERE predicate IN ({predicate}, {property}) AND object = ANY ({predicates})
    UNION
    SELECT subject, born FROM explicit WHERE predicate = {graph} AND object = ANY ({graphs})
    UNION
    -- A graph that is named later does not bring a note out of the default graph.
    SELECT subject, born FROM explicit r
    WHERE predicate = {subject} AND 0 = ANY ({graphs}) AND NOT EXISTS (
        SELECT FROM explicit WHERE (subject, predicate, branch, born) = (r.subject, {graph}, r.branch, r.born)
    )
    UNION
    SELECT r.subject, r.born
    FROM naming, LATERAL (
        SELECT * FROM explicit WHERE object = note AND predicate IN ({subject}, {source}) OFFSET 0
    ) r
)
SELECT note, EXISTS (SELECT FROM explicit WHERE subject = note AND born < since)
FROM (SELECT note, min(born) AS since FROM naming GROUP BY note) n
ORDER BY note
