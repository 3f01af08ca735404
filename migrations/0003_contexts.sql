-- Dimensions and contexts. Neither has a history: a row never changes, and all branches share it.

CREATE TABLE repo.dimensions (
    id     integer PRIMARY KEY,
    name   text COLLATE "C" NOT NULL UNIQUE,
    domain text NOT NULL
);
COMMENT ON COLUMN repo.dimensions.id IS 'From 1, in the order of declaration.';
COMMENT ON COLUMN repo.dimensions.domain IS 'integer, date, timestamp, or names in braces.';

CREATE SEQUENCE repo.context_serials AS integer;

CREATE TABLE repo.contexts (
    id        integer PRIMARY KEY,
    hash      uuid NOT NULL UNIQUE,
    specifier text NOT NULL,
    span      bytea NOT NULL
);
COMMENT ON TABLE repo.contexts IS 'Sets of worlds, each once. The set of all has the id 0, and no row.';
COMMENT ON COLUMN repo.contexts.id IS 'Positive for one interval of one dimension, and else negative.';
COMMENT ON COLUMN repo.contexts.hash IS 'The first half of the SHA-256 of the specifier.';
COMMENT ON COLUMN repo.contexts.span IS
    'For a positive id: the dimension''s id less 1, then the first and the last point, each plus 2^63 in 8 bytes.';

CREATE TABLE repo.boxes (
    context integer NOT NULL,
    first   bigint[] NOT NULL,
    last    bigint[] NOT NULL
);
CREATE INDEX boxes_context ON repo.boxes (context);
COMMENT ON TABLE repo.boxes IS
    'The disjoint parts of a context. The arrays have a point for each dimension''s id, or null where it is free.';
COMMENT ON COLUMN repo.boxes.first IS
    'A point is an integer, a position from 0, or days or microseconds since 1970. An open end is the extreme bigint.';

-- An empty span takes one byte of a row's padding.
ALTER TABLE repo.statements ADD span bytea NOT NULL DEFAULT '';
ALTER TABLE repo.tombstones ADD span bytea NOT NULL DEFAULT '';
COMMENT ON COLUMN repo.statements.span IS 'That of its context, so that a read in a world needs no look-up.';

-- Statistics would keep samples of contexts, even after they are erased.
ALTER TABLE repo.contexts
    ALTER specifier SET STATISTICS 0, ALTER hash SET STATISTICS 0, ALTER span SET STATISTICS 0;
ALTER TABLE repo.boxes ALTER first SET STATISTICS 0, ALTER last SET STATISTICS 0;
ALTER TABLE repo.statements ALTER span SET STATISTICS 0;
ALTER TABLE repo.tombstones ALTER span SET STATISTICS 0;
