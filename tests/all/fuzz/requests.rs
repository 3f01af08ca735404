//! RDF Patch and SPARQL. Those that are well formed run on a repository.

use std::time::Duration;

use futures_util::TryStreamExt;
use kcs::{ResultFormat, Source, Sparql};

use super::{fuzz, fuzz_text};
use crate::support::{Repo, prefixes, tester};

const PATCHES: [&str; 2] = [
    r#"H id <uuid:1> .
TX .
PA "e" "http://e/" .
A <http://e/a> <http://e/p> "é\n"@en <http://e/g> . # comment
D <_:b.1> <http://e/p> 1.5 .
PD e .
TC ."#,
    r#"DM "c" "{x, y}" . CX "[c=x, t in {1..now}]" . A _:b <http://e/p> '1'^^<http://e/d> .
TX . CX "t<5" . D <http://e/a> <http://e/p> 1 . TA ."#,
];

const QUERIES: [&str; 4] = [
    "BASE <http://e/> PREFIX e: <> SELECT * { ?s e:p|^<q>* ?o FILTER(?o<2&&?s>1 || TRUE) } LIMIT 5 OFFSET 1",
    "SELECT ?s (COUNT(*) AS ?n) { VALUES ?o { 1 'é\\u0041'@en } ?s ?p ?o # it's\n } GROUP BY ?s ORDER BY DESC(?n)",
    "ASK { GRAPH ?g { [] :p ?o } FILTER NOT EXISTS { ?o a :C } FILTER(!REGEX(STR(?o), \"\"\"^a.\"\"\", 'i')) }",
    "CONSTRUCT { ?s :q (?x) } { ?s :p ?o OPTIONAL { ?o :a\\.b $y } BIND(?o + 1.5e0 AS ?x) FILTER(?o != '2024-03-01'^^xsd:date) }",
];

const UPDATES: [&str; 3] = [
    "PREFIX e: <http://e/> INSERT DATA { e:a e:p 'é', [ e:q true ] } VALID \"[t in {1..now}]\" ; CLEAR GRAPH e:g",
    "UPDATE { ?s :p ?o } SET { ?s :p 2 } VALID '''t=5''' WHERE { ?s :p ?o FILTER(?o<2) } ;",
    "WITH :g DELETE { ?s ?p ?o } INSERT { ?o ?p ?s } WHERE { ?s ?p ?o } ; COPY :g TO DEFAULT",
];

async fn repo() -> Repo {
    let repo = Repo::new().await;
    repo.update(":a :p 1, 'é'@en, :b . :g { :b :p :a }").await;
    repo.repository.add_dimension(&"t integer".parse().unwrap(), tester()).await.unwrap();
    repo
}

fn request(text: &str) -> Sparql {
    Sparql::new(text).timeout(Some(Duration::from_secs(20)))
}

#[tokio::test(flavor = "multi_thread")]
async fn patches() {
    let repo = repo().await;
    fuzz(40, &PATCHES, async |bytes| {
        repo.patch(Source::bytes("mutant", bytes), tester().dry_run(true)).await.map(drop)
    })
    .await;
}

#[tokio::test]
async fn sparql_syntax() {
    let prefixes = prefixes();
    fuzz_text(300, &UPDATES, async |text| request(text).check_update(&prefixes).await).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn sparql_queries() {
    let repo = repo().await;
    let head = repo.state("head").await;
    fuzz_text(30, &QUERIES, async |text| {
        let pieces = head.query(request(text)).await?.render(ResultFormat::Table, &prefixes());
        pieces.try_collect::<String>().await.map(drop)
    })
    .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn sparql_updates() {
    let repo = repo().await;
    fuzz_text(20, &UPDATES, async |text| {
        repo.repository.main().update(request(text), tester().dry_run(true)).await.map(drop)
    })
    .await;
}
