-- The views and tables of other schemas that depend on the repository's tables.
SELECT DISTINCT dependent.oid::regclass::text
FROM pg_class own
JOIN pg_depend d ON (d.refclassid, d.refobjid) = ('pg_class'::regclass, own.oid)
LEFT JOIN pg_rewrite r ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
LEFT JOIN pg_constraint c ON (d.classid, d.objid) = ('pg_constraint'::regclass, c.oid)
JOIN pg_class dependent ON dependent.oid = coalesce(r.ev_class, c.conrelid)
WHERE own.relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'repo.kcs_format'::regclass)
  AND dependent.relnamespace <> own.relnamespace
