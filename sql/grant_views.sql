-- Lets the role in the setting kcs.role read the views for SQL clients or, unless kcs.grants is on,
-- stops it. A role that reads the tables as well keeps its way into the schema.
DO $$
DECLARE
    grantee text := current_setting('kcs.role');
    own regnamespace := (SELECT relnamespace FROM pg_class WHERE oid = 'repo.kcs_format'::regclass);
    views text := (
        SELECT string_agg(oid::regclass::text, ', ') FROM pg_class
        WHERE relnamespace = own AND relkind = 'v' AND starts_with(relname, 'v_')
    );
BEGIN
    IF current_setting('kcs.grants')::boolean THEN
        EXECUTE format('GRANT USAGE ON SCHEMA %s TO %I', own, grantee);
        EXECUTE format('GRANT SELECT ON %s TO %I', views, grantee);
    ELSE
        EXECUTE format('REVOKE SELECT ON %s FROM %I', views, grantee);
        IF NOT has_table_privilege(grantee, 'repo.kcs_format', 'SELECT') THEN
            EXECUTE format('REVOKE USAGE ON SCHEMA %s FROM %I', own, grantee);
        END IF;
    END IF;
END
$$
