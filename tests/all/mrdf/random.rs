//! Small random graphs, and all the worlds that tell them apart.

use kcs::context::{Context, Dimensions, World};
use kcs::oxrdf::{BlankNode, GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

pub(super) type Statements = Vec<(Quad, Context)>;

pub(super) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub(super) fn declared(declarations: &[&str]) -> Dimensions {
    let mut dimensions = Dimensions::default();
    for declaration in declarations {
        dimensions.add(declaration.parse().unwrap()).unwrap();
    }
    dimensions
}

pub(super) fn dimensions() -> Dimensions {
    declared(&["c {x, y, z}", "t integer"])
}

pub(super) fn worlds() -> Vec<World> {
    let world = |c, t| dimensions().world(&format!("c={c}, t={t}")).unwrap();
    ["x", "y", "z"].into_iter().flat_map(|c| (0..=5).map(move |t| world(c, t))).collect()
}

pub(super) const CONDITIONS: &[&str] =
    &["c=x", "c=y", "c!=y", "t=1", "t=2", "t in {1..3}", "t in {3..now}", "t in {start..2, 4}"];

/// Up to two clauses of these conditions, or every world.
pub(super) fn context_of(
    dimensions: Dimensions,
    conditions: Vec<&'static str>,
) -> impl Strategy<Value = Context> {
    let clause = prop::collection::vec(select(conditions), 1..3).prop_map(|all| all.join(", "));
    prop::collection::vec(clause, 0..3)
        .prop_map(move |any| dimensions.context(&format!("[{}]", any.join(" | "))).unwrap())
}

pub(super) fn context() -> impl Strategy<Value = Context> {
    context_of(dimensions(), CONDITIONS.to_vec())
}

pub(super) fn iri(name: &str) -> NamedNode {
    NamedNode::new(format!("http://e/{name}")).unwrap()
}

pub(super) fn blank(label: &str) -> BlankNode {
    BlankNode::new(label).unwrap()
}

/// Statements of the default graph over two IRIs, a literal and these blank nodes.
pub(super) fn statements(
    labels: &[&str],
    most: usize,
) -> impl Strategy<Value = Statements> + use<> {
    let named = [iri("a").into(), iri("b").into()];
    let subjects: Vec<NamedOrBlankNode> =
        labels.iter().map(|label| blank(label).into()).chain(named).collect();
    let objects: Vec<Term> =
        subjects.iter().cloned().map(Term::from).chain([Literal::from(1).into()]).collect();
    let quad = (select(subjects), select(vec![iri("p"), iri("q")]), select(objects))
        .prop_map(|(s, p, o)| Quad::new(s, p, o, GraphName::DefaultGraph));
    prop::collection::vec((quad, context()), 0..=most)
}

/// The statements with each blank node replaced, unless that leaves a literal as a subject.
pub(super) fn mapped(quad: &Quad, image: impl Fn(&BlankNode) -> Term) -> Option<Quad> {
    let map = |term: Term| if let Term::BlankNode(node) = &term { image(node) } else { term };
    let subject = map(quad.subject.clone().into()).try_into().ok()?;
    Some(Quad { subject, object: map(quad.object.clone()), ..quad.clone() })
}

/// The statements in some worlds only.
pub(super) fn restricted(statements: &Statements, worlds: &Context) -> Statements {
    statements
        .iter()
        .map(|(quad, context)| (quad.clone(), context.intersection(worlds).unwrap()))
        .collect()
}

pub(super) fn holding(statements: &Statements, world: &World) -> Vec<Quad> {
    statements
        .iter()
        .filter(|(_, context)| context.holds_in(world))
        .map(|(quad, _)| quad.clone())
        .collect()
}
