use kcs::Profile;

use super::repo;
use crate::sparql::rows;

#[tokio::test(flavor = "multi_thread")]
async fn a_query_matches_each_statement_of_its_world_once() {
    let repo = repo(Profile::RdfsCore).await;
    repo.edit("", ":a a :B . :B rdfs:subClassOf :C .").await;
    repo.edit_in("lang=en", "", ":a a :C . :g { :a a :C }").await;
    repo.edit_in("valid<2000", "", ":old a :B .").await;
    for (world, members) in [
        ("", &[":a"][..]),
        ("lang=en, t=0", &[":a"]),
        ("lang=fr, t=0", &[":a"]),
        ("valid=1999", &[":a", ":old"]),
        ("valid=*", &[":a", ":old"]),
    ] {
        let state = repo.state_in("head", world).await;
        assert_eq!(rows(&state, "SELECT * { ?s a :C } ORDER BY ?s").await, members, "{world}");
    }
    for (world, graphs) in [("", &[":g"][..]), ("lang=fr", &[])] {
        let state = repo.state_in("head", world).await;
        assert_eq!(rows(&state, "SELECT * { GRAPH ?g { :a a :C } }").await, graphs, "{world}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn other_states_and_lifetimes_are_read_in_the_same_world() {
    let repo = repo(Profile::None).await;
    repo.edit_in("t in {1..5}", "", ":a :p :b .").await;
    repo.edit_in("t in {6..9}", "", ":a :p :b .").await;
    repo.edit_in("t = 7", ":a :p :b .", "").await;
    let queries = [
        "SELECT (COUNT(*) AS ?n) { SERVICE <urn:kcs:at:1> { ?s :p ?o } }",
        "SELECT (COUNT(*) AS ?n) { SERVICE <urn:kcs:added:1..2> { ?s :p ?o } }",
        "SELECT (COUNT(*) AS ?n) { SERVICE <urn:kcs:removed:2..3> { ?s :p ?o } }",
        "SELECT (COUNT(*) AS ?n) { SERVICE ?state { ?s :p ?o } }",
        "SELECT (COUNT(*) AS ?n) { GRAPH <urn:kcs:history> { ?life rdf:object :b } }",
    ];
    for (world, expected) in [("t=1", "1 0 0 3 1"), ("t=7", "0 1 1 1 1"), ("t=0", "0 0 0 0 0")] {
        let (state, mut counts) = (repo.state_in("head", world).await, Vec::new());
        for query in queries {
            counts.extend(rows(&state, query).await);
        }
        assert_eq!(counts.join(" "), expected, "{world}");
    }
}
