-- Those subjects of {candidates} that the relation {rows} makes instances of one of the {classes},
-- each after the statement that it names there.
SELECT s.object AS subject, p.object AS predicate, o.object AS object, coalesce(g.object, 0) AS graph, note
FROM (
    SELECT note FROM (SELECT DISTINCT subject AS note FROM {candidates} c) c
    WHERE EXISTS (
        SELECT FROM {rows} r WHERE (subject, predicate) = (note, {type}) AND object = ANY ({classes}) OFFSET 0
    )
    OFFSET 0
) n
CROSS JOIN LATERAL (SELECT DISTINCT object FROM {rows} r WHERE (subject, predicate) = (note, {subject}) OFFSET 0) s
CROSS JOIN LATERAL (SELECT DISTINCT object FROM {rows} r WHERE (subject, predicate) = (note, {predicate}) OFFSET 0) p
CROSS JOIN LATERAL (SELECT DISTINCT object FROM {rows} r WHERE (subject, predicate) = (note, {object}) OFFSET 0) o
LEFT JOIN LATERAL (SELECT DISTINCT object FROM {rows} r WHERE (subject, predicate) = (note, {graph}) OFFSET 0) g ON true
