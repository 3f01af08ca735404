//! Random steps. They pick branches and states by number, modulo how many there are.

use kcs::{Calendar, ImportMode, LabelFate, Profile};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;

use super::closure::Rules;
use super::oracle::{Set, Statement};
use super::worlds::{CONTEXTS, ONLY};

pub(super) type Pick = u8;

#[derive(Clone, Debug)]
pub(super) enum Step {
    /// Rounds of changes, true for adding, with a read after each round.
    Edit(Vec<Vec<(bool, Statement)>>),
    /// Replaces the value of one of the head's statements, or removes all about its subject,
    /// in a context.
    Rework(Pick, Option<&'static str>, &'static str),
    /// Into one graph, or else the dataset, and in a context.
    Import(ImportMode, Option<&'static str>, &'static str, Set),
    Label(Pick),
    Fork(Pick),
    Drop,
    Merge(Pick, Option<kcs::Strategy>),
    Revert(Pick),
    RevertTo(Pick),
    ClearBefore(Pick, Calendar),
    Aggregate([Pick; 3], Option<LabelFate>),
    Erase(usize, Statement),
    DumpAndRestore,
    Configure(Rules),
}

const NODES: &[&str] = &[":a", ":b", ":c"];
const GRAPHS: &[&str] = &["", "", "", ":g"];

pub(super) fn plain_statement() -> BoxedStrategy<Statement> {
    let ordinary = (
        select(NODES),
        select(&[":p", ":q"][..]),
        select(&[":a", ":b", "\"x\""][..]),
        select(GRAPHS),
        Just(ONLY),
    );
    prop_oneof![30 => ordinary.prop_map(Statement::from), 1 => Just([":p", "rdf:type", "owl:FunctionalProperty", "", ONLY])].boxed()
}

/// Few terms, used as instances, classes and properties alike, so that rules meet and run in circles.
pub(super) fn schema_statement() -> BoxedStrategy<Statement> {
    const PROPERTIES: &[&str] = &[":p", ":p", ":q", ":q", "rdf:type", "rdf:_2"];
    let link = |subjects, predicates, objects| {
        (select(subjects), select(predicates), select(objects), select(GRAPHS), Just(ONLY))
            .prop_map(Statement::from)
    };
    prop_oneof![
        12 => link(NODES, PROPERTIES, NODES),
        1 => link(NODES, PROPERTIES, &["\"x\""][..]),
        6 => link(NODES, &["rdfs:subClassOf", "rdfs:subClassOf", "rdfs:subClassOf", "owl:equivalentClass", "owl:sameAs"][..], NODES),
        3 => link(PROPERTIES, &["rdfs:domain", "rdfs:range"], NODES),
        4 => link(
            PROPERTIES,
            &["rdfs:subPropertyOf", "rdfs:subPropertyOf", "owl:inverseOf", "owl:equivalentProperty", "owl:sameAs"],
            &[":p", ":q", ":q", "rdfs:subClassOf", "\"x\""],
        ),
        2 => link(PROPERTIES, &["rdf:type"], &["owl:SymmetricProperty", "owl:TransitiveProperty", "rdf:Property"]),
    ]
    .boxed()
}

pub(super) fn in_contexts(statement: BoxedStrategy<Statement>) -> BoxedStrategy<Statement> {
    let specifiers = CONTEXTS.map(|(specifier, _)| specifier);
    let specifier = prop_oneof![1 => Just("[]"), 1 => select(specifiers[..6].to_vec()), 4 => select(specifiers[6..].to_vec())];
    (statement, specifier).prop_map(|([s, p, o, g, _], specifier)| [s, p, o, g, specifier]).boxed()
}

pub(super) fn rules() -> impl Strategy<Value = Rules> {
    (select(Profile::ALL), any::<bool>()).prop_map(|(profile, has_own)| Rules { profile, has_own })
}

pub(super) fn writes(statement: &BoxedStrategy<Statement>) -> BoxedStrategy<Step> {
    let mode = prop_oneof![5 => Just(ImportMode::Accumulate), 5 => Just(ImportMode::Update), 1 => Just(ImportMode::Reinit)];
    let specifier = statement.clone().prop_map(|statement| statement[4]);
    prop_oneof![
        5 => vec(vec((prop::bool::weighted(0.6), statement.clone()), 1..5), 1..4).prop_map(Step::Edit),
        4 => (any::<Pick>(), prop::option::weighted(0.7, select(NODES)), specifier.clone())
            .prop_map(|(pick, value, specifier)| Step::Rework(pick, value, specifier)),
        2 => (mode, prop::option::of(select(GRAPHS)), specifier, btree_set(statement.clone(), 0..8))
            .prop_map(|(mode, graph, specifier, statements)| Step::Import(mode, graph, specifier, statements)),
        1 => any::<Pick>().prop_map(Step::Label),
    ]
    .boxed()
}

pub(super) fn branching() -> BoxedStrategy<Step> {
    prop_oneof![
        5 => any::<Pick>().prop_map(Step::Fork),
        1 => Just(Step::Drop),
        12 => (any::<Pick>(), prop::option::weighted(0.7, select(kcs::Strategy::ALL))).prop_map(|(pick, how)| Step::Merge(pick, how)),
        2 => any::<Pick>().prop_map(Step::Revert),
        1 => any::<Pick>().prop_map(Step::RevertTo),
    ]
    .boxed()
}

pub(super) fn history_control(statement: &BoxedStrategy<Statement>) -> BoxedStrategy<Step> {
    prop_oneof![
        3 => (any::<Pick>(), select(Calendar::ALL)).prop_map(|(pick, calendar)| Step::ClearBefore(pick, calendar)),
        8 => (any::<[Pick; 3]>(), prop::option::weighted(0.8, select(LabelFate::ALL))).prop_map(|(picks, fate)| Step::Aggregate(picks, fate)),
        2 => (0..3_usize, statement.clone()).prop_map(|(place, statement)| Step::Erase(place, statement)),
        1 => Just(Step::DumpAndRestore),
    ]
    .boxed()
}
