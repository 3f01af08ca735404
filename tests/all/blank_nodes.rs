//! Blank nodes are matched by structure.

use std::fmt::Write;

use futures_util::TryStreamExt;
use kcs::oxrdf::{BlankNode, Quad};
use kcs::{DiffFormat, Export, Format, Import, ImportMode, Pattern, Source};
use proptest::collection::vec;
use proptest::prelude::{Strategy, any};
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::{Repo, counts, quad, tester, text};

#[tokio::test(flavor = "multi_thread")]
async fn other_labels_order_and_syntax_are_no_change() {
    let repo = Repo::new().await;
    repo.update(":a :p [ :q ( 1 2 [ :r :b ] ) ] . _:x :knows _:y . _:y :knows _:x ; :name 1 .")
        .await;
    let resaved = "_:n :name 1 ; :knows _:m . _:m :knows _:n . _:l rdf:rest ( 2 [ :r :b ] ) ; rdf:first 1 . :a :p [ :q _:l ] .";
    for mode in [ImportMode::Update, ImportMode::Accumulate] {
        assert!(!repo.check_in(mode, resaved).await.changed, "{mode}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_new_restriction_that_shifts_all_labels_is_the_only_change() {
    let file = |properties: &[&str]| {
        let restriction = |(n, property)| {
            format!(
                ":C rdfs:subClassOf _:g{n} . _:g{n} a owl:Restriction ; owl:onProperty :{property} . "
            )
        };
        properties.iter().enumerate().map(restriction).collect::<String>()
    };
    let repo = Repo::new().await;
    repo.update(&file(&["b", "c", "d"])).await;
    assert_eq!(counts(&repo.update(&file(&["a", "b", "c", "d"])).await), (2, 3, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn identical_groups_are_counted() {
    let repo = Repo::new().await;
    assert_eq!(counts(&repo.update(":a :p [], [] .").await), (1, 2, 0));
    assert_eq!(
        counts(&repo.check_in(ImportMode::Accumulate, ":a :p [], [], [] .").await),
        (2, 1, 0)
    );
    assert_eq!(counts(&repo.update(":a :p [] .").await), (3, 0, 2));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_group_may_span_graphs_and_name_one() {
    let repo = Repo::new().await;
    repo.update("_:g { _:a :p 1 } :h { _:a :from _:g }").await;
    assert!(!repo.update("_:a { _:g :p 1 } :h { _:g :from _:a }").await.changed);
    assert_eq!(counts(&repo.update("_:g { _:a :p 1 } :h { _:b :from _:g }").await), (2, 2, 2));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_label_in_a_request_is_a_new_node_unless_it_came_from_the_store() {
    let repo = Repo::new().await;
    repo.edit("", "_:b :p 1 ; :q 1 .").await;
    repo.edit("", "_:b :p 1 .").await;
    assert_eq!(repo.sql("SELECT count(*) FROM repo.terms WHERE id < 0"), ["2"]);

    let stored = repo.read("1").await[0].subject.clone();
    for subject in [stored, BlankNode::default().into()] {
        let statement = Quad { subject, ..quad(":a :r 2") };
        let mut batch = repo.batch(tester()).await.unwrap();
        batch.add(&statement).await.unwrap();
        batch.commit().await.unwrap();
        assert_eq!(repo.state("head").await.count(statement.into()).await.unwrap(), 1);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn indistinguishable_nodes_and_rings_are_unchanged_on_reimport() {
    let file = |shift: usize| {
        (0..50).fold(String::new(), |mut body, n| {
            let (node, next) = ((n + shift) % 50, (n + shift + 1) % 50);
            write!(body, "_:parent :child _:c{node} . _:r{node} :next _:r{next} . ").unwrap();
            body
        })
    };
    let repo = Repo::new().await;
    assert_eq!(counts(&repo.update(&file(0)).await), (1, 100, 0));
    let again = repo.update(&file(17)).await;
    assert!(!again.changed && again.warnings.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn one_label_far_apart_in_a_file_is_one_node() {
    let repo = Repo::new().await;
    let file = format!(
        "_:b <http://e/p> \"first\" .\n{}_:b <http://e/p> \"last\" .\n",
        crate::support::dataset(0..20_000)
    );
    repo.import(Import::new([Source::bytes("far.nt", file)]), tester()).await.unwrap();
    assert_eq!(repo.sql("SELECT count(*) FROM repo.terms WHERE id < 0"), ["1"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn deep_nesting_and_a_long_list_are_read_matched_and_written() {
    let repo = Repo::new().await;
    let file = format!(
        ":a :list ( {}) ; :nest {}1{} .",
        "1 ".repeat(100_000),
        "[ :p ".repeat(2000),
        " ]".repeat(2000)
    );
    assert_eq!(counts(&repo.update(&file).await), (1, 202_002, 0));
    let state = repo.state("head").await;
    let export = Source::bytes("export.ttl", text(state.export(Export::new(Format::Turtle))).await);
    let again =
        repo.import(Import::new([export]).mode(ImportMode::Update), tester()).await.unwrap();
    assert!(!again.changed && again.warnings.is_empty());

    let diff = repo.state("0").await.diff(&state).matching(Pattern::any());
    let shown: String = diff.render(DiffFormat::Text).try_collect().await.unwrap();
    assert_eq!(shown.matches("\"1\"^^xsd:integer").count(), 100_001);
}

/// The model is a count for each shape: an import records exactly the difference in counts.
#[tokio::test(flavor = "multi_thread")]
async fn random_histories_record_only_the_groups_that_come_and_go() {
    const SHAPES: [(&str, u64); 6] = [
        (":a :p _:xN .", 1),
        (":a :p _:xN . _:xN :q 1 .", 2),
        (":a :p _:xN . :b :p _:xN .", 2),
        ("_:xN :q _:xN .", 1),
        ("_:xN :q _:yN . _:yN :q _:xN .", 2),
        (":a :p ( 1 [ :q 1 ] ) .", 6),
    ];
    let versions = vec((any::<bool>(), vec(0..SHAPES.len(), 1..8)), 40);
    let versions = versions.new_tree(&mut TestRunner::deterministic()).unwrap().current();
    let file = |groups: &[usize]| {
        groups
            .iter()
            .enumerate()
            .map(|(n, shape)| SHAPES[*shape].0.replace('N', &n.to_string()))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let without = |groups: &[usize], others: &[usize]| {
        others.iter().fold(groups.to_vec(), |mut rest, other| {
            rest.iter().position(|shape| shape == other).map(|index| rest.swap_remove(index));
            rest
        })
    };
    let size = |groups: &[usize]| groups.iter().map(|shape| SHAPES[*shape].1).sum::<u64>();

    let repo = Repo::new().await;
    let mut states = vec![(0, Vec::new())];
    for (accumulates, groups) in versions {
        let stored = states.last().unwrap().1.clone();
        let new = without(&groups, &stored);
        let (mode, next) = if accumulates {
            (ImportMode::Accumulate, [stored.clone(), new.clone()].concat())
        } else {
            (ImportMode::Update, groups.clone())
        };
        let (uid, added, removed) = counts(&repo.check_in(mode, &file(&groups)).await);
        assert_eq!((added, removed), (size(&new), size(&without(&stored, &next))));
        states.push((uid, next));
    }
    for (uid, groups) in states {
        assert_eq!(repo.read(&uid.to_string()).await.len() as u64, size(&groups));
        repo.revert_to(&kcs::Uid::new(uid).into(), tester()).await.unwrap();
        assert!(groups.is_empty() || !repo.update(&file(&groups)).await.changed);
    }
}
