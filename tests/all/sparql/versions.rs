//! Queries across states, and the history graph.

use kcs::{Calendar, ErrorKind, WriteOptions};

use super::{refusal, rows};
use crate::support::{Repo, tester};

/// The price is 1, 2, gone, and 1 again. The first state is labelled, and has a branch.
async fn shop() -> Repo {
    let repo = Repo::new().await;
    let by = |user: &str| WriteOptions::by(user).time("2020-01-01T00:00:00Z".parse().unwrap());
    repo.edit_with(
        "",
        ":tea :price 1 ; a :Drink .",
        by("Zoë M").message("Open").label("v1.0".parse().unwrap()),
    )
    .await
    .unwrap();
    repo.edit_with(":tea :price 1 .", ":tea :price 2 .", by("bob")).await.unwrap();
    repo.edit(":tea :price 2 .", "").await;
    repo.edit("", ":tea :price 1 . :g { :tea :hot true }").await;
    repo.forked("sale", "v1.0").await.edit(":tea :price 1 .", ":tea :price 0 .").await;
    repo
}

#[tokio::test(flavor = "multi_thread")]
async fn a_pattern_reads_another_state() {
    let repo = shop().await;
    let head = repo.state("head").await;
    for (revision, price) in [
        ("at:2", "2"),
        ("at:v1.0", "1"),
        ("label:v1.0", "1"),
        ("at:head~2", "2"),
        ("at:sale@head", "0"),
        ("at:2020-06-01", "2"),
    ] {
        let query = format!(
            "SELECT ?now ?then {{ ?s :price ?now SERVICE <urn:kcs:{revision}> {{ ?s :price ?then }} }}"
        );
        assert_eq!(rows(&head, &query).await, [format!("1 {price}")]);
    }
    let each = "SELECT ?at ?p { VALUES ?at { <urn:kcs:at:2> <urn:kcs:at:sale> } SERVICE ?at { :tea :price ?p } } ORDER BY ?p";
    assert_eq!(rows(&head, each).await, ["<urn:kcs:at:sale> 0", "<urn:kcs:at:2> 2"]);
    assert_eq!(
        refusal(&head, "ASK { SERVICE <urn:kcs:at:v9> {} }").await.kind(),
        ErrorKind::NotFound
    );
    assert_eq!(
        rows(&head, "SELECT ?p { :tea :price ?p SERVICE SILENT <urn:kcs:at:v9> { ?a ?b ?c } }")
            .await,
        ["1"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_pattern_reads_what_changed() {
    let repo = shop().await;
    let head = repo.state("head").await;
    let query = "SELECT ?s ?old ?new { SERVICE <urn:kcs:removed:v1.0..sale@head> { ?s :price ?old }
                                       SERVICE <urn:kcs:added:v1.0..sale@head> { ?s :price ?new } }";
    assert_eq!(rows(&head, query).await, [":tea 1 0"]);
    let net = "SELECT ?g ?p { SERVICE <urn:kcs:added:1..4> { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } } }";
    assert_eq!(rows(&head, net).await, [":g :hot"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_variable_ranges_over_the_states() {
    let repo = shop().await;
    let uids = async |revision, pattern: &str| {
        let query = format!(
            "SELECT ?uid {{ SERVICE ?state {{ {pattern} }} GRAPH kcsx:history {{ ?state kcsx:uid ?uid }} }} ORDER BY ?uid"
        );
        rows(&repo.state(revision).await, &query).await.join(" ")
    };
    assert_eq!(uids("head", "?s a :Drink ; :price 1").await, "1 4");
    assert_eq!(uids("3", "?s a :Drink ; :price 1").await, "1");
    assert_eq!(uids("sale@head", "?s :price ?p FILTER(?p < 1)").await, "2");
    assert_eq!(uids("head", "?s a :Drink FILTER NOT EXISTS { ?s :price ?p }").await, "3");
    assert_eq!(uids("head", ":tea :price+ 2").await, "2");
    assert_eq!(
        uids("head", "{ SELECT (COUNT(*) AS ?n) { ?s :price ?p } } FILTER(?n = 0)").await,
        "3"
    );
    let labelled = "SELECT ?name ?p { GRAPH kcsx:history { ?v kcsx:name ?name ; kcsx:state ?at } SERVICE ?at { :tea :price ?p } }";
    assert_eq!(rows(&repo.state("head").await, labelled).await, ["\"v1.0\" 1"]);

    repo.clear_before(&"2".parse().unwrap(), Calendar::Keep, tester()).await.unwrap();
    assert_eq!(uids("head", "?s a :Drink").await, "2 3 4");
    assert_eq!(
        refusal(&repo.state("head").await, "ASK { SERVICE <urn:kcs:at:1> {} }").await.kind(),
        ErrorKind::Removed
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn the_history_graph_joins_with_the_data() {
    let repo = shop().await;
    let lifetimes = "SELECT ?price ?born ?died ?who { ?s a :Drink GRAPH kcsx:history {
        ?life rdf:subject ?s ; rdf:predicate :price ; rdf:object ?price ; kcs:bornAt ?update .
        ?update kcsx:uid ?born ; kcsx:user/kcsx:name ?who OPTIONAL { ?life kcs:diedAt/kcsx:uid ?died } } } ORDER BY ?born";
    assert_eq!(
        rows(&repo.state("head").await, lifetimes).await,
        ["1 1 2 \"Zoë M\"", "2 2 3 \"bob\"", "1 4 \"tester\""]
    );
    assert_eq!(rows(&repo.state("1").await, lifetimes).await, ["1 1 \"Zoë M\""]);
    assert_eq!(
        rows(&repo.state("sale@head").await, lifetimes).await,
        ["1 1 2 \"Zoë M\"", "0 2 \"tester\""]
    );

    let head = repo.state("head").await;
    let about = |subject| {
        format!(
            "SELECT ?p ?o FROM kcsx:history {{ <urn:kcs:{subject}> ?p ?o FILTER(?p NOT IN (kcsx:uuid, kcsx:recorded)) }} ORDER BY ?p"
        )
    };
    assert_eq!(
        rows(&head, &about("at:1")).await,
        [
            "rdf:type kcs:Update",
            "kcsx:added 2",
            "kcsx:kind \"edit\"",
            "kcsx:madeOn <urn:kcs:branch:main>",
            "kcsx:message \"Open\"",
            "kcsx:removed 0",
            "kcsx:time \"2020-01-01T00:00:00Z\"^^xsd:dateTime",
            "kcsx:uid 1",
            "kcsx:user <urn:kcs:user:Zo%C3%AB%20M>",
        ]
    );
    let forks = "SELECT ?b ?from ?fork FROM kcsx:history { ?b a kcsx:Branch ; kcsx:madeFrom ?from ; kcsx:fork ?fork }";
    assert_eq!(rows(&head, forks).await, ["<urn:kcs:branch:sale> <urn:kcs:branch:main> 1"]);
    // It shows only when it is asked for by name.
    assert_eq!(rows(&head, "SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }").await, [":g"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_history_graph_can_be_exported() {
    let repo = shop().await;
    let export = repo.run("export --at 2 --graph urn:kcs:history --format ttl").ok();
    let copy = Repo::new().await;
    copy.pipe("import - --format ttl", export).ok();
    let query = "SELECT ?o ?born ?died { ?life rdf:object ?o ; kcs:bornAt/kcsx:uid ?born
                 OPTIONAL { ?life kcs:diedAt/kcsx:uid ?died } } ORDER BY ?o";
    assert_eq!(rows(&copy.state("head").await, query).await, [":Drink 1", "1 1 2", "2 2"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_service_takes_its_variable_from_outside_its_group() {
    let repo = shop().await;
    let head = repo.state("head").await;
    let at = "VALUES ?at { <urn:kcs:label:v1.0> <urn:kcs:at:sale> }";
    let service = "SERVICE ?at { :tea :price ?p FILTER(?p = 1) }";
    for (pattern, expected) in [
        (format!("FILTER NOT EXISTS {{ {service} }}"), &["<urn:kcs:at:sale>"][..]),
        (format!("MINUS {{ {service} }}"), &["<urn:kcs:at:sale>"]),
        (format!("OPTIONAL {{ {service} }}"), &["<urn:kcs:at:sale>", "<urn:kcs:label:v1.0> 1"]),
        (format!("{{ SELECT * {{ {service} }} }}"), &["<urn:kcs:label:v1.0> 1"]),
    ] {
        let query = format!("SELECT * {{ {at} {pattern} }} ORDER BY ?at");
        assert_eq!(rows(&head, &query).await, expected, "{pattern}");
    }
    let named = "SELECT ?g FROM NAMED kcsx:history { GRAPH ?g { ?u kcsx:uid 1 } }";
    assert_eq!(rows(&head, named).await, ["kcsx:history"]);
}
