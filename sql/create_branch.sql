-- Gives the new branch {child}, forked from state {fork} of the branch {source}, its own copy of
-- what that branch knows up to there. None of it grows with the statements.
INSERT INTO repo.labels (branch, name, uid, created, user_name, message)
SELECT {child}, name, uid, created, user_name, message FROM repo.labels WHERE branch = {source} AND uid <= {fork};

INSERT INTO repo.prefixes (branch, prefix, namespace)
SELECT {child}, prefix, namespace FROM repo.prefixes WHERE branch = {source};

INSERT INTO repo.gaps (branch, audit, first, last, kept, since, until)
SELECT {child}, audit, first, least(last, {fork}), kept, since, until
FROM repo.gaps
WHERE branch = {source} AND first <= {fork};
