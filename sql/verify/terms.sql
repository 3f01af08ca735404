-- Each term's hash is that of its content, and its id has been handed out.
SELECT format('term %s', id)
FROM repo.terms
WHERE abs(id) % 1073741824 > (SELECT last_value FROM repo.term_serials)
   OR uuid_send(hash) <> substr(sha256(
        convert_to(
            CASE WHEN id < 0 THEN 'b' WHEN id < 1073741824 THEN 'i' ELSE 'l' END
                || coalesce(datatype, '') || ' ' || coalesce(language, '') || ' ',
            'UTF8'
        ) || coalesce(exact, convert_to(value, 'UTF8'))
    ), 1, 16)
