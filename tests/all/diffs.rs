//! Differences in each format, and applying them.

use kcs::oxrdf::{Dataset, Quad};
use kcs::{DiffFormat, Source};
use spareval::{DeleteInsertQuad, QueryEvaluator};
use spargebra::{GraphUpdateOperation, SparqlParser};

use crate::support::{Repo, assert_isomorphic, counts, tester, text};

async fn render(repo: &Repo, from: &str, to: &str, format: DiffFormat) -> String {
    text(repo.state(from).await.diff(&repo.state(to).await).render(format)).await
}

/// Versions whose groups of blank nodes contain, repeat and resemble one another.
async fn tricky_history() -> Repo {
    let repo = Repo::new().await;
    repo.update(":a :p [ :q 1 ; :r 2 ], [ :q 1 ], [ :q 1 ], :named . :named :q 1 . :b :p [ :kid [] ], [ :kid [], [] ] .").await;
    repo.update(r#":a :p [ :q 1 ; :r 2 ], [ :q 1 ], :named . :named :q 1 . :b :p [ :kid [] ] . :g { :a :p ( "x\n"@en 01 ) }"#).await;
    let node = repo
        .read("head")
        .await
        .into_iter()
        .find(|quad| quad.predicate.as_str() == "http://e/r")
        .unwrap()
        .subject;
    let patch = format!("D <{node}> <http://e/r> 2 .\nA <{node}> <http://e/r> 3 .");
    repo.patch(Source::bytes("in-place", patch), tester()).await.unwrap();
    repo
}

#[tokio::test(flavor = "multi_thread")]
async fn text_nests_blank_nodes_under_their_subject() {
    let repo = Repo::new().await;
    repo.update(r#":C rdfs:label "old" . :D :p _:shared . :E :p _:shared . _:shared :q :r ."#)
        .await;
    repo.update(r#":C rdfs:label "new\u001B[31m" ; :p [ :q ( :x :y ) ] .
        :g { :C rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :aRatherLongName ; owl:someValuesFrom [ :q :r ] ] }"#).await;
    let shown = render(&repo, "1", "2", DiffFormat::Text).await;
    let label = shown.split_whitespace().find(|word| word.starts_with("_:")).unwrap();
    insta::assert_snapshot!(shown.replace(label, "_:b"));
}

#[tokio::test(flavor = "multi_thread")]
async fn markdown_uses_labels_and_keeps_text_as_text() {
    let repo = Repo::new().await;
    repo.update(r#":gone rdfs:label "Gone" . :p rdfs:label "isst"@de, "eats"@en ."#).await;
    repo.update(
        r#":p rdfs:label "isst"@de, "eats"@en . :a rdfs:label "<script>*x*" ; :p "``tick``" ."#,
    )
    .await;
    insta::assert_snapshot!(render(&repo, "1", "2", DiffFormat::Markdown).await);
}

#[tokio::test(flavor = "multi_thread")]
async fn patches_replay_a_history_elsewhere_with_the_same_blank_nodes() {
    let (repo, copy) = (tricky_history().await, Repo::new().await);
    for (from, to) in [("0", "1"), ("1", "2"), ("2", "3"), ("3", "1")] {
        let patch = render(&repo, from, to, DiffFormat::Patch).await;
        copy.patch(Source::bytes("a.rdfp", patch), tester()).await.unwrap();
        assert_eq!(copy.lines("head").await, repo.lines(to).await);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn sparql_turns_one_state_into_the_other_in_another_engine() {
    let repo = tricky_history().await;
    for (from, to) in [("0", "1"), ("1", "2"), ("2", "3"), ("3", "1"), ("3", "0"), ("2", "2")] {
        let update = render(&repo, from, to, DiffFormat::Sparql).await;
        let result = run_update(repo.read(from).await.iter().collect(), &update);
        assert_isomorphic(&result, &repo.read(to).await, &update);
    }
}

fn run_update(mut dataset: Dataset, update: &str) -> Vec<Quad> {
    for operation in SparqlParser::new().parse_update(update).unwrap().operations {
        // As a template with an empty pattern, data gets fresh blank nodes as it should.
        let text = operation.to_string().replacen(" DATA", "", 1) + " WHERE {}";
        let operation = match operation {
            GraphUpdateOperation::DeleteInsert { .. } => operation,
            _ => SparqlParser::new().parse_update(&text).unwrap().operations.remove(0),
        };
        let GraphUpdateOperation::DeleteInsert { delete, insert, pattern, .. } = operation else {
            panic!("{text}")
        };
        let evaluator = QueryEvaluator::new();
        let prepared = evaluator.prepare_delete_insert(delete, insert, None, None, &pattern);
        for change in prepared.execute(&dataset).unwrap().collect::<Vec<_>>() {
            match change.unwrap() {
                DeleteInsertQuad::Delete(quad) => dataset.remove(&quad),
                DeleteInsertQuad::Insert(quad) => dataset.insert(&quad),
            };
        }
    }
    dataset.iter().map(Into::into).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_patch_is_read_as_jena_writes_it() {
    let repo = Repo::new().await;
    let patch = r#"H id <uuid:7b0e5c1a-2f44-4c0b-9a55-0d6f3e9b1c22> .
        TX . # a comment
        PA "e" "http://e/" . PA gone <http://gone/> . PD "gone" .
        A <http://e/a> <http://e/p> 1.5 . A <http://e/a> <http://e/p> true.
        A <_:b1> <http://e/p>
          "a # b . c"@en <http://e/g> .
        A _:b1 <http://e/p> "1"^^<http://e/t>.
        A <http://e/a> <http://e/p> <http://e/undone> .
        D <http://e/a> <http://e/p> <http://e/undone> .
        TC .
        TX .
        A <http://e/a> <http://e/p> <http://e/aborted> .
        PA "aborted" "http://aborted/" .
        TA ."#;
    assert_eq!(
        counts(&repo.patch(Source::bytes("a.rdfp", patch), tester()).await.unwrap()),
        (1, 4, 0)
    );
    let expected = [
        r#":a :p "1.5"^^xsd:decimal"#,
        r#":a :p "true"^^xsd:boolean"#,
        r#"_:b1 :p "1"^^:t"#,
        r#"_:b1 :p "a # b . c"@en :g"#,
    ];
    assert_eq!(repo.lines("head").await, expected);
    assert_eq!(repo.prefixes().await.unwrap().iter().collect::<Vec<_>>(), [("e", "http://e/")]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_comment_in_a_patch_ends_at_any_line_end() {
    let patch = Source::bytes("a.rdfp", "# old Mac\rA <a:s> <a:p> 1 .\r");
    assert!(Repo::new().await.patch(patch, tester()).await.unwrap().changed);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cut_or_malformed_patch_stores_nothing() {
    let repo = Repo::new().await;
    for (ending, fault) in [
        ("", "line 2: TX has no TC"),
        ("A <a:s> <a:p>", "line 3: the last row has no dot"),
        ("A <a:s> <a:p> \"cut", "line 3: a term lacks its closing \""),
        ("A <a:s> <a:p> .", "line 3: 'A <a:s> <a:p> .' is not an RDF Patch row"),
        ("A 1 <a:p> <a:o> .", "line 3: the literal 1 cannot be a subject"),
        ("TX .", "line 3: TX is out of turn"),
    ] {
        let patch = Source::bytes("a.rdfp", format!("TX .\nA <a:s> <a:p> <a:o> .\n{ending}"));
        let error = repo.patch(patch, tester()).await.unwrap_err();
        assert!(error.to_string().contains(fault), "{error}");
    }
    assert_eq!(repo.read("head").await, []);
}
