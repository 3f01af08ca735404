//! The W3C rdf-mt entailment tests.

use futures_util::TryStreamExt;
use kcs::oxrdf::{Dataset, Quad, TermRef};
use kcs::{Import, ImportMode, Pattern, Profile, Source, Statements};
use oxrdfio::{RdfFormat, RdfParser};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

use crate::support::{Manifest, Repo, parse, tester};

/// They expect an inconsistency, from an ill-typed literal or a clash of datatypes. Rules only
/// add statements, and ill-typed literals are stored as written.
const NEED_INCONSISTENCY: [&str; 7] = [
    "datatypes-non-well-formed-literal-2",
    "datatypes-range-clash",
    "datatypes-test010",
    "rdfs-entailment-test001",
    "rdfs-entailment-test002",
    "xmlsch-02-whitespace-facet-2",
    "xmlsch-02-whitespace-facet-4",
];

/// They need the values of numeric datatypes, which the profile does not recognise: it keeps
/// terms as they were written.
const NEED_VALUES: [&str; 8] = [
    "datatypes-semantic-equivalence-within-type-1",
    "datatypes-semantic-equivalence-within-type-2",
    "datatypes-semantic-equivalence-between-datatypes",
    "literal-type",
    "float-round-same",
    "float-infinity",
    "double-round-same",
    "double-infinity",
];

/// Their result is "inconsistent", which they must not be. We never find that, so they show nothing.
const VACUOUS: [&str; 3] = [
    "datatypes-intensional-xsd-integer-decimal-compatible",
    "datatypes-non-well-formed-literal-1",
    "rdfs-subClassOf-a-Property-test001",
];

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_DATA"]
async fn rdf_mt() {
    let manifest = Manifest::rdf11("rdf-mt");
    let repo = Repo::inferring(Profile::Rdfs).await;
    let exempt = [&NEED_INCONSISTENCY[..], &NEED_VALUES, &VACUOUS].concat();
    let tests: Vec<_> = manifest
        .tests()
        .into_iter()
        .filter(|test| !exempt.contains(&test.name().as_str()))
        .collect();
    assert_eq!(tests.len() + exempt.len(), 48);
    for test in tests {
        let (name, (premises, base)) = (test.name(), test.file("action").unwrap());
        let import = Import::new([Source::file(premises).unwrap()])
            .mode(ImportMode::Update)
            .allow_empty(true);
        // An empty file at the start would leave the empty state, which has no axioms.
        repo.edit("", ":earlier :p :o .").await;
        repo.import(import.base(base), tester()).await.unwrap();
        let is_simple = matches!(test.value("entailmentRegime"), Some(TermRef::Literal(regime)) if regime.value() == "simple");
        let statements = if is_simple { Statements::Explicit } else { Statements::All };
        let closure: Vec<Quad> = repo
            .state("head")
            .await
            .statements(Pattern::any().statements(statements))
            .try_collect()
            .await
            .unwrap();

        let (conclusion, base) = test.file("result").unwrap();
        let parser =
            RdfParser::from_format(RdfFormat::Turtle).with_base_iri(base.as_str()).unwrap();
        let pattern: Vec<_> = parse(parser, &std::fs::read(conclusion).unwrap())
            .iter()
            .map(Quad::to_string)
            .collect();
        let ask =
            SparqlParser::new().parse_query(&format!("ASK {{ {} }}", pattern.join(" . "))).unwrap();
        let dataset: Dataset = closure.iter().collect();
        let QueryResults::Boolean(follows) =
            QueryEvaluator::new().prepare(&ask).execute(&dataset).unwrap()
        else {
            panic!()
        };
        assert_eq!(follows, test.kind().starts_with("Positive"), "{name}");
    }
}
