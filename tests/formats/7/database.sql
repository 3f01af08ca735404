SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA kcs__users;
CREATE SCHEMA kcs_library;
CREATE SCHEMA kcs_zoo;
CREATE FUNCTION kcs_library.mrdf_node(subject text, predicate text, graph text) RETURNS uuid
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN (encode(substr(sha256(convert_to(concat_ws(' '::text, subject, predicate, graph), 'UTF8'::name)), 1, 16), 'hex'::text))::uuid;
COMMENT ON FUNCTION kcs_library.mrdf_node(subject text, predicate text, graph text) IS 'The multidimensional node whose facets are the objects of these three.';
CREATE FUNCTION kcs_library.mrdf_time(microseconds bigint) RETURNS timestamp with time zone
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ((('1970-01-01 00:00:00'::timestamp without time zone + (((microseconds / '86400000000'::bigint))::double precision * '1 day'::interval)) + (((microseconds % '86400000000'::bigint))::double precision * '00:00:00.000001'::interval)) AT TIME ZONE 'UTC'::text);
CREATE FUNCTION kcs_library.uid(branch text, revision text) RETURNS integer
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
    AS $_$
#variable_conflict use_variable
DECLARE
    head integer := (SELECT b.head FROM "kcs_library".v_branches b WHERE b.branch = branch);
    wanted numeric := CASE
        WHEN revision = 'head' THEN head
        WHEN revision ~ '^[0-9]+$' THEN revision::numeric
        ELSE (SELECT l.uid FROM "kcs_library".v_labels l WHERE l.branch = branch AND l.label = revision)
    END;
BEGIN
    IF head IS NULL THEN
        RAISE undefined_object USING MESSAGE = format('there is no branch %L', branch);
    ELSIF wanted IS NULL OR wanted > head THEN
        RAISE undefined_object USING MESSAGE = format('there is no state %L on the branch %L', revision, branch);
    ELSIF NOT EXISTS (SELECT FROM "kcs_library".v_revisions r WHERE r.branch = branch AND r.uid = wanted::integer) THEN
        RAISE no_data_found USING MESSAGE = format('state %s of the branch %L was removed', wanted, branch);
    END IF;
    RETURN wanted;
END
$_$;
COMMENT ON FUNCTION kcs_library.uid(branch text, revision text) IS 'The state that head, a UID or a label names. Fails if it cannot be read.';
CREATE FUNCTION kcs_library.uid_at(branch text, moment timestamp with time zone) RETURNS integer
    LANGUAGE plpgsql STABLE STRICT SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
#variable_conflict use_variable
BEGIN
    IF EXISTS (
        SELECT FROM "kcs_library".gaps g JOIN "kcs_library".branches b ON b.id = g.branch
        WHERE b.name = branch AND coalesce(g.since <= moment, true) AND moment < g.until
    ) THEN
        RAISE no_data_found USING MESSAGE = format('the state at %s of the branch %L was removed', moment, branch);
    END IF;
    RETURN "kcs_library".uid(branch, (
        SELECT coalesce(max(u.uid), 0)::text FROM "kcs_library".v_updates u WHERE u.branch = branch AND u.time <= moment
    ));
END
$$;
COMMENT ON FUNCTION kcs_library.uid_at(branch text, moment timestamp with time zone) IS 'The last state at or before a time. Fails if it cannot be read.';
CREATE FUNCTION kcs_zoo.mrdf_node(subject text, predicate text, graph text) RETURNS uuid
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN (encode(substr(sha256(convert_to(concat_ws(' '::text, subject, predicate, graph), 'UTF8'::name)), 1, 16), 'hex'::text))::uuid;
COMMENT ON FUNCTION kcs_zoo.mrdf_node(subject text, predicate text, graph text) IS 'The multidimensional node whose facets are the objects of these three.';
CREATE FUNCTION kcs_zoo.mrdf_time(microseconds bigint) RETURNS timestamp with time zone
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ((('1970-01-01 00:00:00'::timestamp without time zone + (((microseconds / '86400000000'::bigint))::double precision * '1 day'::interval)) + (((microseconds % '86400000000'::bigint))::double precision * '00:00:00.000001'::interval)) AT TIME ZONE 'UTC'::text);
CREATE FUNCTION kcs_zoo.uid(branch text, revision text) RETURNS integer
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
    AS $_$
#variable_conflict use_variable
DECLARE
    head integer := (SELECT b.head FROM "kcs_zoo".v_branches b WHERE b.branch = branch);
    wanted numeric := CASE
        WHEN revision = 'head' THEN head
        WHEN revision ~ '^[0-9]+$' THEN revision::numeric
        ELSE (SELECT l.uid FROM "kcs_zoo".v_labels l WHERE l.branch = branch AND l.label = revision)
    END;
BEGIN
    IF head IS NULL THEN
        RAISE undefined_object USING MESSAGE = format('there is no branch %L', branch);
    ELSIF wanted IS NULL OR wanted > head THEN
        RAISE undefined_object USING MESSAGE = format('there is no state %L on the branch %L', revision, branch);
    ELSIF NOT EXISTS (SELECT FROM "kcs_zoo".v_revisions r WHERE r.branch = branch AND r.uid = wanted::integer) THEN
        RAISE no_data_found USING MESSAGE = format('state %s of the branch %L was removed', wanted, branch);
    END IF;
    RETURN wanted;
END
$_$;
COMMENT ON FUNCTION kcs_zoo.uid(branch text, revision text) IS 'The state that head, a UID or a label names. Fails if it cannot be read.';
CREATE FUNCTION kcs_zoo.uid_at(branch text, moment timestamp with time zone) RETURNS integer
    LANGUAGE plpgsql STABLE STRICT SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
#variable_conflict use_variable
BEGIN
    IF EXISTS (
        SELECT FROM "kcs_zoo".gaps g JOIN "kcs_zoo".branches b ON b.id = g.branch
        WHERE b.name = branch AND coalesce(g.since <= moment, true) AND moment < g.until
    ) THEN
        RAISE no_data_found USING MESSAGE = format('the state at %s of the branch %L was removed', moment, branch);
    END IF;
    RETURN "kcs_zoo".uid(branch, (
        SELECT coalesce(max(u.uid), 0)::text FROM "kcs_zoo".v_updates u WHERE u.branch = branch AND u.time <= moment
    ));
END
$$;
COMMENT ON FUNCTION kcs_zoo.uid_at(branch text, moment timestamp with time zone) IS 'The last state at or before a time. Fails if it cannot be read.';
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE kcs__users.format (
    version integer NOT NULL
);
CREATE TABLE kcs__users.tokens (
    hash bytea NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    user_id uuid NOT NULL,
    description text NOT NULL,
    created timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    expires timestamp with time zone
);
COMMENT ON COLUMN kcs__users.tokens.hash IS 'The SHA-256 of the token, which is not stored.';
CREATE TABLE kcs__users.users (
    id uuid NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    is_admin boolean NOT NULL,
    created timestamp with time zone NOT NULL
);
CREATE TABLE kcs_library.access_rules (
    effect text NOT NULL,
    place text NOT NULL,
    iri text NOT NULL COLLATE pg_catalog."C",
    exceptions uuid[] NOT NULL,
    CONSTRAINT access_rules_effect_check CHECK ((effect = ANY (ARRAY['hide'::text, 'protect'::text]))),
    CONSTRAINT access_rules_place_check CHECK ((place = ANY (ARRAY['graph'::text, 'predicate'::text])))
);
COMMENT ON COLUMN kcs_library.access_rules.iri IS 'Empty for the default graph.';
COMMENT ON COLUMN kcs_library.access_rules.exceptions IS 'The users whom it does not bind, besides admins.';
CREATE TABLE kcs_library.ancestry (
    branch integer NOT NULL,
    uid integer NOT NULL,
    line integer NOT NULL,
    original_uid integer NOT NULL
);
COMMENT ON TABLE kcs_library.ancestry IS 'From state uid on, the branch includes a line of updates up to original_uid. Outlasts its branches.';
CREATE TABLE kcs_library.audience_heads (
    audience bigint NOT NULL,
    branch integer NOT NULL,
    uid integer NOT NULL
);
COMMENT ON TABLE kcs_library.audience_heads IS 'The last state whose inferences are stored. Whoever stores more holds the row.';
COMMENT ON COLUMN kcs_library.audience_heads.audience IS 'A hash of what is hidden.';
CREATE TABLE kcs_library.audience_statements (
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer NOT NULL,
    born integer NOT NULL,
    died integer NOT NULL,
    branch integer NOT NULL,
    context integer NOT NULL,
    origin smallint NOT NULL,
    born_era smallint GENERATED ALWAYS AS ((sqrt((born)::double precision) - (23170)::double precision)) STORED NOT NULL,
    died_era smallint GENERATED ALWAYS AS ((sqrt((died)::double precision) - (23170)::double precision)) STORED NOT NULL,
    span bytea NOT NULL,
    audience bigint NOT NULL
);
ALTER TABLE ONLY kcs_library.audience_statements ALTER COLUMN span SET STATISTICS 0;
COMMENT ON TABLE kcs_library.audience_statements IS 'For an audience, these stand in for the inferred rows of `statements`.';
CREATE TABLE kcs_library.audience_tombstones (
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer NOT NULL,
    born integer NOT NULL,
    died integer NOT NULL,
    branch integer NOT NULL,
    context integer NOT NULL,
    origin smallint NOT NULL,
    born_era smallint GENERATED ALWAYS AS ((sqrt((born)::double precision) - (23170)::double precision)) STORED NOT NULL,
    died_era smallint GENERATED ALWAYS AS ((sqrt((died)::double precision) - (23170)::double precision)) STORED NOT NULL,
    span bytea NOT NULL,
    audience bigint NOT NULL
);
ALTER TABLE ONLY kcs_library.audience_tombstones ALTER COLUMN span SET STATISTICS 0;
CREATE TABLE kcs_library.audit (
    id integer NOT NULL,
    "time" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    user_name text NOT NULL,
    action text NOT NULL,
    branch text,
    detail text NOT NULL,
    reason text NOT NULL,
    statements bigint NOT NULL,
    updates bigint NOT NULL,
    labels bigint NOT NULL,
    terms bigint NOT NULL
);
COMMENT ON TABLE kcs_library.audit IS 'Who changed the past, why, and how much went. Never what it said.';
ALTER TABLE kcs_library.audit ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kcs_library.audit_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE kcs_library.boxes (
    context integer NOT NULL,
    first bigint[] NOT NULL,
    last bigint[] NOT NULL
);
ALTER TABLE ONLY kcs_library.boxes ALTER COLUMN first SET STATISTICS 0;
ALTER TABLE ONLY kcs_library.boxes ALTER COLUMN last SET STATISTICS 0;
COMMENT ON TABLE kcs_library.boxes IS 'The disjoint parts of a context. The arrays have a point for each dimension''s id, or null where it is free.';
COMMENT ON COLUMN kcs_library.boxes.first IS 'A point is an integer, a position from 0, or days or microseconds since 1970. An open end is the extreme bigint.';
CREATE TABLE kcs_library.branches (
    id integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    head integer DEFAULT 0 NOT NULL,
    parent integer,
    fork integer DEFAULT 0 NOT NULL,
    source text,
    source_uid integer,
    created timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    user_name text DEFAULT ''::text NOT NULL,
    message text DEFAULT ''::text NOT NULL,
    setup integer,
    salt uuid DEFAULT gen_random_uuid() NOT NULL,
    CONSTRAINT branches_check CHECK ((head >= fork))
);
COMMENT ON TABLE kcs_library.branches IS 'Writers queue on a branch''s row. History control locks the table to keep them all out.';
COMMENT ON COLUMN kcs_library.branches.name IS 'Starts with "(dropped) " for one that is kept only because a merge will need one of its states.';
COMMENT ON COLUMN kcs_library.branches.parent IS 'The branch whose rows this one shares up to the update `fork`. Null if it shares none.';
COMMENT ON COLUMN kcs_library.branches.source IS 'The branch that it was made from, for the record.';
COMMENT ON COLUMN kcs_library.branches.setup IS 'What its next update starts from. Null derives nothing.';
COMMENT ON COLUMN kcs_library.branches.salt IS 'That of main goes into the names of notes, so that a guess at a hidden statement cannot be tried on them.';
ALTER TABLE kcs_library.branches ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kcs_library.branches_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE SEQUENCE kcs_library.context_serials
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE kcs_library.contexts (
    id integer NOT NULL,
    hash uuid NOT NULL,
    specifier text NOT NULL,
    span bytea NOT NULL
);
ALTER TABLE ONLY kcs_library.contexts ALTER COLUMN hash SET STATISTICS 0;
ALTER TABLE ONLY kcs_library.contexts ALTER COLUMN specifier SET STATISTICS 0;
ALTER TABLE ONLY kcs_library.contexts ALTER COLUMN span SET STATISTICS 0;
COMMENT ON TABLE kcs_library.contexts IS 'Sets of worlds, each once. The set of all has the id 0, and no row.';
COMMENT ON COLUMN kcs_library.contexts.id IS 'Positive for one interval of one dimension, and else negative.';
COMMENT ON COLUMN kcs_library.contexts.hash IS 'The first half of the SHA-256 of the specifier.';
COMMENT ON COLUMN kcs_library.contexts.span IS 'For a positive id: the dimension''s id less 1, then the first and the last point, each plus 2^63 in 8 bytes.';
CREATE VIEW kcs_library.lineages AS
 SELECT b.id,
    b.name,
    b.head,
    l.chain,
    l.ends
   FROM kcs_library.branches b,
    LATERAL ( WITH RECURSIVE link(id, through, parent, fork) AS (
                 SELECT b.id,
                    b.head,
                    b.parent,
                    b.fork
                UNION
                 SELECT p.id,
                    link_1.fork,
                    p.parent,
                    p.fork
                   FROM (link link_1
                     JOIN kcs_library.branches p ON ((p.id = link_1.parent)))
                )
         SELECT array_agg(link.id) AS chain,
            array_agg(link.through) AS ends
           FROM link) l
  WHERE (NOT starts_with(b.name, '(dropped) '::text));
CREATE TABLE kcs_library.statements (
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer NOT NULL,
    born integer NOT NULL,
    died integer DEFAULT 2147483647 NOT NULL,
    branch integer NOT NULL,
    context integer DEFAULT 0 NOT NULL,
    origin smallint NOT NULL,
    born_era smallint GENERATED ALWAYS AS ((sqrt((born)::double precision) - (23170)::double precision)) STORED NOT NULL,
    died_era smallint GENERATED ALWAYS AS ((sqrt((died)::double precision) - (23170)::double precision)) STORED NOT NULL,
    span bytea DEFAULT '\x'::bytea NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.02');
ALTER TABLE ONLY kcs_library.statements ALTER COLUMN span SET STATISTICS 0;
COMMENT ON TABLE kcs_library.statements IS 'A row is alive in state u of its branch when born <= u < died.';
COMMENT ON COLUMN kcs_library.statements.graph IS 'A term, or 0 for the default graph.';
COMMENT ON COLUMN kcs_library.statements.died IS '2147483647 while the row is alive.';
COMMENT ON COLUMN kcs_library.statements.context IS 'The set of worlds in which it holds; 0 is all of them.';
COMMENT ON COLUMN kcs_library.statements.origin IS '0 explicit, 1 inferred, 2 imported.';
COMMENT ON COLUMN kcs_library.statements.born_era IS 'A rough `born`. With died_era it takes 4 bytes, and lets an index pass over the rows of other states.';
COMMENT ON COLUMN kcs_library.statements.span IS 'That of its context, so that a read in a world needs no look-up.';
CREATE TABLE kcs_library.tombstones (
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer NOT NULL,
    born integer NOT NULL,
    died integer NOT NULL,
    branch integer NOT NULL,
    context integer NOT NULL,
    origin smallint NOT NULL,
    born_era smallint GENERATED ALWAYS AS ((sqrt((born)::double precision) - (23170)::double precision)) STORED NOT NULL,
    died_era smallint GENERATED ALWAYS AS ((sqrt((died)::double precision) - (23170)::double precision)) STORED NOT NULL,
    span bytea DEFAULT '\x'::bytea NOT NULL
);
ALTER TABLE ONLY kcs_library.tombstones ALTER COLUMN span SET STATISTICS 0;
COMMENT ON TABLE kcs_library.tombstones IS 'A copy of an ancestor''s row, with the branch that ended it for itself and the update that did.';
CREATE VIEW kcs_library.periods AS
 SELECT l.id AS viewer,
    l.name AS branch,
    r.subject,
    r.predicate,
    r.object,
    r.graph,
    r.origin,
    r.context,
    r.born,
        CASE
            WHEN (r.died <= l.ends[array_position(l.chain, r.branch)]) THEN r.died
            WHEN (r.branch <> l.id) THEN ( SELECT t.died
               FROM kcs_library.tombstones t
              WHERE (((t.subject = r.subject) AND (t.predicate = r.predicate) AND (t.object = r.object) AND (t.graph = r.graph) AND (t.origin = r.origin) AND (t.born = r.born)) AND (t.died <= l.ends[array_position(l.chain, t.branch)])))
            ELSE NULL::integer
        END AS died
   FROM (kcs_library.lineages l
     JOIN kcs_library.statements r ON ((r.born <= l.ends[array_position(l.chain, r.branch)])));
CREATE TABLE kcs_library.terms (
    id integer NOT NULL,
    kind smallint NOT NULL,
    hash uuid NOT NULL,
    value text NOT NULL COLLATE pg_catalog."C",
    datatype text COLLATE pg_catalog."C",
    language text COLLATE pg_catalog."C",
    exact bytea,
    number numeric
);
ALTER TABLE ONLY kcs_library.terms ALTER COLUMN hash SET STATISTICS 0;
ALTER TABLE ONLY kcs_library.terms ALTER COLUMN value SET STATISTICS 0;
ALTER TABLE ONLY kcs_library.terms ALTER COLUMN datatype SET STATISTICS 0;
ALTER TABLE ONLY kcs_library.terms ALTER COLUMN exact SET STATISTICS 0;
ALTER TABLE ONLY kcs_library.terms ALTER COLUMN number SET STATISTICS 0;
COMMENT ON COLUMN kcs_library.terms.id IS 'Negative for a blank node, below 2^30 for an IRI, above 2^30 for a literal.';
COMMENT ON COLUMN kcs_library.terms.kind IS '0 blank node, 1 IRI, 2 string, 3 other literal, 4 boolean, 5 duration, 6 time, 7 date, 8 dateTime, 9 number.';
COMMENT ON COLUMN kcs_library.terms.hash IS 'The first half of the SHA-256 of: b, i or l for the kind; datatype; space; language; space; value.';
COMMENT ON COLUMN kcs_library.terms.datatype IS 'Null for a plain string and for one with a language.';
COMMENT ON COLUMN kcs_library.terms.exact IS 'The UTF-8 of a value with U+0000, which text cannot hold; `value` then has U+FFFD in its place.';
COMMENT ON COLUMN kcs_library.terms.number IS 'What a literal of kind 4 or above compares by: seconds for durations and times. Null for NaN.';
CREATE VIEW kcs_library.decoded AS
 SELECT r.viewer,
    r.branch,
    r.born,
    r.died,
    s.value AS subject,
    p.value AS predicate,
    o.value AS object,
    g.value AS graph,
        CASE
            WHEN (r.object < 0) THEN 'blank'::text
            WHEN (r.object < 1073741824) THEN 'iri'::text
            ELSE 'literal'::text
        END AS object_kind,
    n.value AS object_node,
    o.datatype,
    o.language,
    (ARRAY['explicit'::text, 'inferred'::text, 'imported'::text])[(r.origin + 1)] AS origin,
    COALESCE(c.specifier, '[]'::text) AS context,
    r.context AS context_id,
    r.subject AS s,
    r.predicate AS p,
    r.object AS o,
    r.graph AS g,
    r.origin AS origin_id
   FROM ((((((kcs_library.periods r
     JOIN kcs_library.terms s ON (((s.id = r.subject) AND ((s.id / 1073741824) = 0))))
     LEFT JOIN kcs_library.terms p ON ((p.id = r.predicate)))
     LEFT JOIN kcs_library.terms o ON ((o.id = r.object)))
     LEFT JOIN kcs_library.terms n ON (((n.id = r.object) AND ((n.id / 1073741824) = 0))))
     LEFT JOIN kcs_library.terms g ON ((g.id = r.graph)))
     LEFT JOIN kcs_library.contexts c ON ((c.id = r.context)));
CREATE TABLE kcs_library.dimensions (
    id integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    domain text NOT NULL
);
COMMENT ON COLUMN kcs_library.dimensions.id IS 'From 1, in the order of declaration.';
COMMENT ON COLUMN kcs_library.dimensions.domain IS 'integer, date, timestamp, or names in braces.';
CREATE VIEW kcs_library.v_periods AS
 SELECT decoded.branch,
    decoded.subject,
    decoded.predicate,
    decoded.object,
    decoded.graph,
    decoded.object_kind,
    decoded.object_node,
    decoded.datatype,
    decoded.language,
    decoded.origin,
    decoded.context,
    decoded.context_id,
    decoded.born,
    decoded.died
   FROM kcs_library.decoded;
COMMENT ON VIEW kcs_library.v_periods IS 'Each run of states in which a statement had one origin and context: from born, to before died.';
CREATE VIEW kcs_library.facets AS
 SELECT p.branch,
    p.subject,
    p.predicate,
    p.object,
    p.graph,
    p.object_kind,
    p.object_node,
    p.datatype,
    p.language,
    p.origin,
    p.context,
    p.context_id,
    p.born,
    p.died,
    kcs_library.mrdf_node(p.subject, p.predicate, p.graph) AS node,
    d.name AS dimension,
    d.domain,
    (lower(run.run))::bigint AS first,
    ((upper(run.run) - (1)::numeric))::bigint AS last
   FROM kcs_library.v_periods p,
    kcs_library.dimensions d,
    LATERAL unnest(COALESCE(( SELECT range_agg(numrange((NULLIF(b.first[d.id], '-9223372036854775808'::bigint))::numeric, ((NULLIF(b.last[d.id], '9223372036854775807'::bigint) + 1))::numeric)) AS range_agg
           FROM kcs_library.boxes b
          WHERE (b.context = p.context_id)), '{(,)}'::nummultirange)) run(run);
CREATE TABLE kcs_library.gaps (
    branch integer NOT NULL,
    audit integer NOT NULL,
    first integer NOT NULL,
    last integer NOT NULL,
    kept integer,
    since timestamp with time zone,
    until timestamp with time zone NOT NULL
);
COMMENT ON TABLE kcs_library.gaps IS 'States that history control removed: first to last, except `kept`; by time, from `since` to before `until`.';
CREATE TABLE kcs_library.idempotency_keys (
    branch integer NOT NULL,
    user_name text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    fingerprint bytea NOT NULL,
    recorded timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    uid integer NOT NULL,
    changed boolean NOT NULL,
    counts bigint[] NOT NULL
);
COMMENT ON TABLE kcs_library.idempotency_keys IS 'The outcome of each recent write that had a key, stored in the transaction of that write.';
COMMENT ON COLUMN kcs_library.idempotency_keys.fingerprint IS 'Tells a retry from another use of the key.';
COMMENT ON COLUMN kcs_library.idempotency_keys.counts IS 'Added and removed: explicit, then inferred, then imported statements.';
CREATE TABLE kcs_library.kcs_format (
    version integer NOT NULL
);
CREATE TABLE kcs_library.labels (
    branch integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    uid integer NOT NULL,
    created timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    user_name text NOT NULL,
    message text NOT NULL
);
CREATE TABLE kcs_library.locks (
    branch integer NOT NULL,
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer NOT NULL,
    user_name text NOT NULL,
    message text NOT NULL,
    created timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
COMMENT ON TABLE kcs_library.locks IS 'Explicit statements of a branch''s head that only one user may remove. They have no history.';
CREATE TABLE kcs_library.ontologies (
    id integer NOT NULL,
    iri text NOT NULL,
    location text NOT NULL
);
COMMENT ON TABLE kcs_library.ontologies IS 'An imported ontology, as it was when it was read.';
ALTER TABLE kcs_library.ontologies ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kcs_library.ontologies_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE kcs_library.ontology_statements (
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer DEFAULT 0 NOT NULL,
    ontology integer NOT NULL
);
COMMENT ON TABLE kcs_library.ontology_statements IS 'All that an ontology says, including what a state has as explicit, for when that is removed.';
CREATE TABLE kcs_library.prefixes (
    branch integer NOT NULL,
    prefix text NOT NULL COLLATE pg_catalog."C",
    namespace text NOT NULL
);
CREATE TABLE kcs_library.roles (
    user_id uuid NOT NULL,
    role text NOT NULL,
    granted_by text NOT NULL,
    granted timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT roles_role_check CHECK ((role = ANY (ARRAY['reader'::text, 'writer'::text, 'admin'::text])))
);
COMMENT ON COLUMN kcs_library.roles.user_id IS 'An id of kcs__users.users. One that is not there, as after a restore elsewhere, grants nothing.';
CREATE TABLE kcs_library.setups (
    id integer NOT NULL,
    profile text NOT NULL,
    rules text,
    inference_limit bigint NOT NULL,
    follows_imports boolean NOT NULL,
    catalog text[] NOT NULL,
    ontologies integer[] NOT NULL,
    is_union boolean NOT NULL
);
COMMENT ON TABLE kcs_library.setups IS 'What a state derives from its explicit statements. Rows never change; updates share them.';
COMMENT ON COLUMN kcs_library.setups.rules IS 'The user''s own rules in Notation3, besides the profile''s.';
COMMENT ON COLUMN kcs_library.setups.catalog IS 'IRIs and their locations, in turn.';
COMMENT ON COLUMN kcs_library.setups.ontologies IS 'The imported ontologies that the state holds.';
COMMENT ON COLUMN kcs_library.setups.is_union IS 'Whether the default graph of queries is the union of all graphs.';
ALTER TABLE kcs_library.setups ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kcs_library.setups_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE SEQUENCE kcs_library.term_serials
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    MAXVALUE 1073741823
    CACHE 1;
CREATE TABLE kcs_library.updates (
    branch integer NOT NULL,
    uid integer NOT NULL,
    uuid uuid NOT NULL,
    "time" timestamp with time zone NOT NULL,
    recorded timestamp with time zone NOT NULL,
    added bigint NOT NULL,
    removed bigint NOT NULL,
    line integer NOT NULL,
    original_uid integer NOT NULL,
    kind text NOT NULL,
    made_on text NOT NULL,
    user_name text NOT NULL,
    message text NOT NULL,
    merged text,
    merged_uid integer,
    setup integer
);
COMMENT ON COLUMN kcs_library.updates."time" IS 'What the update is filed under. Never decreases with uid.';
COMMENT ON COLUMN kcs_library.updates.recorded IS 'The clock when the update was stored.';
COMMENT ON COLUMN kcs_library.updates.line IS 'The id of the branch that it was made on. With original_uid, it names the update in every copy.';
COMMENT ON COLUMN kcs_library.updates.setup IS 'What held in the state after it. Null derives nothing.';
CREATE VIEW kcs_library.v_branches AS
 SELECT l.name AS branch,
    l.head,
    b.source,
    b.source_uid,
    b.created,
    b.user_name,
    b.message
   FROM (kcs_library.lineages l
     JOIN kcs_library.branches b USING (id));
COMMENT ON VIEW kcs_library.v_branches IS 'Each branch, with its latest state and the state that it was made from.';
CREATE VIEW kcs_library.v_changes AS
 SELECT l.name AS branch,
    r.uid,
    r.action,
    s.value AS subject,
    p.value AS predicate,
    o.value AS object,
    g.value AS graph,
        CASE
            WHEN (r.object < 0) THEN 'blank'::text
            WHEN (r.object < 1073741824) THEN 'iri'::text
            ELSE 'literal'::text
        END AS object_kind,
    n.value AS object_node,
    o.datatype,
    o.language,
    (ARRAY['explicit'::text, 'inferred'::text, 'imported'::text])[(r.origin + 1)] AS origin,
    COALESCE(c.specifier, '[]'::text) AS context,
    r.context AS context_id
   FROM ((((((((kcs_library.lineages l
     CROSS JOIN LATERAL ( SELECT COALESCE(min(u.uid), 0) AS uid
           FROM kcs_library.updates u
          WHERE ((u.branch = ANY (l.chain)) AND (u.uid <= l.ends[array_position(l.chain, u.branch)]) AND (u.uid > ( SELECT max(g_1.last) AS max
                   FROM kcs_library.gaps g_1
                  WHERE ((g_1.branch = l.id) AND (g_1.first = 0)))))) oldest)
     JOIN ( SELECT (statements.born > 1) AS counts,
            statements.branch,
            statements.born AS uid,
            'add'::text AS action,
            statements.subject,
            statements.predicate,
            statements.object,
            statements.graph,
            statements.origin,
            statements.context
           FROM kcs_library.statements
        UNION ALL
         SELECT (statements.born = 1),
            statements.branch,
            1,
            'add'::text,
            statements.subject,
            statements.predicate,
            statements.object,
            statements.graph,
            statements.origin,
            statements.context
           FROM kcs_library.statements
        UNION ALL
         SELECT true,
            statements.branch,
            statements.died,
            'remove'::text,
            statements.subject,
            statements.predicate,
            statements.object,
            statements.graph,
            statements.origin,
            statements.context
           FROM kcs_library.statements
        UNION ALL
         SELECT true,
            tombstones.branch,
            tombstones.died,
            'remove'::text,
            tombstones.subject,
            tombstones.predicate,
            tombstones.object,
            tombstones.graph,
            tombstones.origin,
            tombstones.context
           FROM kcs_library.tombstones) r ON ((r.counts AND (r.uid > oldest.uid) AND (r.uid <= l.ends[array_position(l.chain, r.branch)]) AND (r.uid < 2147483647))))
     JOIN kcs_library.terms s ON (((s.id = r.subject) AND ((s.id / 1073741824) = 0))))
     LEFT JOIN kcs_library.terms p ON ((p.id = r.predicate)))
     LEFT JOIN kcs_library.terms o ON ((o.id = r.object)))
     LEFT JOIN kcs_library.terms n ON (((n.id = r.object) AND ((n.id / 1073741824) = 0))))
     LEFT JOIN kcs_library.terms g ON ((g.id = r.graph)))
     LEFT JOIN kcs_library.contexts c ON ((c.id = r.context)));
COMMENT ON VIEW kcs_library.v_changes IS 'What each update of each branch added and removed.';
CREATE VIEW kcs_library.v_head AS
 SELECT v_periods.branch,
    v_periods.subject,
    v_periods.predicate,
    v_periods.object,
    v_periods.graph,
    v_periods.object_kind,
    v_periods.object_node,
    v_periods.datatype,
    v_periods.language,
    v_periods.origin,
    v_periods.context,
    v_periods.context_id,
    v_periods.born,
    v_periods.died
   FROM kcs_library.v_periods
  WHERE COALESCE((v_periods.died < 0), true);
COMMENT ON VIEW kcs_library.v_head IS 'The statements of the latest state of each branch.';
CREATE VIEW kcs_library.v_labels AS
 SELECT b.name AS branch,
    l.name AS label,
    l.uid,
    l.created,
    l.user_name,
    l.message
   FROM (kcs_library.labels l
     JOIN kcs_library.branches b ON ((b.id = l.branch)));
COMMENT ON VIEW kcs_library.v_labels IS 'Each label of each branch, with the state that it names.';
CREATE VIEW kcs_library.v_lifetimes AS
 SELECT r.branch,
    r.subject,
    r.predicate,
    r.object,
    r.graph,
    r.object_kind,
    r.object_node,
    r.datatype,
    r.language,
    r.born,
        CASE
            WHEN (r.died IS NOT NULL) THEN ( SELECT upper(span.span) AS upper
               FROM unnest(( SELECT range_agg(int4range(q.born, q.died)) AS range_agg
                       FROM kcs_library.periods q
                      WHERE ((q.viewer = r.viewer) AND (q.subject = r.s) AND (q.predicate = r.p) AND (q.object = r.o) AND (q.graph = r.g)))) span(span)
              WHERE (span.span @> r.born))
            ELSE NULL::integer
        END AS died
   FROM kcs_library.decoded r
  WHERE (NOT (EXISTS ( SELECT
           FROM kcs_library.periods q
          WHERE (((q.viewer = r.viewer) AND (q.subject = r.s) AND (q.predicate = r.p) AND (q.object = r.o) AND (q.graph = r.g)) AND (ROW(q.born, q.origin) < ROW(r.born, r.origin_id)) AND COALESCE((q.died >= r.born), true)))));
COMMENT ON VIEW kcs_library.v_lifetimes IS 'Each unbroken run of states that hold a statement: from born, to before died.';
CREATE VIEW kcs_library.v_mrdf_context AS
 SELECT v_lifetimes.branch,
    kcs_library.mrdf_node(v_lifetimes.subject, v_lifetimes.predicate, v_lifetimes.graph) AS node,
    v_lifetimes.object,
    v_lifetimes.born AS s,
    (v_lifetimes.died - 1) AS e,
    v_lifetimes.subject,
    v_lifetimes.predicate,
    v_lifetimes.graph,
    v_lifetimes.object_kind,
    v_lifetimes.object_node,
    v_lifetimes.datatype,
    v_lifetimes.language
   FROM kcs_library.v_lifetimes;
COMMENT ON VIEW kcs_library.v_mrdf_context IS 'The history graph: each facet of a node, from state s to state e inclusive.';
CREATE VIEW kcs_library.v_mrdf_context_date AS
 SELECT facets.branch,
    facets.dimension,
    facets.node,
    facets.object,
    ('1970-01-01'::date + (facets.first)::integer) AS s,
    ('1970-01-01'::date + (facets.last)::integer) AS e,
    facets.born,
    facets.died,
    facets.origin,
    facets.context,
    facets.subject,
    facets.predicate,
    facets.graph,
    facets.object_kind,
    facets.object_node,
    facets.datatype,
    facets.language
   FROM kcs_library.facets
  WHERE (facets.domain = 'date'::text);
COMMENT ON VIEW kcs_library.v_mrdf_context_date IS 'Each facet of a node along a date dimension, from s to e inclusive.';
CREATE VIEW kcs_library.v_mrdf_context_integer AS
 SELECT facets.branch,
    facets.dimension,
    facets.node,
    facets.object,
    facets.first AS s,
    facets.last AS e,
    facets.born,
    facets.died,
    facets.origin,
    facets.context,
    facets.subject,
    facets.predicate,
    facets.graph,
    facets.object_kind,
    facets.object_node,
    facets.datatype,
    facets.language
   FROM kcs_library.facets
  WHERE (facets.domain = 'integer'::text);
COMMENT ON VIEW kcs_library.v_mrdf_context_integer IS 'Each facet of a node along an integer dimension, from s to e inclusive.';
CREATE VIEW kcs_library.v_mrdf_context_timestamp AS
 SELECT facets.branch,
    facets.dimension,
    facets.node,
    facets.object,
    kcs_library.mrdf_time(facets.first) AS s,
    kcs_library.mrdf_time(facets.last) AS e,
    facets.born,
    facets.died,
    facets.origin,
    facets.context,
    facets.subject,
    facets.predicate,
    facets.graph,
    facets.object_kind,
    facets.object_node,
    facets.datatype,
    facets.language
   FROM kcs_library.facets
  WHERE (facets.domain = 'timestamp'::text);
COMMENT ON VIEW kcs_library.v_mrdf_context_timestamp IS 'Each facet of a node along a timestamp dimension, from s to e inclusive.';
CREATE VIEW kcs_library.v_mrdf_statement AS
 SELECT r.branch,
    r.subject,
    r.predicate,
    r.graph,
    kcs_library.mrdf_node(r.subject, r.predicate, r.graph) AS node
   FROM ( SELECT DISTINCT v_periods.branch,
            v_periods.subject,
            v_periods.predicate,
            v_periods.graph
           FROM kcs_library.v_periods) r;
COMMENT ON VIEW kcs_library.v_mrdf_statement IS 'Each subject, predicate and graph that has ever had an object, with its node.';
CREATE VIEW kcs_library.v_revisions AS
 SELECT l.name AS branch,
    state.uid
   FROM kcs_library.lineages l,
    LATERAL ( SELECT u.uid
           FROM kcs_library.updates u
          WHERE ((u.branch = ANY (l.chain)) AND (u.uid <= l.ends[array_position(l.chain, u.branch)]))
        UNION
         SELECT (g.last + 1)
           FROM kcs_library.gaps g
          WHERE ((g.branch = l.id) AND (g.last < l.head))
        UNION
         SELECT 0) state(uid)
  WHERE (NOT (EXISTS ( SELECT
           FROM kcs_library.gaps g
          WHERE ((g.branch = l.id) AND ((state.uid >= g.first) AND (state.uid <= g.last)) AND (state.uid IS DISTINCT FROM g.kept)))));
COMMENT ON VIEW kcs_library.v_revisions IS 'The states that can be read: all but those that history control removed.';
CREATE VIEW kcs_library.v_state AS
 SELECT r.uid,
    p.branch,
    p.subject,
    p.predicate,
    p.object,
    p.graph,
    p.object_kind,
    p.object_node,
    p.datatype,
    p.language,
    p.origin,
    p.context,
    p.context_id,
    p.born,
    p.died
   FROM (kcs_library.v_revisions r
     JOIN kcs_library.v_periods p ON (((p.branch = r.branch) AND (p.born <= r.uid) AND COALESCE((p.died > r.uid), true))));
COMMENT ON VIEW kcs_library.v_state IS 'The statements of each state. Choose one by branch and uid.';
CREATE VIEW kcs_library.v_updates AS
 SELECT l.name AS branch,
    u.uid,
    u.uuid,
    u."time",
    u.recorded,
    u.user_name,
    u.message,
    u.kind,
    u.added,
    u.removed,
    u.made_on,
    u.merged AS merged_branch,
    u.merged_uid
   FROM (kcs_library.lineages l
     JOIN kcs_library.updates u ON (((u.branch = ANY (l.chain)) AND (u.uid <= l.ends[array_position(l.chain, u.branch)]))));
COMMENT ON VIEW kcs_library.v_updates IS 'The log of each branch, with the updates that it was made from.';
CREATE VIEW kcs_library.v_version AS
 SELECT l.label,
    l.uid,
    p.branch,
    p.subject,
    p.predicate,
    p.object,
    p.graph,
    p.object_kind,
    p.object_node,
    p.datatype,
    p.language,
    p.origin,
    p.context,
    p.context_id,
    p.born,
    p.died
   FROM (kcs_library.v_labels l
     JOIN kcs_library.v_periods p ON (((p.branch = l.branch) AND (p.born <= l.uid) AND COALESCE((p.died > l.uid), true))));
COMMENT ON VIEW kcs_library.v_version IS 'The statements of each labelled state. Choose one by branch and label.';
CREATE TABLE kcs_zoo.access_rules (
    effect text NOT NULL,
    place text NOT NULL,
    iri text NOT NULL COLLATE pg_catalog."C",
    exceptions uuid[] NOT NULL,
    CONSTRAINT access_rules_effect_check CHECK ((effect = ANY (ARRAY['hide'::text, 'protect'::text]))),
    CONSTRAINT access_rules_place_check CHECK ((place = ANY (ARRAY['graph'::text, 'predicate'::text])))
);
COMMENT ON COLUMN kcs_zoo.access_rules.iri IS 'Empty for the default graph.';
COMMENT ON COLUMN kcs_zoo.access_rules.exceptions IS 'The users whom it does not bind, besides admins.';
CREATE TABLE kcs_zoo.ancestry (
    branch integer NOT NULL,
    uid integer NOT NULL,
    line integer NOT NULL,
    original_uid integer NOT NULL
);
COMMENT ON TABLE kcs_zoo.ancestry IS 'From state uid on, the branch includes a line of updates up to original_uid. Outlasts its branches.';
CREATE TABLE kcs_zoo.audience_heads (
    audience bigint NOT NULL,
    branch integer NOT NULL,
    uid integer NOT NULL
);
COMMENT ON TABLE kcs_zoo.audience_heads IS 'The last state whose inferences are stored. Whoever stores more holds the row.';
COMMENT ON COLUMN kcs_zoo.audience_heads.audience IS 'A hash of what is hidden.';
CREATE TABLE kcs_zoo.audience_statements (
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer NOT NULL,
    born integer NOT NULL,
    died integer NOT NULL,
    branch integer NOT NULL,
    context integer NOT NULL,
    origin smallint NOT NULL,
    born_era smallint GENERATED ALWAYS AS ((sqrt((born)::double precision) - (23170)::double precision)) STORED NOT NULL,
    died_era smallint GENERATED ALWAYS AS ((sqrt((died)::double precision) - (23170)::double precision)) STORED NOT NULL,
    span bytea NOT NULL,
    audience bigint NOT NULL
);
ALTER TABLE ONLY kcs_zoo.audience_statements ALTER COLUMN span SET STATISTICS 0;
COMMENT ON TABLE kcs_zoo.audience_statements IS 'For an audience, these stand in for the inferred rows of `statements`.';
CREATE TABLE kcs_zoo.audience_tombstones (
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer NOT NULL,
    born integer NOT NULL,
    died integer NOT NULL,
    branch integer NOT NULL,
    context integer NOT NULL,
    origin smallint NOT NULL,
    born_era smallint GENERATED ALWAYS AS ((sqrt((born)::double precision) - (23170)::double precision)) STORED NOT NULL,
    died_era smallint GENERATED ALWAYS AS ((sqrt((died)::double precision) - (23170)::double precision)) STORED NOT NULL,
    span bytea NOT NULL,
    audience bigint NOT NULL
);
ALTER TABLE ONLY kcs_zoo.audience_tombstones ALTER COLUMN span SET STATISTICS 0;
CREATE TABLE kcs_zoo.audit (
    id integer NOT NULL,
    "time" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    user_name text NOT NULL,
    action text NOT NULL,
    branch text,
    detail text NOT NULL,
    reason text NOT NULL,
    statements bigint NOT NULL,
    updates bigint NOT NULL,
    labels bigint NOT NULL,
    terms bigint NOT NULL
);
COMMENT ON TABLE kcs_zoo.audit IS 'Who changed the past, why, and how much went. Never what it said.';
ALTER TABLE kcs_zoo.audit ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kcs_zoo.audit_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE kcs_zoo.boxes (
    context integer NOT NULL,
    first bigint[] NOT NULL,
    last bigint[] NOT NULL
);
ALTER TABLE ONLY kcs_zoo.boxes ALTER COLUMN first SET STATISTICS 0;
ALTER TABLE ONLY kcs_zoo.boxes ALTER COLUMN last SET STATISTICS 0;
COMMENT ON TABLE kcs_zoo.boxes IS 'The disjoint parts of a context. The arrays have a point for each dimension''s id, or null where it is free.';
COMMENT ON COLUMN kcs_zoo.boxes.first IS 'A point is an integer, a position from 0, or days or microseconds since 1970. An open end is the extreme bigint.';
CREATE TABLE kcs_zoo.branches (
    id integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    head integer DEFAULT 0 NOT NULL,
    parent integer,
    fork integer DEFAULT 0 NOT NULL,
    source text,
    source_uid integer,
    created timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    user_name text DEFAULT ''::text NOT NULL,
    message text DEFAULT ''::text NOT NULL,
    setup integer,
    salt uuid DEFAULT gen_random_uuid() NOT NULL,
    CONSTRAINT branches_check CHECK ((head >= fork))
);
COMMENT ON TABLE kcs_zoo.branches IS 'Writers queue on a branch''s row. History control locks the table to keep them all out.';
COMMENT ON COLUMN kcs_zoo.branches.name IS 'Starts with "(dropped) " for one that is kept only because a merge will need one of its states.';
COMMENT ON COLUMN kcs_zoo.branches.parent IS 'The branch whose rows this one shares up to the update `fork`. Null if it shares none.';
COMMENT ON COLUMN kcs_zoo.branches.source IS 'The branch that it was made from, for the record.';
COMMENT ON COLUMN kcs_zoo.branches.setup IS 'What its next update starts from. Null derives nothing.';
COMMENT ON COLUMN kcs_zoo.branches.salt IS 'That of main goes into the names of notes, so that a guess at a hidden statement cannot be tried on them.';
ALTER TABLE kcs_zoo.branches ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kcs_zoo.branches_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE SEQUENCE kcs_zoo.context_serials
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE kcs_zoo.contexts (
    id integer NOT NULL,
    hash uuid NOT NULL,
    specifier text NOT NULL,
    span bytea NOT NULL
);
ALTER TABLE ONLY kcs_zoo.contexts ALTER COLUMN hash SET STATISTICS 0;
ALTER TABLE ONLY kcs_zoo.contexts ALTER COLUMN specifier SET STATISTICS 0;
ALTER TABLE ONLY kcs_zoo.contexts ALTER COLUMN span SET STATISTICS 0;
COMMENT ON TABLE kcs_zoo.contexts IS 'Sets of worlds, each once. The set of all has the id 0, and no row.';
COMMENT ON COLUMN kcs_zoo.contexts.id IS 'Positive for one interval of one dimension, and else negative.';
COMMENT ON COLUMN kcs_zoo.contexts.hash IS 'The first half of the SHA-256 of the specifier.';
COMMENT ON COLUMN kcs_zoo.contexts.span IS 'For a positive id: the dimension''s id less 1, then the first and the last point, each plus 2^63 in 8 bytes.';
CREATE VIEW kcs_zoo.lineages AS
 SELECT b.id,
    b.name,
    b.head,
    l.chain,
    l.ends
   FROM kcs_zoo.branches b,
    LATERAL ( WITH RECURSIVE link(id, through, parent, fork) AS (
                 SELECT b.id,
                    b.head,
                    b.parent,
                    b.fork
                UNION
                 SELECT p.id,
                    link_1.fork,
                    p.parent,
                    p.fork
                   FROM (link link_1
                     JOIN kcs_zoo.branches p ON ((p.id = link_1.parent)))
                )
         SELECT array_agg(link.id) AS chain,
            array_agg(link.through) AS ends
           FROM link) l
  WHERE (NOT starts_with(b.name, '(dropped) '::text));
CREATE TABLE kcs_zoo.statements (
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer NOT NULL,
    born integer NOT NULL,
    died integer DEFAULT 2147483647 NOT NULL,
    branch integer NOT NULL,
    context integer DEFAULT 0 NOT NULL,
    origin smallint NOT NULL,
    born_era smallint GENERATED ALWAYS AS ((sqrt((born)::double precision) - (23170)::double precision)) STORED NOT NULL,
    died_era smallint GENERATED ALWAYS AS ((sqrt((died)::double precision) - (23170)::double precision)) STORED NOT NULL,
    span bytea DEFAULT '\x'::bytea NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.02');
ALTER TABLE ONLY kcs_zoo.statements ALTER COLUMN span SET STATISTICS 0;
COMMENT ON TABLE kcs_zoo.statements IS 'A row is alive in state u of its branch when born <= u < died.';
COMMENT ON COLUMN kcs_zoo.statements.graph IS 'A term, or 0 for the default graph.';
COMMENT ON COLUMN kcs_zoo.statements.died IS '2147483647 while the row is alive.';
COMMENT ON COLUMN kcs_zoo.statements.context IS 'The set of worlds in which it holds; 0 is all of them.';
COMMENT ON COLUMN kcs_zoo.statements.origin IS '0 explicit, 1 inferred, 2 imported.';
COMMENT ON COLUMN kcs_zoo.statements.born_era IS 'A rough `born`. With died_era it takes 4 bytes, and lets an index pass over the rows of other states.';
COMMENT ON COLUMN kcs_zoo.statements.span IS 'That of its context, so that a read in a world needs no look-up.';
CREATE TABLE kcs_zoo.tombstones (
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer NOT NULL,
    born integer NOT NULL,
    died integer NOT NULL,
    branch integer NOT NULL,
    context integer NOT NULL,
    origin smallint NOT NULL,
    born_era smallint GENERATED ALWAYS AS ((sqrt((born)::double precision) - (23170)::double precision)) STORED NOT NULL,
    died_era smallint GENERATED ALWAYS AS ((sqrt((died)::double precision) - (23170)::double precision)) STORED NOT NULL,
    span bytea DEFAULT '\x'::bytea NOT NULL
);
ALTER TABLE ONLY kcs_zoo.tombstones ALTER COLUMN span SET STATISTICS 0;
COMMENT ON TABLE kcs_zoo.tombstones IS 'A copy of an ancestor''s row, with the branch that ended it for itself and the update that did.';
CREATE VIEW kcs_zoo.periods AS
 SELECT l.id AS viewer,
    l.name AS branch,
    r.subject,
    r.predicate,
    r.object,
    r.graph,
    r.origin,
    r.context,
    r.born,
        CASE
            WHEN (r.died <= l.ends[array_position(l.chain, r.branch)]) THEN r.died
            WHEN (r.branch <> l.id) THEN ( SELECT t.died
               FROM kcs_zoo.tombstones t
              WHERE (((t.subject = r.subject) AND (t.predicate = r.predicate) AND (t.object = r.object) AND (t.graph = r.graph) AND (t.origin = r.origin) AND (t.born = r.born)) AND (t.died <= l.ends[array_position(l.chain, t.branch)])))
            ELSE NULL::integer
        END AS died
   FROM (kcs_zoo.lineages l
     JOIN kcs_zoo.statements r ON ((r.born <= l.ends[array_position(l.chain, r.branch)])));
CREATE TABLE kcs_zoo.terms (
    id integer NOT NULL,
    kind smallint NOT NULL,
    hash uuid NOT NULL,
    value text NOT NULL COLLATE pg_catalog."C",
    datatype text COLLATE pg_catalog."C",
    language text COLLATE pg_catalog."C",
    exact bytea,
    number numeric
);
ALTER TABLE ONLY kcs_zoo.terms ALTER COLUMN hash SET STATISTICS 0;
ALTER TABLE ONLY kcs_zoo.terms ALTER COLUMN value SET STATISTICS 0;
ALTER TABLE ONLY kcs_zoo.terms ALTER COLUMN datatype SET STATISTICS 0;
ALTER TABLE ONLY kcs_zoo.terms ALTER COLUMN exact SET STATISTICS 0;
ALTER TABLE ONLY kcs_zoo.terms ALTER COLUMN number SET STATISTICS 0;
COMMENT ON COLUMN kcs_zoo.terms.id IS 'Negative for a blank node, below 2^30 for an IRI, above 2^30 for a literal.';
COMMENT ON COLUMN kcs_zoo.terms.kind IS '0 blank node, 1 IRI, 2 string, 3 other literal, 4 boolean, 5 duration, 6 time, 7 date, 8 dateTime, 9 number.';
COMMENT ON COLUMN kcs_zoo.terms.hash IS 'The first half of the SHA-256 of: b, i or l for the kind; datatype; space; language; space; value.';
COMMENT ON COLUMN kcs_zoo.terms.datatype IS 'Null for a plain string and for one with a language.';
COMMENT ON COLUMN kcs_zoo.terms.exact IS 'The UTF-8 of a value with U+0000, which text cannot hold; `value` then has U+FFFD in its place.';
COMMENT ON COLUMN kcs_zoo.terms.number IS 'What a literal of kind 4 or above compares by: seconds for durations and times. Null for NaN.';
CREATE VIEW kcs_zoo.decoded AS
 SELECT r.viewer,
    r.branch,
    r.born,
    r.died,
    s.value AS subject,
    p.value AS predicate,
    o.value AS object,
    g.value AS graph,
        CASE
            WHEN (r.object < 0) THEN 'blank'::text
            WHEN (r.object < 1073741824) THEN 'iri'::text
            ELSE 'literal'::text
        END AS object_kind,
    n.value AS object_node,
    o.datatype,
    o.language,
    (ARRAY['explicit'::text, 'inferred'::text, 'imported'::text])[(r.origin + 1)] AS origin,
    COALESCE(c.specifier, '[]'::text) AS context,
    r.context AS context_id,
    r.subject AS s,
    r.predicate AS p,
    r.object AS o,
    r.graph AS g,
    r.origin AS origin_id
   FROM ((((((kcs_zoo.periods r
     JOIN kcs_zoo.terms s ON (((s.id = r.subject) AND ((s.id / 1073741824) = 0))))
     LEFT JOIN kcs_zoo.terms p ON ((p.id = r.predicate)))
     LEFT JOIN kcs_zoo.terms o ON ((o.id = r.object)))
     LEFT JOIN kcs_zoo.terms n ON (((n.id = r.object) AND ((n.id / 1073741824) = 0))))
     LEFT JOIN kcs_zoo.terms g ON ((g.id = r.graph)))
     LEFT JOIN kcs_zoo.contexts c ON ((c.id = r.context)));
CREATE TABLE kcs_zoo.dimensions (
    id integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    domain text NOT NULL
);
COMMENT ON COLUMN kcs_zoo.dimensions.id IS 'From 1, in the order of declaration.';
COMMENT ON COLUMN kcs_zoo.dimensions.domain IS 'integer, date, timestamp, or names in braces.';
CREATE VIEW kcs_zoo.v_periods AS
 SELECT decoded.branch,
    decoded.subject,
    decoded.predicate,
    decoded.object,
    decoded.graph,
    decoded.object_kind,
    decoded.object_node,
    decoded.datatype,
    decoded.language,
    decoded.origin,
    decoded.context,
    decoded.context_id,
    decoded.born,
    decoded.died
   FROM kcs_zoo.decoded;
COMMENT ON VIEW kcs_zoo.v_periods IS 'Each run of states in which a statement had one origin and context: from born, to before died.';
CREATE VIEW kcs_zoo.facets AS
 SELECT p.branch,
    p.subject,
    p.predicate,
    p.object,
    p.graph,
    p.object_kind,
    p.object_node,
    p.datatype,
    p.language,
    p.origin,
    p.context,
    p.context_id,
    p.born,
    p.died,
    kcs_zoo.mrdf_node(p.subject, p.predicate, p.graph) AS node,
    d.name AS dimension,
    d.domain,
    (lower(run.run))::bigint AS first,
    ((upper(run.run) - (1)::numeric))::bigint AS last
   FROM kcs_zoo.v_periods p,
    kcs_zoo.dimensions d,
    LATERAL unnest(COALESCE(( SELECT range_agg(numrange((NULLIF(b.first[d.id], '-9223372036854775808'::bigint))::numeric, ((NULLIF(b.last[d.id], '9223372036854775807'::bigint) + 1))::numeric)) AS range_agg
           FROM kcs_zoo.boxes b
          WHERE (b.context = p.context_id)), '{(,)}'::nummultirange)) run(run);
CREATE TABLE kcs_zoo.gaps (
    branch integer NOT NULL,
    audit integer NOT NULL,
    first integer NOT NULL,
    last integer NOT NULL,
    kept integer,
    since timestamp with time zone,
    until timestamp with time zone NOT NULL
);
COMMENT ON TABLE kcs_zoo.gaps IS 'States that history control removed: first to last, except `kept`; by time, from `since` to before `until`.';
CREATE TABLE kcs_zoo.idempotency_keys (
    branch integer NOT NULL,
    user_name text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    fingerprint bytea NOT NULL,
    recorded timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    uid integer NOT NULL,
    changed boolean NOT NULL,
    counts bigint[] NOT NULL
);
COMMENT ON TABLE kcs_zoo.idempotency_keys IS 'The outcome of each recent write that had a key, stored in the transaction of that write.';
COMMENT ON COLUMN kcs_zoo.idempotency_keys.fingerprint IS 'Tells a retry from another use of the key.';
COMMENT ON COLUMN kcs_zoo.idempotency_keys.counts IS 'Added and removed: explicit, then inferred, then imported statements.';
CREATE TABLE kcs_zoo.kcs_format (
    version integer NOT NULL
);
CREATE TABLE kcs_zoo.labels (
    branch integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    uid integer NOT NULL,
    created timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    user_name text NOT NULL,
    message text NOT NULL
);
CREATE TABLE kcs_zoo.locks (
    branch integer NOT NULL,
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer NOT NULL,
    user_name text NOT NULL,
    message text NOT NULL,
    created timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
COMMENT ON TABLE kcs_zoo.locks IS 'Explicit statements of a branch''s head that only one user may remove. They have no history.';
CREATE TABLE kcs_zoo.ontologies (
    id integer NOT NULL,
    iri text NOT NULL,
    location text NOT NULL
);
COMMENT ON TABLE kcs_zoo.ontologies IS 'An imported ontology, as it was when it was read.';
ALTER TABLE kcs_zoo.ontologies ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kcs_zoo.ontologies_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE kcs_zoo.ontology_statements (
    subject integer NOT NULL,
    predicate integer NOT NULL,
    object integer NOT NULL,
    graph integer DEFAULT 0 NOT NULL,
    ontology integer NOT NULL
);
COMMENT ON TABLE kcs_zoo.ontology_statements IS 'All that an ontology says, including what a state has as explicit, for when that is removed.';
CREATE TABLE kcs_zoo.prefixes (
    branch integer NOT NULL,
    prefix text NOT NULL COLLATE pg_catalog."C",
    namespace text NOT NULL
);
CREATE TABLE kcs_zoo.roles (
    user_id uuid NOT NULL,
    role text NOT NULL,
    granted_by text NOT NULL,
    granted timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT roles_role_check CHECK ((role = ANY (ARRAY['reader'::text, 'writer'::text, 'admin'::text])))
);
COMMENT ON COLUMN kcs_zoo.roles.user_id IS 'An id of kcs__users.users. One that is not there, as after a restore elsewhere, grants nothing.';
CREATE TABLE kcs_zoo.setups (
    id integer NOT NULL,
    profile text NOT NULL,
    rules text,
    inference_limit bigint NOT NULL,
    follows_imports boolean NOT NULL,
    catalog text[] NOT NULL,
    ontologies integer[] NOT NULL,
    is_union boolean NOT NULL
);
COMMENT ON TABLE kcs_zoo.setups IS 'What a state derives from its explicit statements. Rows never change; updates share them.';
COMMENT ON COLUMN kcs_zoo.setups.rules IS 'The user''s own rules in Notation3, besides the profile''s.';
COMMENT ON COLUMN kcs_zoo.setups.catalog IS 'IRIs and their locations, in turn.';
COMMENT ON COLUMN kcs_zoo.setups.ontologies IS 'The imported ontologies that the state holds.';
COMMENT ON COLUMN kcs_zoo.setups.is_union IS 'Whether the default graph of queries is the union of all graphs.';
ALTER TABLE kcs_zoo.setups ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kcs_zoo.setups_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE SEQUENCE kcs_zoo.term_serials
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    MAXVALUE 1073741823
    CACHE 1;
CREATE TABLE kcs_zoo.updates (
    branch integer NOT NULL,
    uid integer NOT NULL,
    uuid uuid NOT NULL,
    "time" timestamp with time zone NOT NULL,
    recorded timestamp with time zone NOT NULL,
    added bigint NOT NULL,
    removed bigint NOT NULL,
    line integer NOT NULL,
    original_uid integer NOT NULL,
    kind text NOT NULL,
    made_on text NOT NULL,
    user_name text NOT NULL,
    message text NOT NULL,
    merged text,
    merged_uid integer,
    setup integer
);
COMMENT ON COLUMN kcs_zoo.updates."time" IS 'What the update is filed under. Never decreases with uid.';
COMMENT ON COLUMN kcs_zoo.updates.recorded IS 'The clock when the update was stored.';
COMMENT ON COLUMN kcs_zoo.updates.line IS 'The id of the branch that it was made on. With original_uid, it names the update in every copy.';
COMMENT ON COLUMN kcs_zoo.updates.setup IS 'What held in the state after it. Null derives nothing.';
CREATE VIEW kcs_zoo.v_branches AS
 SELECT l.name AS branch,
    l.head,
    b.source,
    b.source_uid,
    b.created,
    b.user_name,
    b.message
   FROM (kcs_zoo.lineages l
     JOIN kcs_zoo.branches b USING (id));
COMMENT ON VIEW kcs_zoo.v_branches IS 'Each branch, with its latest state and the state that it was made from.';
CREATE VIEW kcs_zoo.v_changes AS
 SELECT l.name AS branch,
    r.uid,
    r.action,
    s.value AS subject,
    p.value AS predicate,
    o.value AS object,
    g.value AS graph,
        CASE
            WHEN (r.object < 0) THEN 'blank'::text
            WHEN (r.object < 1073741824) THEN 'iri'::text
            ELSE 'literal'::text
        END AS object_kind,
    n.value AS object_node,
    o.datatype,
    o.language,
    (ARRAY['explicit'::text, 'inferred'::text, 'imported'::text])[(r.origin + 1)] AS origin,
    COALESCE(c.specifier, '[]'::text) AS context,
    r.context AS context_id
   FROM ((((((((kcs_zoo.lineages l
     CROSS JOIN LATERAL ( SELECT COALESCE(min(u.uid), 0) AS uid
           FROM kcs_zoo.updates u
          WHERE ((u.branch = ANY (l.chain)) AND (u.uid <= l.ends[array_position(l.chain, u.branch)]) AND (u.uid > ( SELECT max(g_1.last) AS max
                   FROM kcs_zoo.gaps g_1
                  WHERE ((g_1.branch = l.id) AND (g_1.first = 0)))))) oldest)
     JOIN ( SELECT (statements.born > 1) AS counts,
            statements.branch,
            statements.born AS uid,
            'add'::text AS action,
            statements.subject,
            statements.predicate,
            statements.object,
            statements.graph,
            statements.origin,
            statements.context
           FROM kcs_zoo.statements
        UNION ALL
         SELECT (statements.born = 1),
            statements.branch,
            1,
            'add'::text,
            statements.subject,
            statements.predicate,
            statements.object,
            statements.graph,
            statements.origin,
            statements.context
           FROM kcs_zoo.statements
        UNION ALL
         SELECT true,
            statements.branch,
            statements.died,
            'remove'::text,
            statements.subject,
            statements.predicate,
            statements.object,
            statements.graph,
            statements.origin,
            statements.context
           FROM kcs_zoo.statements
        UNION ALL
         SELECT true,
            tombstones.branch,
            tombstones.died,
            'remove'::text,
            tombstones.subject,
            tombstones.predicate,
            tombstones.object,
            tombstones.graph,
            tombstones.origin,
            tombstones.context
           FROM kcs_zoo.tombstones) r ON ((r.counts AND (r.uid > oldest.uid) AND (r.uid <= l.ends[array_position(l.chain, r.branch)]) AND (r.uid < 2147483647))))
     JOIN kcs_zoo.terms s ON (((s.id = r.subject) AND ((s.id / 1073741824) = 0))))
     LEFT JOIN kcs_zoo.terms p ON ((p.id = r.predicate)))
     LEFT JOIN kcs_zoo.terms o ON ((o.id = r.object)))
     LEFT JOIN kcs_zoo.terms n ON (((n.id = r.object) AND ((n.id / 1073741824) = 0))))
     LEFT JOIN kcs_zoo.terms g ON ((g.id = r.graph)))
     LEFT JOIN kcs_zoo.contexts c ON ((c.id = r.context)));
COMMENT ON VIEW kcs_zoo.v_changes IS 'What each update of each branch added and removed.';
CREATE VIEW kcs_zoo.v_head AS
 SELECT v_periods.branch,
    v_periods.subject,
    v_periods.predicate,
    v_periods.object,
    v_periods.graph,
    v_periods.object_kind,
    v_periods.object_node,
    v_periods.datatype,
    v_periods.language,
    v_periods.origin,
    v_periods.context,
    v_periods.context_id,
    v_periods.born,
    v_periods.died
   FROM kcs_zoo.v_periods
  WHERE COALESCE((v_periods.died < 0), true);
COMMENT ON VIEW kcs_zoo.v_head IS 'The statements of the latest state of each branch.';
CREATE VIEW kcs_zoo.v_labels AS
 SELECT b.name AS branch,
    l.name AS label,
    l.uid,
    l.created,
    l.user_name,
    l.message
   FROM (kcs_zoo.labels l
     JOIN kcs_zoo.branches b ON ((b.id = l.branch)));
COMMENT ON VIEW kcs_zoo.v_labels IS 'Each label of each branch, with the state that it names.';
CREATE VIEW kcs_zoo.v_lifetimes AS
 SELECT r.branch,
    r.subject,
    r.predicate,
    r.object,
    r.graph,
    r.object_kind,
    r.object_node,
    r.datatype,
    r.language,
    r.born,
        CASE
            WHEN (r.died IS NOT NULL) THEN ( SELECT upper(span.span) AS upper
               FROM unnest(( SELECT range_agg(int4range(q.born, q.died)) AS range_agg
                       FROM kcs_zoo.periods q
                      WHERE ((q.viewer = r.viewer) AND (q.subject = r.s) AND (q.predicate = r.p) AND (q.object = r.o) AND (q.graph = r.g)))) span(span)
              WHERE (span.span @> r.born))
            ELSE NULL::integer
        END AS died
   FROM kcs_zoo.decoded r
  WHERE (NOT (EXISTS ( SELECT
           FROM kcs_zoo.periods q
          WHERE (((q.viewer = r.viewer) AND (q.subject = r.s) AND (q.predicate = r.p) AND (q.object = r.o) AND (q.graph = r.g)) AND (ROW(q.born, q.origin) < ROW(r.born, r.origin_id)) AND COALESCE((q.died >= r.born), true)))));
COMMENT ON VIEW kcs_zoo.v_lifetimes IS 'Each unbroken run of states that hold a statement: from born, to before died.';
CREATE VIEW kcs_zoo.v_mrdf_context AS
 SELECT v_lifetimes.branch,
    kcs_zoo.mrdf_node(v_lifetimes.subject, v_lifetimes.predicate, v_lifetimes.graph) AS node,
    v_lifetimes.object,
    v_lifetimes.born AS s,
    (v_lifetimes.died - 1) AS e,
    v_lifetimes.subject,
    v_lifetimes.predicate,
    v_lifetimes.graph,
    v_lifetimes.object_kind,
    v_lifetimes.object_node,
    v_lifetimes.datatype,
    v_lifetimes.language
   FROM kcs_zoo.v_lifetimes;
COMMENT ON VIEW kcs_zoo.v_mrdf_context IS 'The history graph: each facet of a node, from state s to state e inclusive.';
CREATE VIEW kcs_zoo.v_mrdf_context_date AS
 SELECT facets.branch,
    facets.dimension,
    facets.node,
    facets.object,
    ('1970-01-01'::date + (facets.first)::integer) AS s,
    ('1970-01-01'::date + (facets.last)::integer) AS e,
    facets.born,
    facets.died,
    facets.origin,
    facets.context,
    facets.subject,
    facets.predicate,
    facets.graph,
    facets.object_kind,
    facets.object_node,
    facets.datatype,
    facets.language
   FROM kcs_zoo.facets
  WHERE (facets.domain = 'date'::text);
COMMENT ON VIEW kcs_zoo.v_mrdf_context_date IS 'Each facet of a node along a date dimension, from s to e inclusive.';
CREATE VIEW kcs_zoo.v_mrdf_context_integer AS
 SELECT facets.branch,
    facets.dimension,
    facets.node,
    facets.object,
    facets.first AS s,
    facets.last AS e,
    facets.born,
    facets.died,
    facets.origin,
    facets.context,
    facets.subject,
    facets.predicate,
    facets.graph,
    facets.object_kind,
    facets.object_node,
    facets.datatype,
    facets.language
   FROM kcs_zoo.facets
  WHERE (facets.domain = 'integer'::text);
COMMENT ON VIEW kcs_zoo.v_mrdf_context_integer IS 'Each facet of a node along an integer dimension, from s to e inclusive.';
CREATE VIEW kcs_zoo.v_mrdf_context_timestamp AS
 SELECT facets.branch,
    facets.dimension,
    facets.node,
    facets.object,
    kcs_zoo.mrdf_time(facets.first) AS s,
    kcs_zoo.mrdf_time(facets.last) AS e,
    facets.born,
    facets.died,
    facets.origin,
    facets.context,
    facets.subject,
    facets.predicate,
    facets.graph,
    facets.object_kind,
    facets.object_node,
    facets.datatype,
    facets.language
   FROM kcs_zoo.facets
  WHERE (facets.domain = 'timestamp'::text);
COMMENT ON VIEW kcs_zoo.v_mrdf_context_timestamp IS 'Each facet of a node along a timestamp dimension, from s to e inclusive.';
CREATE VIEW kcs_zoo.v_mrdf_statement AS
 SELECT r.branch,
    r.subject,
    r.predicate,
    r.graph,
    kcs_zoo.mrdf_node(r.subject, r.predicate, r.graph) AS node
   FROM ( SELECT DISTINCT v_periods.branch,
            v_periods.subject,
            v_periods.predicate,
            v_periods.graph
           FROM kcs_zoo.v_periods) r;
COMMENT ON VIEW kcs_zoo.v_mrdf_statement IS 'Each subject, predicate and graph that has ever had an object, with its node.';
CREATE VIEW kcs_zoo.v_revisions AS
 SELECT l.name AS branch,
    state.uid
   FROM kcs_zoo.lineages l,
    LATERAL ( SELECT u.uid
           FROM kcs_zoo.updates u
          WHERE ((u.branch = ANY (l.chain)) AND (u.uid <= l.ends[array_position(l.chain, u.branch)]))
        UNION
         SELECT (g.last + 1)
           FROM kcs_zoo.gaps g
          WHERE ((g.branch = l.id) AND (g.last < l.head))
        UNION
         SELECT 0) state(uid)
  WHERE (NOT (EXISTS ( SELECT
           FROM kcs_zoo.gaps g
          WHERE ((g.branch = l.id) AND ((state.uid >= g.first) AND (state.uid <= g.last)) AND (state.uid IS DISTINCT FROM g.kept)))));
COMMENT ON VIEW kcs_zoo.v_revisions IS 'The states that can be read: all but those that history control removed.';
CREATE VIEW kcs_zoo.v_state AS
 SELECT r.uid,
    p.branch,
    p.subject,
    p.predicate,
    p.object,
    p.graph,
    p.object_kind,
    p.object_node,
    p.datatype,
    p.language,
    p.origin,
    p.context,
    p.context_id,
    p.born,
    p.died
   FROM (kcs_zoo.v_revisions r
     JOIN kcs_zoo.v_periods p ON (((p.branch = r.branch) AND (p.born <= r.uid) AND COALESCE((p.died > r.uid), true))));
COMMENT ON VIEW kcs_zoo.v_state IS 'The statements of each state. Choose one by branch and uid.';
CREATE VIEW kcs_zoo.v_updates AS
 SELECT l.name AS branch,
    u.uid,
    u.uuid,
    u."time",
    u.recorded,
    u.user_name,
    u.message,
    u.kind,
    u.added,
    u.removed,
    u.made_on,
    u.merged AS merged_branch,
    u.merged_uid
   FROM (kcs_zoo.lineages l
     JOIN kcs_zoo.updates u ON (((u.branch = ANY (l.chain)) AND (u.uid <= l.ends[array_position(l.chain, u.branch)]))));
COMMENT ON VIEW kcs_zoo.v_updates IS 'The log of each branch, with the updates that it was made from.';
CREATE VIEW kcs_zoo.v_version AS
 SELECT l.label,
    l.uid,
    p.branch,
    p.subject,
    p.predicate,
    p.object,
    p.graph,
    p.object_kind,
    p.object_node,
    p.datatype,
    p.language,
    p.origin,
    p.context,
    p.context_id,
    p.born,
    p.died
   FROM (kcs_zoo.v_labels l
     JOIN kcs_zoo.v_periods p ON (((p.branch = l.branch) AND (p.born <= l.uid) AND COALESCE((p.died > l.uid), true))));
COMMENT ON VIEW kcs_zoo.v_version IS 'The statements of each labelled state. Choose one by branch and label.';
INSERT INTO kcs__users.format VALUES
	(1);
INSERT INTO kcs__users.tokens VALUES
	('\x50b5df232a53bc5f3a193a35e5e4687b18ce6939d95a0a95154d032013b556c8', '50b5df232a53', 'd4ad22ac-03df-45db-8830-8df75bd628c6', '', '2026-12-24 16:07:39.260828+00', NULL);
INSERT INTO kcs__users.users VALUES
	('d4ad22ac-03df-45db-8830-8df75bd628c6', 'reader', false, '2026-12-24 16:07:39.23569+00');
INSERT INTO kcs_library.branches OVERRIDING SYSTEM VALUE VALUES
	(1, 'main', 1, NULL, 0, NULL, NULL, '2026-12-24 16:07:38.286372+00', '', '', NULL, '884a0ec2-3aee-4c92-bda8-cae290349065');
INSERT INTO kcs_library.kcs_format VALUES
	(7);
INSERT INTO kcs_library.statements VALUES
	(2, 1, 3, 0, 1, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x');
INSERT INTO kcs_library.terms VALUES
	(1, 1, '0f2ba5d4-893b-d45d-d21d-7327880c97b1', 'http://www.w3.org/2000/01/rdf-schema#domain', NULL, NULL, NULL, NULL),
	(2, 1, '5cce57c7-8a20-81c2-5e93-1ec6a9ae4355', 'http://zoo.example/eats', NULL, NULL, NULL, NULL),
	(3, 1, 'a1aced66-00de-d062-4a74-2c1022535857', 'http://zoo.example/Eater', NULL, NULL, NULL, NULL);
INSERT INTO kcs_library.updates VALUES
	(1, 1, '05315eb2-32bd-49f8-995d-8286d5b9c9e0', '2026-12-24 16:07:38.371821+00', '2026-12-24 16:07:38.371821+00', 1, 0, 1, 1, 'edit', 'main', 'importer', '', NULL, NULL, NULL);
INSERT INTO kcs_zoo.access_rules VALUES
	('hide', 'graph', 'urn:g', '{}');
INSERT INTO kcs_zoo.ancestry VALUES
	(2, 4, 1, 4),
	(1, 8, 2, 5);
INSERT INTO kcs_zoo.audit OVERRIDING SYSTEM VALUE VALUES
	(1, '2026-12-24 16:07:38.571307+00', 'importer', 'clear-before', 'main', 'states before 2', '', 1, 1, 0, 7),
	(2, '2026-12-24 16:07:38.706823+00', 'importer', 'create-branch', 'side', 'from main@4', '', 0, 0, 0, 0),
	(3, '2026-12-24 16:07:38.866381+00', 'importer', 'aggregate', 'main', 'updates 5 to 7 into 7', '', 2, 2, 0, 5),
	(4, '2026-12-24 16:07:39.144445+00', 'importer', 'erase', NULL, 'matching statements', 'On request', 1, 0, 0, 4);
INSERT INTO kcs_zoo.boxes VALUES
	(1, '{-9223372036854775808}', '{0}'),
	(-2, '{1,18262}', '{9223372036854775807,9223372036854775807}');
INSERT INTO kcs_zoo.branches OVERRIDING SYSTEM VALUE VALUES
	(2, 'side', 7, 1, 4, 'main', 4, '2026-12-24 16:07:38.703044+00', 'importer', '', 2, 'b4df4e33-e078-489b-b17b-34da1cded856'),
	(1, 'main', 9, NULL, 0, NULL, NULL, '2026-12-24 16:07:38.393136+00', '', '', 2, 'f3c5b35b-fc2e-49c9-9d6a-a3aaba9c060a');
INSERT INTO kcs_zoo.contexts VALUES
	(1, 'b414699e-dd2a-f69a-ee99-079ab5de4b81', '[language=en]', '\x0000000000000000008000000000000000'),
	(-2, '3812b82f-0567-e6a4-815a-fe486ac7888a', '[language=de, valid in {2020-01-01..now}]', '\x');
INSERT INTO kcs_zoo.dimensions VALUES
	(1, 'language', '{en, de}'),
	(2, 'valid', 'date');
INSERT INTO kcs_zoo.gaps VALUES
	(1, 1, 0, 1, NULL, NULL, '2026-12-24 16:07:38.5344+00'),
	(2, 1, 0, 1, NULL, NULL, '2026-12-24 16:07:38.5344+00'),
	(1, 3, 5, 6, 7, '2026-12-24 16:07:38.742273+00', '2026-12-24 16:07:38.821041+00');
INSERT INTO kcs_zoo.idempotency_keys VALUES
	(1, 'importer', 'once', '\xfa8584298b7ff5615cb75d35dbcbb91c6cbfb65a113ae910a5c59bd3d55a2381', '2026-12-24 16:07:39.194006+00', 9, true, '{1,0,0,0,0,0}');
INSERT INTO kcs_zoo.kcs_format VALUES
	(7);
INSERT INTO kcs_zoo.labels VALUES
	(1, 'v1', 2, '2026-12-24 16:07:38.535258+00', 'importer', ''),
	(1, 'v2', 3, '2026-12-24 16:07:38.60933+00', 'importer', 'Add mammals'),
	(1, 'fork/side', 4, '2026-12-24 16:07:38.702342+00', 'importer', ''),
	(2, 'v1', 2, '2026-12-24 16:07:38.535258+00', 'importer', ''),
	(2, 'v2', 3, '2026-12-24 16:07:38.60933+00', 'importer', 'Add mammals'),
	(2, 'fork/side', 4, '2026-12-24 16:07:38.702342+00', 'importer', '');
INSERT INTO kcs_zoo.locks VALUES
	(1, 45, 56, 1073741883, 0, 'importer', '', '2026-12-24 16:07:39.223162+00');
INSERT INTO kcs_zoo.ontologies OVERRIDING SYSTEM VALUE VALUES
	(1, 'http://zoo.example/library', 'kcs:library');
INSERT INTO kcs_zoo.ontology_statements VALUES
	(7, 5, 55, 0, 1);
INSERT INTO kcs_zoo.prefixes VALUES
	(1, 'owl', 'http://www.w3.org/2002/07/owl#'),
	(1, 'rdfs', 'http://www.w3.org/2000/01/rdf-schema#'),
	(1, 'zoo', 'http://zoo.example/'),
	(2, 'owl', 'http://www.w3.org/2002/07/owl#'),
	(2, 'rdfs', 'http://www.w3.org/2000/01/rdf-schema#'),
	(2, 'zoo', 'http://zoo.example/');
INSERT INTO kcs_zoo.roles VALUES
	('d4ad22ac-03df-45db-8830-8df75bd628c6', 'reader', 'importer', '2026-12-24 16:07:39.28096+00');
INSERT INTO kcs_zoo.setups OVERRIDING SYSTEM VALUE VALUES
	(1, 'rdfs-core', '@prefix zoo:  <http://zoo.example/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
{ ?hunter a zoo:Mammal ; zoo:eats ?prey . ?prey rdfs:subClassOf zoo:Animal }
    => { ?hunter a zoo:Predator } ;
    rdfs:label "predator" .
', 5000000, true, '{http://zoo.example/library,kcs:library}', '{}', false),
	(2, 'rdfs-core', '@prefix zoo:  <http://zoo.example/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
{ ?hunter a zoo:Mammal ; zoo:eats ?prey . ?prey rdfs:subClassOf zoo:Animal }
    => { ?hunter a zoo:Predator } ;
    rdfs:label "predator" .
', 5000000, true, '{http://zoo.example/library,kcs:library}', '{1}', false);
INSERT INTO kcs_zoo.statements VALUES
	(-28, 11, 13, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(-28, 18, 7, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(-28, 19, 21, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(7, 5, 10, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(7, 11, 26, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(7, 20, 1073741841, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(10, 11, 16, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(10, 20, 1073741839, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(10, 20, 1073741851, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(14, 11, 23, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(14, 20, 1073741848, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(21, 4, 10, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(21, 11, 16, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(21, 20, 1073741846, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(23, 4, -28, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(23, 11, 16, 0, 2, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(14, 11, -28, 0, 2, 2147483647, 1, 0, 1, DEFAULT, DEFAULT, '\x'),
	(14, 11, 10, 0, 2, 2147483647, 1, 0, 1, DEFAULT, DEFAULT, '\x'),
	(23, 4, 10, 0, 2, 3, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(23, 20, 1073741849, 0, 2, 3, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(23, 4, 32, 0, 3, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(23, 20, 1073741855, 0, 3, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(32, 4, 10, 0, 3, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(32, 11, 16, 0, 3, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(32, 20, 1073741853, 0, 3, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(32, 20, 1073741854, 0, 3, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(14, 11, 32, 0, 3, 2147483647, 1, 0, 1, DEFAULT, DEFAULT, '\x'),
	(23, 4, 10, 0, 3, 2147483647, 1, 0, 1, DEFAULT, DEFAULT, '\x'),
	(-51, 47, 50, 0, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(-51, 54, 1073741866, 0, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(-41, 46, -36, 0, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(-38, 47, -51, 0, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(-38, 54, 1073741872, 0, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(-36, 47, -38, 0, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(-36, 54, 1073741868, 0, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(45, 7, -41, 0, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(45, 39, 37, 0, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(45, 46, 1073741864, 53, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(45, 46, 1073741873, 53, 4, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(7, 5, 55, 0, 4, 2147483647, 1, 0, 2, DEFAULT, DEFAULT, '\x'),
	(45, 11, 10, 0, 4, 2147483647, 1, 0, 1, DEFAULT, DEFAULT, '\x'),
	(45, 11, 55, 0, 4, 2147483647, 1, 0, 1, DEFAULT, DEFAULT, '\x'),
	(45, 56, 1073741883, 0, 7, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(45, 46, 1073741876, 53, 4, 8, 1, 0, 0, DEFAULT, DEFAULT, '\x'),
	(45, 64, 1073741887, 0, 6, 2147483647, 2, 1, 0, DEFAULT, DEFAULT, '\x0000000000000000008000000000000000'),
	(45, 64, 1073741889, 0, 7, 2147483647, 2, -2, 0, DEFAULT, DEFAULT, '\x'),
	(67, 66, 1073741892, 69, 9, 2147483647, 1, 0, 0, DEFAULT, DEFAULT, '\x');
INSERT INTO kcs_zoo.terms VALUES
	(4, 1, '0d73dc2d-532f-3968-e5e4-294b0e1c78e9', 'http://www.w3.org/2000/01/rdf-schema#subClassOf', NULL, NULL, NULL, NULL),
	(5, 1, '0f2ba5d4-893b-d45d-d21d-7327880c97b1', 'http://www.w3.org/2000/01/rdf-schema#domain', NULL, NULL, NULL, NULL),
	(7, 1, '5cce57c7-8a20-81c2-5e93-1ec6a9ae4355', 'http://zoo.example/eats', NULL, NULL, NULL, NULL),
	(10, 1, '7d275a26-5ed0-8540-0e2c-2653d3ef8d8b', 'http://zoo.example/Animal', NULL, NULL, NULL, NULL),
	(11, 1, 'b0c8baec-237c-d58b-eccb-f1b3cf719321', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type', NULL, NULL, NULL, NULL),
	(13, 1, '04c4141e-014c-b37b-c417-b9f62191a18c', 'http://www.w3.org/2002/07/owl#Restriction', NULL, NULL, NULL, NULL),
	(14, 1, '2e71d834-8c9a-2d8a-8828-2b8650e08063', 'http://zoo.example/otto', NULL, NULL, NULL, NULL),
	(1073741839, 2, '443c3d14-385c-6e9b-1b70-1abc5c5582f6', 'Animal', NULL, 'en', NULL, NULL),
	(16, 1, '544d2ddf-250b-a682-9675-80551b269826', 'http://www.w3.org/2002/07/owl#Class', NULL, NULL, NULL, NULL),
	(1073741841, 2, '5d304515-8591-4759-8c65-0c1b0c9b2ac4', 'eats', NULL, 'en', NULL, NULL),
	(18, 1, '5e15190e-831a-cbcb-4da5-7a94fe84061f', 'http://www.w3.org/2002/07/owl#onProperty', NULL, NULL, NULL, NULL),
	(19, 1, '697dee07-ab2f-6a7a-0a1f-b93786d71489', 'http://www.w3.org/2002/07/owl#someValuesFrom', NULL, NULL, NULL, NULL),
	(20, 1, '6cedf858-f416-8030-f6e4-a24a78bb96a2', 'http://www.w3.org/2000/01/rdf-schema#label', NULL, NULL, NULL, NULL),
	(21, 1, '87f67f83-2415-466f-a6a2-5da27773cb80', 'http://zoo.example/Fish', NULL, NULL, NULL, NULL),
	(1073741846, 2, 'aec06a37-7c7b-8bc4-c816-60f927baa781', 'Fish', NULL, 'en', NULL, NULL),
	(23, 1, 'c3895336-0c85-a93c-898c-645cb0c8952f', 'http://zoo.example/Otter', NULL, NULL, NULL, NULL),
	(1073741848, 2, 'cea378ce-58b8-4aea-5e87-c67242d9a2e3', 'Otto', NULL, NULL, NULL, NULL),
	(1073741849, 2, 'd19095c2-5760-8db5-b493-117ac933471b', 'Oter', NULL, 'en', NULL, NULL),
	(26, 1, 'dadf1a63-70fd-9c2c-1014-e052ec56a94b', 'http://www.w3.org/2002/07/owl#ObjectProperty', NULL, NULL, NULL, NULL),
	(1073741851, 2, 'f2d6a1b3-606a-99cc-6441-31be7894845a', 'Tier', NULL, 'de', NULL, NULL),
	(-28, 0, 'd060e048-0581-da60-8f4e-2eb6634f4064', 'b5ef10150d36c167bn1', NULL, NULL, NULL, NULL),
	(1073741853, 2, '0c7924d5-3a37-0a92-8741-ef2ddfb6f688', 'Säugetier', NULL, 'de', NULL, NULL),
	(1073741854, 2, '5917f908-9698-d750-32b0-3e82c3448bc8', 'Mammal', NULL, 'en', NULL, NULL),
	(1073741855, 2, '990f29cd-3d08-9719-aebe-ce92bb9e41c0', 'Otter', NULL, 'en', NULL, NULL),
	(32, 1, 'e31a03f5-fbed-785f-0bf2-5c11fb967bb2', 'http://zoo.example/Mammal', NULL, NULL, NULL, NULL),
	(-36, 0, '010968e6-21c0-e12d-833a-413a65dfb396', 'a81df27a32becc28d431d61c7563e6d4', NULL, NULL, NULL, NULL),
	(37, 1, '0ed831fc-cc13-05fd-f1a3-11cf74bf532a', 'http://zoo.example/library', NULL, NULL, NULL, NULL),
	(-38, 0, '11d0fe1f-75f7-0c81-0fc2-49832953dfdf', 'a28899d9128a554f05085d10f7d1ed6b', NULL, NULL, NULL, NULL),
	(39, 1, '2789e4b5-02cc-eac6-4dc8-15830ca2db66', 'http://www.w3.org/2002/07/owl#imports', NULL, NULL, NULL, NULL),
	(1073741864, 2, '28e57e02-6dd5-8e6c-0064-18ab7e50c584', 'nul� "é"
', NULL, 'en-gb', '\x6e756c002022c3a9220a', NULL),
	(-41, 0, '29ddb852-9da5-3a0b-22f3-aa6a5b2d7f26', 'c397dcab0997059d11aa815ad6b9cc3', NULL, NULL, NULL, NULL),
	(1073741866, 9, '30b81e64-a62f-b64c-9282-033bc89a6027', '1e0', 'http://www.w3.org/2001/XMLSchema#double', NULL, NULL, 1),
	(1073741868, 9, '42232aee-9628-b855-cef3-9081adb4a981', '01', 'http://www.w3.org/2001/XMLSchema#integer', NULL, NULL, 1),
	(45, 1, '56db6e34-9673-3f16-bf8b-19586990f0b8', 'urn:a', NULL, NULL, NULL, NULL),
	(46, 1, '6a3618a8-6504-1818-a912-64831e1d314d', 'urn:p', NULL, NULL, NULL, NULL),
	(47, 1, '7b6ef9a1-e261-df1d-7685-b1d31d34ae93', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#rest', NULL, NULL, NULL, NULL),
	(1073741872, 9, '9312c7c9-65ab-f88c-132f-0cf557aae8fe', '1.50', 'http://www.w3.org/2001/XMLSchema#decimal', NULL, NULL, 1.5),
	(1073741873, 7, '96ac7d62-ce1a-70f8-8af6-8afe4acdc3a5', '2024-02-29', 'http://www.w3.org/2001/XMLSchema#date', NULL, NULL, 1709164800),
	(50, 1, 'c0ff1957-5e2b-40d5-71ad-e0a649e04bb6', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#nil', NULL, NULL, NULL, NULL),
	(-51, 0, 'ce19e03d-eccc-6d35-539e-517f62cb2a8e', 'f8924cf385879aa86f760adfe8180cae', NULL, NULL, NULL, NULL),
	(1073741876, 4, 'd02b6328-da9b-3b2a-ee5a-f0582504b41a', 'true', 'http://www.w3.org/2001/XMLSchema#boolean', NULL, NULL, 1),
	(53, 1, 'd95e7eb5-797a-1a4f-967b-0f21c26cd76d', 'urn:g', NULL, NULL, NULL, NULL),
	(54, 1, 'db569783-bf88-995a-fb7f-52778b728a39', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#first', NULL, NULL, NULL, NULL),
	(55, 1, 'a1aced66-00de-d062-4a74-2c1022535857', 'http://zoo.example/Eater', NULL, NULL, NULL, NULL),
	(56, 1, '1a2e6f48-2cb2-594c-a0d4-0e841c0cc985', 'urn:count', NULL, NULL, NULL, NULL),
	(1073741883, 9, 'd64d6a8b-c9ed-fa04-465c-8196ccff3758', '3', 'http://www.w3.org/2001/XMLSchema#integer', NULL, NULL, 3),
	(1073741887, 2, '1f2e0379-7ef5-704c-b663-82acb4693e03', 'Otter', NULL, NULL, NULL, NULL),
	(64, 1, '2d6bfc97-4d70-3ab0-5b07-9f594b1ad388', 'urn:name', NULL, NULL, NULL, NULL),
	(1073741889, 2, '7ff17c83-a0cc-4377-97d0-a41194582eb4', 'Fischotter', NULL, NULL, NULL, NULL),
	(66, 1, '87e5823f-174a-1183-50d1-6d1693197703', 'http://www.w3.org/2000/01/rdf-schema#comment', NULL, NULL, NULL, NULL),
	(67, 1, '9d0281cf-d30b-2891-05cc-d8877d25261c', 'urn:kcs:label:v2', NULL, NULL, NULL, NULL),
	(1073741892, 2, 'd3786cb7-98a4-999e-a193-f3fa13267162', 'Checked', NULL, NULL, NULL, NULL),
	(69, 1, 'eef2c844-bc82-8be0-cb9c-a87394a4787f', 'urn:kcs:meta', NULL, NULL, NULL, NULL),
	(70, 1, '292352fe-4da6-ec5b-ef92-b50bfa402555', 'http://www.w3.org/2000/01/rdf-schema#subPropertyOf', NULL, NULL, NULL, NULL),
	(71, 1, '62342df8-0053-716a-1117-4c571d8a0f94', 'http://zoo.example/Predator', NULL, NULL, NULL, NULL),
	(72, 1, '662360d1-1d9f-52df-d7f0-9a1ba2400938', 'http://www.w3.org/2000/01/rdf-schema#range', NULL, NULL, NULL, NULL);
INSERT INTO kcs_zoo.tombstones VALUES
	(45, 46, 1073741876, 53, 4, 5, 2, 0, 0, DEFAULT, DEFAULT, '\x');
INSERT INTO kcs_zoo.updates VALUES
	(1, 2, 'a47d5512-b3eb-4172-8984-6b86a1c1e674', '2026-12-24 16:07:38.5344+00', '2026-12-24 16:07:38.5344+00', 18, 1, 1, 2, 'import', 'main', 'importer', '', NULL, NULL, 1),
	(1, 3, '27eb494f-be40-4fc4-8c3a-7ab91126ab98', '2026-12-24 16:07:38.608056+00', '2026-12-24 16:07:38.608056+00', 6, 2, 1, 3, 'import', 'main', 'importer', 'Add mammals', NULL, NULL, 1),
	(1, 7, 'f3c7d694-40fb-42c1-b98a-ba9b02b63e69', '2026-12-24 16:07:38.821041+00', '2026-12-24 16:07:38.821041+00', 1, 0, 1, 7, 'aggregate', 'main', 'importer', 'Updates 5 to 7', NULL, NULL, 2),
	(2, 5, 'f0193729-e601-43a5-8fce-a012bc0dc868', '2026-12-24 16:07:38.904072+00', '2026-12-24 16:07:38.904072+00', 0, 1, 2, 5, 'edit', 'side', 'importer', '', NULL, NULL, 2),
	(1, 8, '08823af9-2b2e-4029-af10-322a8f2da27e', '2026-12-24 16:07:38.943672+00', '2026-12-24 16:07:38.943672+00', 0, 1, 1, 8, 'merge', 'main', 'importer', 'Merge side@5', 'side', 5, 2),
	(2, 6, '53874931-1843-480c-b6f1-8d8f70ca854d', '2026-12-24 16:07:39.038297+00', '2026-12-24 16:07:39.038297+00', 1, 0, 2, 6, 'edit', 'side', 'importer', '', NULL, NULL, 2),
	(2, 7, 'b8897cf0-a7b5-4900-99d5-069d986d1a41', '2026-12-24 16:07:39.086282+00', '2026-12-24 16:07:39.086282+00', 1, 0, 2, 7, 'edit', 'side', 'importer', '', NULL, NULL, 2),
	(1, 4, '8af0952f-0c3f-4d99-ad00-eb0418182744', '2026-12-24 16:07:38.672267+00', '2026-12-24 16:07:38.672267+00', 12, 0, 1, 4, 'sparql', 'main', 'importer', '', NULL, NULL, 2),
	(1, 9, '882c6ea1-d11c-48ee-b693-86c1f54fa19d', '2026-12-24 16:07:39.192791+00', '2026-12-24 16:07:39.192791+00', 1, 0, 1, 9, 'edit', 'main', 'importer', '', NULL, NULL, 2);
SELECT pg_catalog.setval('kcs_library.audit_id_seq', 1, false);
SELECT pg_catalog.setval('kcs_library.branches_id_seq', 1, true);
SELECT pg_catalog.setval('kcs_library.context_serials', 1, false);
SELECT pg_catalog.setval('kcs_library.ontologies_id_seq', 1, false);
SELECT pg_catalog.setval('kcs_library.setups_id_seq', 1, false);
SELECT pg_catalog.setval('kcs_library.term_serials', 3, true);
SELECT pg_catalog.setval('kcs_zoo.audit_id_seq', 4, true);
SELECT pg_catalog.setval('kcs_zoo.branches_id_seq', 2, true);
SELECT pg_catalog.setval('kcs_zoo.context_serials', 2, true);
SELECT pg_catalog.setval('kcs_zoo.ontologies_id_seq', 1, true);
SELECT pg_catalog.setval('kcs_zoo.setups_id_seq', 2, true);
SELECT pg_catalog.setval('kcs_zoo.term_serials', 72, true);
ALTER TABLE ONLY kcs__users.tokens
    ADD CONSTRAINT tokens_id_key UNIQUE (id);
ALTER TABLE ONLY kcs__users.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY kcs__users.users
    ADD CONSTRAINT users_name_key UNIQUE (name);
ALTER TABLE ONLY kcs__users.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_library.access_rules
    ADD CONSTRAINT access_rules_pkey PRIMARY KEY (effect, place, iri);
ALTER TABLE ONLY kcs_library.ancestry
    ADD CONSTRAINT ancestry_pkey PRIMARY KEY (branch, line, original_uid);
ALTER TABLE ONLY kcs_library.audience_heads
    ADD CONSTRAINT audience_heads_pkey PRIMARY KEY (audience, branch);
ALTER TABLE ONLY kcs_library.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_library.branches
    ADD CONSTRAINT branches_name_key UNIQUE (name);
ALTER TABLE ONLY kcs_library.branches
    ADD CONSTRAINT branches_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_library.contexts
    ADD CONSTRAINT contexts_hash_key UNIQUE (hash);
ALTER TABLE ONLY kcs_library.contexts
    ADD CONSTRAINT contexts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_library.dimensions
    ADD CONSTRAINT dimensions_name_key UNIQUE (name);
ALTER TABLE ONLY kcs_library.dimensions
    ADD CONSTRAINT dimensions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_library.gaps
    ADD CONSTRAINT gaps_pkey PRIMARY KEY (branch, audit);
ALTER TABLE ONLY kcs_library.idempotency_keys
    ADD CONSTRAINT idempotency_keys_pkey PRIMARY KEY (branch, user_name, key);
ALTER TABLE ONLY kcs_library.labels
    ADD CONSTRAINT labels_pkey PRIMARY KEY (branch, name);
ALTER TABLE ONLY kcs_library.locks
    ADD CONSTRAINT locks_pkey PRIMARY KEY (branch, subject, predicate, object, graph);
ALTER TABLE ONLY kcs_library.ontologies
    ADD CONSTRAINT ontologies_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_library.ontology_statements
    ADD CONSTRAINT ontology_statements_pkey PRIMARY KEY (subject, predicate, object, ontology);
ALTER TABLE ONLY kcs_library.prefixes
    ADD CONSTRAINT prefixes_pkey PRIMARY KEY (branch, prefix);
ALTER TABLE ONLY kcs_library.roles
    ADD CONSTRAINT roles_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY kcs_library.setups
    ADD CONSTRAINT setups_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_library.updates
    ADD CONSTRAINT updates_pkey PRIMARY KEY (branch, uid);
ALTER TABLE ONLY kcs_zoo.access_rules
    ADD CONSTRAINT access_rules_pkey PRIMARY KEY (effect, place, iri);
ALTER TABLE ONLY kcs_zoo.ancestry
    ADD CONSTRAINT ancestry_pkey PRIMARY KEY (branch, line, original_uid);
ALTER TABLE ONLY kcs_zoo.audience_heads
    ADD CONSTRAINT audience_heads_pkey PRIMARY KEY (audience, branch);
ALTER TABLE ONLY kcs_zoo.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_zoo.branches
    ADD CONSTRAINT branches_name_key UNIQUE (name);
ALTER TABLE ONLY kcs_zoo.branches
    ADD CONSTRAINT branches_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_zoo.contexts
    ADD CONSTRAINT contexts_hash_key UNIQUE (hash);
ALTER TABLE ONLY kcs_zoo.contexts
    ADD CONSTRAINT contexts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_zoo.dimensions
    ADD CONSTRAINT dimensions_name_key UNIQUE (name);
ALTER TABLE ONLY kcs_zoo.dimensions
    ADD CONSTRAINT dimensions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_zoo.gaps
    ADD CONSTRAINT gaps_pkey PRIMARY KEY (branch, audit);
ALTER TABLE ONLY kcs_zoo.idempotency_keys
    ADD CONSTRAINT idempotency_keys_pkey PRIMARY KEY (branch, user_name, key);
ALTER TABLE ONLY kcs_zoo.labels
    ADD CONSTRAINT labels_pkey PRIMARY KEY (branch, name);
ALTER TABLE ONLY kcs_zoo.locks
    ADD CONSTRAINT locks_pkey PRIMARY KEY (branch, subject, predicate, object, graph);
ALTER TABLE ONLY kcs_zoo.ontologies
    ADD CONSTRAINT ontologies_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_zoo.ontology_statements
    ADD CONSTRAINT ontology_statements_pkey PRIMARY KEY (subject, predicate, object, ontology);
ALTER TABLE ONLY kcs_zoo.prefixes
    ADD CONSTRAINT prefixes_pkey PRIMARY KEY (branch, prefix);
ALTER TABLE ONLY kcs_zoo.roles
    ADD CONSTRAINT roles_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY kcs_zoo.setups
    ADD CONSTRAINT setups_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kcs_zoo.updates
    ADD CONSTRAINT updates_pkey PRIMARY KEY (branch, uid);
CREATE INDEX audience_statements_born ON kcs_library.audience_statements USING btree (born);
CREATE INDEX audience_statements_died ON kcs_library.audience_statements USING btree (died) WHERE (died < 2147483647);
CREATE INDEX audience_statements_ops ON kcs_library.audience_statements USING btree (object, predicate, audience);
CREATE INDEX audience_statements_predicate ON kcs_library.audience_statements USING btree (predicate, audience);
CREATE INDEX audience_statements_spo ON kcs_library.audience_statements USING btree (subject, predicate, object, audience);
CREATE INDEX audience_tombstones_died ON kcs_library.audience_tombstones USING btree (branch, died);
CREATE INDEX audience_tombstones_spo ON kcs_library.audience_tombstones USING btree (subject, predicate, object, born);
CREATE INDEX boxes_context ON kcs_library.boxes USING btree (context);
CREATE INDEX idempotency_keys_recorded ON kcs_library.idempotency_keys USING btree (branch, recorded);
CREATE INDEX labels_uid ON kcs_library.labels USING btree (branch, uid);
CREATE INDEX statements_born ON kcs_library.statements USING btree (born, died) WHERE (born > 1);
CREATE INDEX statements_died ON kcs_library.statements USING btree (died) WHERE (died < 2147483647);
CREATE INDEX statements_graph ON kcs_library.statements USING btree (graph) WHERE (graph <> 0);
CREATE INDEX statements_ops ON kcs_library.statements USING btree (object, predicate, subject, died_era, born_era) WITH (fillfactor='76');
CREATE INDEX statements_predicate ON kcs_library.statements USING btree (predicate, died_era, born_era) WITH (fillfactor='100');
CREATE INDEX statements_spo ON kcs_library.statements USING btree (subject, predicate, object, died_era, born_era) WITH (fillfactor='74');
CREATE INDEX terms_floating ON kcs_library.terms USING btree (kind) WHERE (datatype = ANY (ARRAY['http://www.w3.org/2001/XMLSchema#float'::text, 'http://www.w3.org/2001/XMLSchema#double'::text]));
CREATE UNIQUE INDEX terms_hash ON kcs_library.terms USING btree (hash) WITH (fillfactor='80');
CREATE UNIQUE INDEX terms_id ON kcs_library.terms USING btree (id) WITH (fillfactor='100');
CREATE INDEX terms_membership ON kcs_library.terms USING btree (id) WHERE starts_with(value, 'http://www.w3.org/1999/02/22-rdf-syntax-ns#_'::text);
CREATE INDEX terms_node ON kcs_library.terms USING hash (value) WHERE ((id / 1073741824) = 0);
CREATE INDEX terms_order ON kcs_library.terms USING btree (kind, number) WITH (fillfactor='80') WHERE (kind >= 4);
CREATE INDEX tombstones_died ON kcs_library.tombstones USING btree (branch, died);
CREATE INDEX tombstones_spo ON kcs_library.tombstones USING btree (subject, predicate, object, born);
CREATE INDEX updates_time ON kcs_library.updates USING btree (branch, "time", uid);
CREATE INDEX audience_statements_born ON kcs_zoo.audience_statements USING btree (born);
CREATE INDEX audience_statements_died ON kcs_zoo.audience_statements USING btree (died) WHERE (died < 2147483647);
CREATE INDEX audience_statements_ops ON kcs_zoo.audience_statements USING btree (object, predicate, audience);
CREATE INDEX audience_statements_predicate ON kcs_zoo.audience_statements USING btree (predicate, audience);
CREATE INDEX audience_statements_spo ON kcs_zoo.audience_statements USING btree (subject, predicate, object, audience);
CREATE INDEX audience_tombstones_died ON kcs_zoo.audience_tombstones USING btree (branch, died);
CREATE INDEX audience_tombstones_spo ON kcs_zoo.audience_tombstones USING btree (subject, predicate, object, born);
CREATE INDEX boxes_context ON kcs_zoo.boxes USING btree (context);
CREATE INDEX idempotency_keys_recorded ON kcs_zoo.idempotency_keys USING btree (branch, recorded);
CREATE INDEX labels_uid ON kcs_zoo.labels USING btree (branch, uid);
CREATE INDEX statements_born ON kcs_zoo.statements USING btree (born, died) WHERE (born > 1);
CREATE INDEX statements_died ON kcs_zoo.statements USING btree (died) WHERE (died < 2147483647);
CREATE INDEX statements_graph ON kcs_zoo.statements USING btree (graph) WHERE (graph <> 0);
CREATE INDEX statements_ops ON kcs_zoo.statements USING btree (object, predicate, subject, died_era, born_era) WITH (fillfactor='76');
CREATE INDEX statements_predicate ON kcs_zoo.statements USING btree (predicate, died_era, born_era) WITH (fillfactor='100');
CREATE INDEX statements_spo ON kcs_zoo.statements USING btree (subject, predicate, object, died_era, born_era) WITH (fillfactor='74');
CREATE INDEX terms_floating ON kcs_zoo.terms USING btree (kind) WHERE (datatype = ANY (ARRAY['http://www.w3.org/2001/XMLSchema#float'::text, 'http://www.w3.org/2001/XMLSchema#double'::text]));
CREATE UNIQUE INDEX terms_hash ON kcs_zoo.terms USING btree (hash) WITH (fillfactor='80');
CREATE UNIQUE INDEX terms_id ON kcs_zoo.terms USING btree (id) WITH (fillfactor='100');
CREATE INDEX terms_membership ON kcs_zoo.terms USING btree (id) WHERE starts_with(value, 'http://www.w3.org/1999/02/22-rdf-syntax-ns#_'::text);
CREATE INDEX terms_node ON kcs_zoo.terms USING hash (value) WHERE ((id / 1073741824) = 0);
CREATE INDEX terms_order ON kcs_zoo.terms USING btree (kind, number) WITH (fillfactor='80') WHERE (kind >= 4);
CREATE INDEX tombstones_died ON kcs_zoo.tombstones USING btree (branch, died);
CREATE INDEX tombstones_spo ON kcs_zoo.tombstones USING btree (subject, predicate, object, born);
CREATE INDEX updates_time ON kcs_zoo.updates USING btree (branch, "time", uid);
ALTER TABLE ONLY kcs__users.tokens
    ADD CONSTRAINT tokens_user_id_fkey FOREIGN KEY (user_id) REFERENCES kcs__users.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_library.branches
    ADD CONSTRAINT branches_parent_fkey FOREIGN KEY (parent) REFERENCES kcs_library.branches(id);
ALTER TABLE ONLY kcs_library.gaps
    ADD CONSTRAINT gaps_audit_fkey FOREIGN KEY (audit) REFERENCES kcs_library.audit(id);
ALTER TABLE ONLY kcs_library.gaps
    ADD CONSTRAINT gaps_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_library.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_library.idempotency_keys
    ADD CONSTRAINT idempotency_keys_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_library.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_library.labels
    ADD CONSTRAINT labels_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_library.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_library.locks
    ADD CONSTRAINT locks_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_library.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_library.prefixes
    ADD CONSTRAINT prefixes_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_library.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_library.updates
    ADD CONSTRAINT updates_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_library.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_zoo.branches
    ADD CONSTRAINT branches_parent_fkey FOREIGN KEY (parent) REFERENCES kcs_zoo.branches(id);
ALTER TABLE ONLY kcs_zoo.gaps
    ADD CONSTRAINT gaps_audit_fkey FOREIGN KEY (audit) REFERENCES kcs_zoo.audit(id);
ALTER TABLE ONLY kcs_zoo.gaps
    ADD CONSTRAINT gaps_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_zoo.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_zoo.idempotency_keys
    ADD CONSTRAINT idempotency_keys_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_zoo.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_zoo.labels
    ADD CONSTRAINT labels_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_zoo.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_zoo.locks
    ADD CONSTRAINT locks_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_zoo.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_zoo.prefixes
    ADD CONSTRAINT prefixes_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_zoo.branches(id) ON DELETE CASCADE;
ALTER TABLE ONLY kcs_zoo.updates
    ADD CONSTRAINT updates_branch_fkey FOREIGN KEY (branch) REFERENCES kcs_zoo.branches(id) ON DELETE CASCADE;
