-- Has Citus move the schema, with its rows, to one of its workers.
-- For each table, Citus goes through all views that depend on it, which takes seconds. So they are
-- set aside meanwhile.
DO $$
DECLARE
    own regnamespace := (SELECT relnamespace FROM pg_class WHERE oid = 'repo.kcs_format'::regclass);
    views text;
    definitions text;
BEGIN
    SELECT string_agg(name, ', '),
           string_agg(format('CREATE VIEW %s AS %s COMMENT ON VIEW %1$s IS %3$L;',
                             name, pg_get_viewdef(oid), obj_description(oid, 'pg_class')), '' ORDER BY oid)
    INTO views, definitions
    FROM pg_class, format('%s.%I', own, relname) name
    WHERE relnamespace = own AND relkind = 'v';

    -- A query calls these on the worker, where they read only the tables beside it.
    ALTER FUNCTION repo.uid(text, text) SET citus.allow_nested_distributed_execution = on;
    ALTER FUNCTION repo.uid_at(text, timestamptz) SET citus.allow_nested_distributed_execution = on;

    EXECUTE 'DROP VIEW ' || views;
    PERFORM citus_schema_distribute(own);
    EXECUTE definitions;
END
$$
