-- The history graph after history.sh: one node, with the facets 3..4 and 5..8.
-- Put the repository's schema on the search_path first.
SELECT format('%s: %s from %s to %s', node, object, s, e) AS facet
FROM v_mrdf_statement statement JOIN v_mrdf_context USING (branch, node)
WHERE branch = 'main' AND statement.predicate = 'http://books.example/price'
ORDER BY s;
