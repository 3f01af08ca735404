//! SPARQL Update as a batch.

use std::io::{self, Read};
use std::sync::Arc;

use kcs::{Answer, Branch, ErrorKind, Profile, Sparql, UpdateKind};

use super::{change, rows};
use crate::support::{Repo, counts, tester};

#[tokio::test(flavor = "multi_thread")]
async fn a_request_is_one_update_with_its_net_effect() {
    let repo = Repo::inferring(Profile::RdfsCore).await;
    let request = "INSERT DATA { :Otter rdfs:subClassOf :Animal . :otto a :Otter . :draft :p 1 } ;
                   INSERT { ?x :fed true } WHERE { ?x a :Animal } ;
                   DELETE WHERE { :draft ?p ?o }";
    assert_eq!(counts(&change(&repo, request).await.unwrap()), (1, 3, 0));
    let head = repo.state("head").await;
    assert_eq!(rows(&head, "SELECT ?x { ?x :fed true }").await, [":otto"]);
    assert_eq!(head.last_update().await.unwrap().unwrap().kind, UpdateKind::Sparql);
    let same = "DELETE { ?s :fed ?o } INSERT { ?s :fed ?o } WHERE { ?s :fed ?o }";
    assert!(!change(&repo, same).await.unwrap().changed);
    // Only what was said is copied.
    assert_eq!(counts(&change(&repo, "COPY DEFAULT TO :g").await.unwrap()), (2, 3, 0));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failed_request_stores_nothing() {
    let repo = Repo::new().await;
    repo.update(":g { :a :p 1 }").await;
    for (operation, line) in
        [("CREATE GRAPH :g", 2), ("LOAD <file:///dev/null>", 2), ("\nINSERT DATA { :a :p }", 3)]
    {
        let error =
            change(&repo, &format!("INSERT DATA {{ :b :p 2 }} ;\n{operation}")).await.unwrap_err();
        assert_eq!(error.line(), Some(line), "{error}");
    }
    assert_eq!(repo.lines("head").await.len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn blank_nodes_are_new_for_each_request_and_each_solution() {
    let repo = Repo::new().await;
    for _ in 0..2 {
        change(&repo, "INSERT DATA { _:b :p 1 }").await.unwrap();
    }
    assert_eq!(
        counts(&change(&repo, "INSERT { ?s :q _:b } WHERE { ?s :p 1 }").await.unwrap()),
        (3, 2, 0)
    );
    assert_eq!(
        rows(&repo.state("head").await, "SELECT (COUNT(DISTINCT ?o) AS ?n) { ?s :p 1 ; :q ?o }")
            .await,
        ["2"]
    );
    assert_eq!(counts(&change(&repo, "DELETE WHERE { ?s :q ?o }").await.unwrap()), (4, 0, 2));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_batch_reads_its_own_changes() {
    let repo = Repo::new().await;
    repo.update(":a :p 1 .").await;
    let mut batch = repo.batch(tester()).await.unwrap();
    batch
        .update("UPDATE { :a :p ?n } SET { :a :p ?next } WHERE { :a :p ?n BIND(?n + 1 AS ?next) }")
        .await
        .unwrap();
    assert!(matches!(batch.query("ASK { :a :p 2 }").await, Ok(Answer::Boolean(true))));
    assert_eq!(repo.lines("head").await, [r#":a :p "1"^^xsd:integer"#]);
    // Neither of these spoils it.
    assert_eq!(batch.query("ASK {").await.unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(batch.update("CLEAR ALL ; CLEAR").await.unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(counts(&batch.commit().await.unwrap()), (2, 1, 1));

    let mut batch = repo.batch(tester()).await.unwrap();
    batch.update("INSERT DATA { GRAPH :g { :a :p 3 } } ; CREATE GRAPH :g").await.unwrap_err();
    batch.commit().await.unwrap_err();
    assert_eq!(repo.state("head").await.uid().get(), 2);
}

#[derive(Debug)]
struct Document;

impl kcs::Fetch for Document {
    fn fetch(&self, _: &str, _: &str) -> io::Result<Box<dyn Read + Send>> {
        Ok(Box::new(&b"<#me> <http://e/knows> [] ."[..]))
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_is_fetched_unless_that_is_allowed() {
    let repo = Repo::new().await;
    let load = Sparql::new("LOAD <http://e/card.ttl> INTO GRAPH <http://e/g>");
    let refused = Branch::update(&repo, load.clone(), tester()).await.unwrap_err();
    assert!(refused.hint().unwrap().contains("--allow-remote"));
    let refused =
        repo.state("head").await.query("ASK { SERVICE <http://e/sparql> {} }").await.unwrap_err();
    assert!(refused.hint().unwrap().contains("--allow-remote"));
    Branch::update(&repo, load.fetch(Arc::new(Document)), tester()).await.unwrap();
    assert_eq!(
        rows(&repo.state("head").await, "SELECT ?s { GRAPH :g { ?s :knows [] } }").await,
        ["<http://e/card.ttl#me>"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_slip_deletes_nothing() {
    let repo = Repo::new().await;
    repo.edit("", ":x a :A, :B .").await;
    let error = change(&repo, "MOVE :typo TO DEFAULT").await.unwrap_err();
    assert!(error.to_string().contains("there is no graph <http://e/typo>"), "{error}");
    assert!(!change(&repo, "COPY SILENT :typo TO DEFAULT").await.unwrap().changed);
    let delete = "PREFIX : <http://e/> DELETE { ?s a :A } WHERE { ?s a :A MINUS { ?s a :B } }";
    repo.pipe("update - --bind s=http://e/x", delete).ok();
    assert!(repo.pipe("update - --bind t=http://e/x", delete).fails(2).contains("no variable ?t"));
    for nested in ["<< ", "<<#>\n"] {
        let update = format!("INSERT DATA {{ {} }}", nested.repeat(300_000));
        assert!(change(&repo, &update).await.unwrap_err().to_string().contains("line 1"));
    }
    assert_eq!(repo.lines("head").await.len(), 2);
}
