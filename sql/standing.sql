-- What a repository says about the user with the id {user}: their role, and the rules that bind them.
SELECT (SELECT version FROM repo.kcs_format) AS format,
       (SELECT role FROM repo.roles WHERE user_id = {user}) AS role,
       array_agg(effect) AS effects, array_agg(place) AS places, array_agg(iri) AS iris
FROM repo.access_rules
WHERE {user} <> ALL (exceptions)
