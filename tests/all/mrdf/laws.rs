//! The operations on graphs, against their definitions applied to each world in turn.

use std::collections::HashSet;
use std::fmt::Write;

use kcs::context::{Context, World};
use kcs::mrdf::{Entailment, Graph, Verdict, WorkLimit};
use kcs::oxrdf::dataset::CanonicalizationAlgorithm;
use kcs::oxrdf::vocab::{rdf, rdfs};
use kcs::oxrdf::{BlankNode, Dataset, Literal, Quad, Term};
use kcs::{ErrorKind, Profile, Settings};
use proptest::prelude::*;

use super::random::{
    Statements, blank, context, dimensions, holding, iri, mapped, restricted, seeded, statements,
    worlds,
};
use super::{assert_equivalent, graph, lines};

fn built(statements: &Statements) -> Graph {
    Graph::new(dimensions(), statements.clone()).unwrap()
}

fn canonical(quads: &[Quad]) -> Dataset {
    let mut dataset: Dataset = quads.iter().collect();
    dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
    dataset
}

fn plain(graph: &Graph) -> HashSet<Quad> {
    graph.statements().map(|(quad, _)| quad).collect()
}

/// For each mapping of `_:v` and `_:w`, the worlds in which it makes the conclusion hold.
fn successes(premise: &Statements, conclusion: &Statements, worlds: &[World]) -> Vec<Vec<bool>> {
    let terms: [Term; 5] = [
        blank("m").into(),
        blank("n").into(),
        iri("a").into(),
        iri("b").into(),
        Literal::from(1).into(),
    ];
    let outcome = |v: &Term, w: &Term, world| {
        let (facts, image) = (holding(premise, world), |node: &BlankNode| {
            if node.as_str() == "v" { v } else { w }.clone()
        });
        holding(conclusion, world)
            .iter()
            .all(|goal| mapped(goal, image).is_some_and(|goal| facts.contains(&goal)))
    };
    let pairs = terms.iter().flat_map(|v| terms.iter().map(move |w| (v, w)));
    pairs.map(|(v, w)| worlds.iter().map(|world| outcome(v, w, world)).collect()).collect()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn equivalence_is_isomorphism_in_every_world(
        one in statements(&["m", "n", "o"], 6),
        region in context(),
        more in statements(&["m", "n"], 1),
    ) {
        // The blank nodes trade places in one region, which no single mapping can follow.
        let rotate = |node: &BlankNode| blank(match node.as_str() { "m" => "n", "n" => "o", _ => "m" }).into();
        let inside = restricted(&one, &region).into_iter().map(|(quad, context)| (mapped(&quad, rotate).unwrap(), context));
        let other: Statements = inside.chain(restricted(&one, &region.complement()?)).chain(more).collect();
        let differs = |world: &World| canonical(&holding(&one, world)) != canonical(&holding(&other, world));
        match built(&one).equivalent(&built(&other), WorkLimit::default())? {
            Verdict::Holds => prop_assert!(!worlds().iter().any(differs)),
            Verdict::Fails { context: place, .. } => {
                prop_assert!(!place.is_empty());
                prop_assert!(worlds().iter().filter(|world| place.holds_in(world)).all(differs));
            }
        }
    }

    #[test]
    fn both_entailments_follow_their_definitions(
        premise in statements(&["m", "n"], 24),
        conclusion in statements(&["v", "w", "v", "w"], 3),
        within in context(),
    ) {
        let asked: Vec<_> = worlds().into_iter().filter(|world| within.holds_in(world)).collect();
        let successes = successes(&premise, &conclusion, &asked);
        let entails = |kind: Entailment| built(&premise).entails(&built(&conclusion), &kind.within(within.clone()));
        let at_once = successes.iter().any(|mapping| mapping.iter().all(|holds| *holds));
        let in_each = (0..asked.len()).all(|world| successes.iter().any(|mapping| mapping[world]));
        prop_assert_eq!(entails(Entailment::temporal())?.holds(), at_once);
        prop_assert_eq!(entails(Entailment::per_snapshot())?.holds(), in_each);
    }

    #[test]
    fn snapshots_projections_and_determinism_follow_theirs(statements in statements(&["m"], 6)) {
        let graph = built(&statements);
        let projection = graph.project(&[dimensions().get("t")?.clone()])?;
        let mut is_deterministic = true;
        for world in worlds() {
            let snapshot: HashSet<_> = holding(&statements, &world).into_iter().collect();
            prop_assert_eq!(&plain(&graph.snapshot(&world)), &snapshot);
            let nodes: HashSet<_> = snapshot.iter().map(|quad| (&quad.subject, &quad.predicate)).collect();
            is_deterministic &= nodes.len() == snapshot.len();
            let t = dimensions().get("t")?.clone();
            let for_any_c = worlds().into_iter().filter(|other| other.get(&t) == world.get(&t));
            let union: HashSet<_> = for_any_c.flat_map(|other| holding(&statements, &other)).collect();
            prop_assert_eq!(plain(&projection.snapshot(&world)), union);
        }
        prop_assert_eq!(graph.is_deterministic(), is_deterministic);
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_snapshot_of_the_closure_is_the_closure_of_the_snapshot(mut statements in statements(&["m", "n"], 10)) {
        for (quad, _) in &mut statements {
            quad.predicate = if quad.predicate == iri("p") { rdfs::SUB_CLASS_OF } else { rdf::TYPE }.into();
        }
        let (graph, mut settings) = (built(&statements), Settings::default());
        settings.profile = Profile::RdfsCore;
        let closure = graph.closure(&settings)?;
        for world in worlds() {
            prop_assert_eq!(plain(&closure.snapshot(&world)), plain(&graph.snapshot(&world).closure(&settings)?));
        }
    }
}

#[test]
fn a_graph_of_the_conclusion_must_be_found_as_named() {
    let premise = graph(":g { :a :p [([t=1], :b)] } :a :p [([t=2], :b)] . :a :q :b .");
    let entails = |body| premise.entails(&graph(body), &Entailment::temporal()).unwrap().holds();
    assert!(entails(":a :p [([t in {1..2}], :b)] ."));
    assert!(entails("_:g { :a :p [([t=1], :b)] }"));
    assert!(!entails(":g { :a :p [([t in {1..2}], :b)] }"));
    assert!(!entails("_:g { :a :q :b }"));
}

#[test]
fn long_lists_and_long_histories_are_within_the_limit() {
    let list = graph(&format!(":a :p [([c=x], ({}))] .", "1 ".repeat(20_000)));
    assert!(list.entails(&list, &Entailment::per_snapshot()).unwrap().holds());
    let mut body = String::new();
    for time in 0..20_000 {
        writeln!(body, "_:x :p [([t={}], {time})] .", time * 1000).unwrap();
    }
    let history = graph(&body);
    assert!(history.is_deterministic());
    assert!(history.entails(&history, &Entailment::per_snapshot()).unwrap().holds());
    assert_equivalent(&history, &history);
}

#[test]
fn a_hopeless_search_ends_at_the_work_limit() {
    let clique = |prefix: &str, size: usize| {
        let pairs = (0..size).flat_map(|i| (0..size).map(move |j| (i, j))).filter(|(i, j)| i != j);
        graph(
            &pairs
                .map(|(i, j)| format!("{prefix}{i} :p {prefix}{j} ."))
                .collect::<Vec<_>>()
                .join("\n"),
        )
    };
    for kind in [Entailment::temporal(), Entailment::per_snapshot()] {
        let kind = kind.work_limit(WorkLimit(100_000));
        assert!(!clique(":n", 3).entails(&clique("_:n", 4), &kind).unwrap().holds());
        let error = clique(":n", 12).entails(&clique("_:n", 13), &kind).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}

#[test]
fn graphs_must_agree_on_a_dimension() {
    let dates = Graph::new(super::random::declared(&["t date"]), []).unwrap();
    let error = graph("").equivalent(&dates, WorkLimit::default()).unwrap_err();
    assert_eq!(error.to_string(), "the dimension t is declared as integer, not as date");
    assert!(
        lines(
            &Graph::new(dimensions(), [(crate::support::quad(":a :p :b"), Context::NOWHERE)])
                .unwrap()
        )
        .is_empty()
    );
}
