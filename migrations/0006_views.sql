-- Views for SQL clients, which docs/sql.md describes. Those named v_… are stable: a later
-- migration may add columns to them, and change nothing else. The others are their parts.
--
-- A condition on any column must reach the indexes, so no view groups, sorts or has a window.

-- Where a look-up by IRI starts. A hash index takes values of any length. `value` has no statistics,
-- so the planner would expect one IRI in 200 to match; it takes a division to be as selective again.
CREATE INDEX terms_node ON repo.terms USING hash (value) WHERE id / 1073741824 = 0;

-- `chain` has the branch and the ancestors whose rows it shares, and `ends` the last update that it
-- sees of each. So `ends[array_position(chain, b)]` is that update for b, or null for a stranger.
CREATE VIEW repo.lineages AS
SELECT b.id, b.name, b.head, l.chain, l.ends
FROM repo.branches b,
LATERAL (
    WITH RECURSIVE link (id, through, parent, fork) AS (
        SELECT b.id, b.head, b.parent, b.fork
        UNION
        SELECT p.id, link.fork, p.parent, p.fork FROM link JOIN repo.branches p ON p.id = link.parent
    )
    SELECT array_agg(id) AS chain, array_agg(through) AS ends FROM link
) l
WHERE NOT starts_with(b.name, '(dropped) ');

-- Each branch's rows, with their deaths as it knows them. This is `View::periods`, for all branches.
CREATE VIEW repo.periods AS
SELECT l.id AS viewer, l.name AS branch, r.subject, r.predicate, r.object, r.graph, r.origin, r.context, r.born,
       CASE
           WHEN r.died <= l.ends[array_position(l.chain, r.branch)] THEN r.died
           WHEN r.branch <> l.id THEN (
               SELECT t.died FROM repo.tombstones t
               WHERE (t.subject, t.predicate, t.object, t.graph, t.origin, t.born)
                   = (r.subject, r.predicate, r.object, r.graph, r.origin, r.born)
                 AND t.died <= l.ends[array_position(l.chain, t.branch)]
           )
       END AS died
FROM repo.lineages l
JOIN repo.statements r ON r.born <= l.ends[array_position(l.chain, r.branch)];

-- The planner drops each LEFT JOIN whose columns are not used, and starts from one that is compared.
CREATE VIEW repo.decoded AS
SELECT r.viewer, r.branch, r.born, r.died,
       s.value AS subject, p.value AS predicate, o.value AS object, g.value AS graph,
       CASE WHEN r.object < 0 THEN 'blank' WHEN r.object < 1073741824 THEN 'iri' ELSE 'literal' END AS object_kind,
       n.value AS object_node, o.datatype, o.language,
       (ARRAY['explicit', 'inferred', 'imported'])[r.origin + 1] AS origin,
       coalesce(c.specifier, '[]') AS context, r.context AS context_id,
       r.subject AS s, r.predicate AS p, r.object AS o, r.graph AS g, r.origin AS origin_id
FROM repo.periods r
JOIN repo.terms s ON s.id = r.subject AND s.id / 1073741824 = 0
LEFT JOIN repo.terms p ON p.id = r.predicate
LEFT JOIN repo.terms o ON o.id = r.object
LEFT JOIN repo.terms n ON n.id = r.object AND n.id / 1073741824 = 0
LEFT JOIN repo.terms g ON g.id = r.graph
LEFT JOIN repo.contexts c ON c.id = r.context;

CREATE VIEW repo.v_branches AS
SELECT l.name AS branch, l.head, b.source, b.source_uid, b.created, b.user_name, b.message
FROM repo.lineages l JOIN repo.branches b USING (id);
COMMENT ON VIEW repo.v_branches IS 'Each branch, with its latest state and the state that it was made from.';

CREATE VIEW repo.v_labels AS
SELECT b.name AS branch, l.name AS label, l.uid, l.created, l.user_name, l.message
FROM repo.labels l JOIN repo.branches b ON b.id = l.branch;
COMMENT ON VIEW repo.v_labels IS 'Each label of each branch, with the state that it names.';

CREATE VIEW repo.v_updates AS
SELECT l.name AS branch, u.uid, u.uuid, u.time, u.recorded, u.user_name, u.message, u.kind, u.added, u.removed,
       u.made_on, u.merged AS merged_branch, u.merged_uid
FROM repo.lineages l
JOIN repo.updates u ON u.branch = ANY (l.chain) AND u.uid <= l.ends[array_position(l.chain, u.branch)];
COMMENT ON VIEW repo.v_updates IS 'The log of each branch, with the updates that it was made from.';

-- Two kinds of state have no update of their UID: the empty one, and the end of an aggregated range.
CREATE VIEW repo.v_revisions AS
SELECT l.name AS branch, state.uid
FROM repo.lineages l,
LATERAL (
    SELECT uid FROM repo.updates u
    WHERE u.branch = ANY (l.chain) AND u.uid <= l.ends[array_position(l.chain, u.branch)]
    UNION
    SELECT last + 1 FROM repo.gaps g WHERE g.branch = l.id AND last < l.head
    UNION
    SELECT 0
) state (uid)
WHERE NOT EXISTS (
    SELECT FROM repo.gaps g
    WHERE g.branch = l.id AND state.uid BETWEEN first AND last AND state.uid IS DISTINCT FROM kept
);
COMMENT ON VIEW repo.v_revisions IS 'The states that can be read: all but those that history control removed.';

CREATE VIEW repo.v_periods AS
SELECT branch, subject, predicate, object, graph, object_kind, object_node, datatype, language,
       origin, context, context_id, born, died
FROM repo.decoded;
COMMENT ON VIEW repo.v_periods IS
    'Each run of states in which a statement had one origin and context: from born, to before died.';

-- With IS NULL, the planner would expect hardly any rows.
CREATE VIEW repo.v_head AS SELECT * FROM repo.v_periods WHERE coalesce(died < 0, true);
COMMENT ON VIEW repo.v_head IS 'The statements of the latest state of each branch.';

CREATE VIEW repo.v_state AS
SELECT r.uid, p.*
FROM repo.v_revisions r
JOIN repo.v_periods p ON p.branch = r.branch AND p.born <= r.uid AND coalesce(p.died > r.uid, true);
COMMENT ON VIEW repo.v_state IS 'The statements of each state. Choose one by branch and uid.';

CREATE VIEW repo.v_version AS
SELECT l.label, l.uid, p.*
FROM repo.v_labels l
JOIN repo.v_periods p ON p.branch = l.branch AND p.born <= l.uid AND coalesce(p.died > l.uid, true);
COMMENT ON VIEW repo.v_version IS 'The statements of each labelled state. Choose one by branch and label.';

-- A lifetime is told by its first period: the one that no earlier period touches.
CREATE VIEW repo.v_lifetimes AS
SELECT branch, subject, predicate, object, graph, object_kind, object_node, datatype, language, born,
       CASE WHEN died IS NOT NULL THEN (
           SELECT upper(span)
           FROM unnest((
               SELECT range_agg(int4range(q.born, q.died)) FROM repo.periods q
               WHERE (q.viewer, q.subject, q.predicate, q.object, q.graph) = (r.viewer, r.s, r.p, r.o, r.g)
           )) span
           WHERE span @> r.born
       ) END AS died
FROM repo.decoded r
WHERE NOT EXISTS (
    SELECT FROM repo.periods q
    WHERE (q.viewer, q.subject, q.predicate, q.object, q.graph) = (r.viewer, r.s, r.p, r.o, r.g)
      AND (q.born, q.origin) < (r.born, r.origin_id)
      AND coalesce(q.died >= r.born, true)
);
COMMENT ON VIEW repo.v_lifetimes IS 'Each unbroken run of states that hold a statement: from born, to before died.';

CREATE VIEW repo.v_changes AS
SELECT l.name AS branch, r.uid, r.action,
       s.value AS subject, p.value AS predicate, o.value AS object, g.value AS graph,
       CASE WHEN r.object < 0 THEN 'blank' WHEN r.object < 1073741824 THEN 'iri' ELSE 'literal' END AS object_kind,
       n.value AS object_node, o.datatype, o.language,
       (ARRAY['explicit', 'inferred', 'imported'])[r.origin + 1] AS origin,
       coalesce(c.specifier, '[]') AS context, r.context AS context_id
FROM repo.lineages l
-- What the update after a clearing removed has gone with the state before it.
CROSS JOIN LATERAL (
    SELECT coalesce(min(u.uid), 0) AS uid
    FROM repo.updates u
    WHERE u.branch = ANY (l.chain) AND u.uid <= l.ends[array_position(l.chain, u.branch)]
      AND u.uid > (SELECT max(last) FROM repo.gaps g WHERE g.branch = l.id AND first = 0)
) oldest
-- Births are divided as their index has them. With a WHERE inside it, joins would not reach the indexes.
JOIN (
    SELECT born > 1 AS counts, branch, born AS uid, 'add' AS action, subject, predicate, object, graph, origin, context
    FROM repo.statements
    UNION ALL
    SELECT born = 1, branch, 1, 'add', subject, predicate, object, graph, origin, context FROM repo.statements
    UNION ALL
    SELECT true, branch, died, 'remove', subject, predicate, object, graph, origin, context FROM repo.statements
    UNION ALL
    SELECT true, branch, died, 'remove', subject, predicate, object, graph, origin, context FROM repo.tombstones
) r ON r.counts AND r.uid > oldest.uid AND r.uid <= l.ends[array_position(l.chain, r.branch)] AND r.uid < 2147483647
JOIN repo.terms s ON s.id = r.subject AND s.id / 1073741824 = 0
LEFT JOIN repo.terms p ON p.id = r.predicate
LEFT JOIN repo.terms o ON o.id = r.object
LEFT JOIN repo.terms n ON n.id = r.object AND n.id / 1073741824 = 0
LEFT JOIN repo.terms g ON g.id = r.graph
LEFT JOIN repo.contexts c ON c.id = r.context;
COMMENT ON VIEW repo.v_changes IS 'What each update of each branch added and removed.';

-- A view can only leave out a state that is not there. This says so. It runs with its caller's rights.
CREATE FUNCTION repo.uid(branch text, revision text) RETURNS integer
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE AS $$
#variable_conflict use_variable
DECLARE
    head integer := (SELECT b.head FROM repo.v_branches b WHERE b.branch = branch);
    wanted numeric := CASE
        WHEN revision = 'head' THEN head
        WHEN revision ~ '^[0-9]+$' THEN revision::numeric
        ELSE (SELECT l.uid FROM repo.v_labels l WHERE l.branch = branch AND l.label = revision)
    END;
BEGIN
    IF head IS NULL THEN
        RAISE undefined_object USING MESSAGE = format('there is no branch %L', branch);
    ELSIF wanted IS NULL OR wanted > head THEN
        RAISE undefined_object USING MESSAGE = format('there is no state %L on the branch %L', revision, branch);
    ELSIF NOT EXISTS (SELECT FROM repo.v_revisions r WHERE r.branch = branch AND r.uid = wanted::integer) THEN
        RAISE no_data_found USING MESSAGE = format('state %s of the branch %L was removed', wanted, branch);
    END IF;
    RETURN wanted;
END
$$;
COMMENT ON FUNCTION repo.uid IS 'The state that head, a UID or a label names. Fails if it cannot be read.';

-- It runs with its owner's rights, to see which times were removed.
CREATE FUNCTION repo.uid_at(branch text, moment timestamptz) RETURNS integer
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_variable
BEGIN
    IF EXISTS (
        SELECT FROM repo.gaps g JOIN repo.branches b ON b.id = g.branch
        WHERE b.name = branch AND coalesce(g.since <= moment, true) AND moment < g.until
    ) THEN
        RAISE no_data_found USING MESSAGE = format('the state at %s of the branch %L was removed', moment, branch);
    END IF;
    RETURN repo.uid(branch, (
        SELECT coalesce(max(u.uid), 0)::text FROM repo.v_updates u WHERE u.branch = branch AND u.time <= moment
    ));
END
$$;
COMMENT ON FUNCTION repo.uid_at IS 'The last state at or before a time. Fails if it cannot be read.';

-- The relations `statement` and `context` of Multidimensional RDF, which docs/contexts.md describes.

CREATE FUNCTION repo.mrdf_node(subject text, predicate text, graph text) RETURNS uuid
LANGUAGE sql STABLE PARALLEL SAFE
RETURN encode(substr(sha256(convert_to(concat_ws(' ', subject, predicate, graph), 'UTF8')), 1, 16), 'hex')::uuid;
COMMENT ON FUNCTION repo.mrdf_node IS 'The multidimensional node whose facets are the objects of these three.';

CREATE VIEW repo.v_mrdf_statement AS
SELECT *, repo.mrdf_node(subject, predicate, graph) AS node
FROM (SELECT DISTINCT branch, subject, predicate, graph FROM repo.v_periods) r;
COMMENT ON VIEW repo.v_mrdf_statement IS 'Each subject, predicate and graph that has ever had an object, with its node.';

CREATE VIEW repo.v_mrdf_context AS
SELECT branch, repo.mrdf_node(subject, predicate, graph) AS node, object, born AS s, died - 1 AS e,
       subject, predicate, graph, object_kind, object_node, datatype, language
FROM repo.v_lifetimes;
COMMENT ON VIEW repo.v_mrdf_context IS 'The history graph: each facet of a node, from state s to state e inclusive.';

-- Each period, once for each interval of each dimension in which it has any world. Ranges are of
-- numeric, which can hold the end of one that includes the last bigint.
CREATE VIEW repo.facets AS
SELECT p.*, repo.mrdf_node(subject, predicate, graph) AS node, d.name AS dimension, d.domain,
       lower(run)::bigint AS first, (upper(run) - 1)::bigint AS last
FROM repo.v_periods p, repo.dimensions d,
unnest(coalesce((
    SELECT range_agg(numrange(nullif(b.first[d.id], -9223372036854775808), nullif(b.last[d.id], 9223372036854775807) + 1))
    FROM repo.boxes b WHERE b.context = p.context_id
), '{(,)}')) run;

CREATE VIEW repo.v_mrdf_context_integer AS
SELECT branch, dimension, node, object, first AS s, last AS e, born, died, origin, context,
       subject, predicate, graph, object_kind, object_node, datatype, language
FROM repo.facets WHERE domain = 'integer';
COMMENT ON VIEW repo.v_mrdf_context_integer IS 'Each facet of a node along an integer dimension, from s to e inclusive.';

CREATE VIEW repo.v_mrdf_context_date AS
SELECT branch, dimension, node, object, date '1970-01-01' + first::integer AS s, date '1970-01-01' + last::integer AS e,
       born, died, origin, context, subject, predicate, graph, object_kind, object_node, datatype, language
FROM repo.facets WHERE domain = 'date';
COMMENT ON VIEW repo.v_mrdf_context_date IS 'Each facet of a node along a date dimension, from s to e inclusive.';

-- In two steps, since an interval is multiplied in floating point.
CREATE FUNCTION repo.mrdf_time(microseconds bigint) RETURNS timestamptz
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (timestamp 'epoch' + microseconds / 86400000000 * interval '1 day'
        + microseconds % 86400000000 * interval '1 microsecond') AT TIME ZONE 'UTC';

CREATE VIEW repo.v_mrdf_context_timestamp AS
SELECT branch, dimension, node, object, repo.mrdf_time(first) AS s, repo.mrdf_time(last) AS e,
       born, died, origin, context, subject, predicate, graph, object_kind, object_node, datatype, language
FROM repo.facets WHERE domain = 'timestamp';
COMMENT ON VIEW repo.v_mrdf_context_timestamp IS 'Each facet of a node along a timestamp dimension, from s to e inclusive.';
