-- Inference and imported ontologies.

CREATE TABLE repo.setups (
    id              integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    profile         text NOT NULL,
    rules           text,
    inference_limit bigint NOT NULL,
    follows_imports boolean NOT NULL,
    catalog         text[] NOT NULL,
    ontologies      integer[] NOT NULL,
    is_union        boolean NOT NULL
);
COMMENT ON TABLE repo.setups IS
    'What a state derives from its explicit statements. Rows never change; updates share them.';
COMMENT ON COLUMN repo.setups.rules IS 'The user''s own rules in Notation3, besides the profile''s.';
COMMENT ON COLUMN repo.setups.catalog IS 'IRIs and their locations, in turn.';
COMMENT ON COLUMN repo.setups.ontologies IS 'The imported ontologies that the state holds.';
COMMENT ON COLUMN repo.setups.is_union IS 'Whether the default graph of queries is the union of all graphs.';

ALTER TABLE repo.branches ADD setup integer;
ALTER TABLE repo.updates ADD setup integer;
COMMENT ON COLUMN repo.branches.setup IS 'What its next update starts from. Null derives nothing.';
COMMENT ON COLUMN repo.updates.setup IS 'What held in the state after it. Null derives nothing.';

CREATE TABLE repo.ontologies (
    id       integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    iri      text NOT NULL,
    location text NOT NULL
);
COMMENT ON TABLE repo.ontologies IS 'An imported ontology, as it was when it was read.';

CREATE TABLE repo.ontology_statements (
    subject   integer NOT NULL,
    predicate integer NOT NULL,
    object    integer NOT NULL,
    graph     integer NOT NULL DEFAULT 0,
    ontology  integer NOT NULL,
    PRIMARY KEY (subject, predicate, object, ontology)
);
COMMENT ON TABLE repo.ontology_statements IS
    'All that an ontology says, including what a state has as explicit, for when that is removed.';

CREATE INDEX terms_membership ON repo.terms (id)
    WHERE starts_with(value, 'http://www.w3.org/1999/02/22-rdf-syntax-ns#_');
