//! Hidden statements show through no route.

use kcs::{ImportMode, Profile};
use serde_json::{Value, json};

use super::Site;
use crate::support::Repo;

/// All that is hidden from readers and writers has `secret` in it, and nothing else does.
async fn office() -> Site {
    let site = Site::of(Repo::inferring(Profile::RdfsCore).await, &[]).await;
    site.update(
        ":ann a :Clerk ; rdfs:label 'Ann' ; :salary 'secret 1' . :Clerk rdfs:subClassOf :Staff .
         :salary rdfs:subPropertyOf :earns . :secretGraph { :ann a :Suspect . :Suspect rdfs:subClassOf :secretClass }",
    )
    .await;
    site.edit(":ann :salary 'secret 1' .", ":ann :salary 'secret 2' .").await;
    site.forked("side", "2")
        .await
        .edit(":ann :salary 'secret 2' .", ":ann :salary :secret3 ; :age 30 .")
        .await;
    site.run("meta set -s :ann -p :salary -o \"secret\\u00202\" :by :secretBoss --label v3").ok();
    site.run("lock -p :salary --user secretHolder").ok();
    site.run("access hide --predicate :salary").ok();
    site.run("access hide --graph :secretGraph").ok();
    site
}

#[tokio::test(flavor = "multi_thread")]
async fn hidden_statements_show_through_no_read() {
    let site = office().await;
    let check = |line: &str, query: Option<&str>| {
        let [whole, left] = ["admin", "reader"].map(|kind| {
            let ask = site.by(kind, &format!("GET {line}"));
            query.into_iter().fold(ask, |ask, query| ask.with("query", query)).send()
        });
        assert!(whole.body.contains("secret"), "{line} {query:?} proves nothing: {}", whole.body);
        assert!(
            left.status < 500 && !left.body.contains("secret"),
            "{line} {query:?}: {}",
            left.body
        );
        left.status
    };
    for line in [
        "/api/R",
        "/api/R/export?statements=all",
        "/api/R@1/export?statements=inferred&format=ttl",
        "/api/R~side/export?predicate=:salary",
        "/api/R/export?graph=urn:kcs:meta",
        "/api/R/export?graph=urn:kcs:history&statements=all",
        "/api/R/diff?from=0&statements=all",
        "/api/R/diff?from=1&to=side@head&statements=all&format=patch",
        "/api/R/diff?from=0&format=markdown",
        "/api/R/diff?from=1&format=sparql",
        "/api/R/history",
        "/api/R~side/history?subject=:ann",
        "/api/R/blame?statements=all",
        "/api/R/feed?statements=all",
        "/api/R/locks",
        "/api/R/meta?subject=:ann&predicate=:salary&object=%22secret%202%22",
        "/R/statements",
        "/R/contexts",
        "/R/rdf-graphs/service?default",
    ] {
        assert_eq!(check(line, None), 200, "{line}");
    }
    for claim in ["predicate=:earns&object=%22secret%201%22", "predicate=a&object=:secretClass"] {
        assert_eq!(check(&format!("/api/R/explain?subject=:ann&{claim}"), None), 404);
    }
    for query in [
        "SELECT * { ?s ?p ?o }",
        "SELECT ?g { GRAPH ?g {} }",
        "SELECT * FROM :secretGraph { ?s ?p ?o }",
        "SELECT * { :ann (!:none)* ?o }",
        "DESCRIBE :ann",
        "CONSTRUCT { ?s ?p ?o } FROM kcsx:history { ?s ?p ?o }",
        "SELECT * FROM kcsx:history { ?user a kcs:User }",
        "SELECT * { SERVICE <urn:kcs:at:side@head> { ?s ?p ?o } }",
        "SELECT * { SERVICE <urn:kcs:removed:1..2> { ?s ?p ?o } }",
        "SELECT * { SERVICE ?state { ?s :earns ?o } }",
    ] {
        assert_eq!(check("/R", Some(query)), 200, "{query}");
    }
    for (kind, is_shown) in [("admin", true), ("writer", false)] {
        let url = site.by(kind, "POST /R/transactions").gets(201).header("location").to_owned();
        site.by(kind, &format!("PUT {url}?action=ADD"))
            .turtle(":earns rdfs:subPropertyOf :has .")
            .gets(204);
        let seen = site.by(kind, &format!("PUT {url}?action=GET")).ok().body;
        assert!(seen.contains("has") && seen.contains("secret") == is_shown, "{seen}");
        site.by(kind, &format!("DELETE {url}")).gets(204);
    }
    site.by("reader", "GET /api/R/dump").gets(403);
    let why = "GET /api/R/explain?subject=:ann&predicate=a&object=:Staff";
    site.by("reader", why).ok().says("Clerk");

    let computed = "@prefix e: <http://e/> . @prefix dp: <urn:kcs:dp:> .
                    :ann dp:pay 'string(e:salary)' ; dp:first 'string(doc(\"kcs:@1\")//e:salary)' .";
    site.check_in(ImportMode::Accumulate, computed).await;
    for line in [
        "/api/R/evaluate?format=nq",
        "/api/R/evaluate?property=dp:first",
        "/api/R/series?property=dp:pay",
    ] {
        assert_eq!(check(line, None), 200, "{line}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn counts_leave_out_what_is_hidden() {
    let site = office().await;
    let both = |line: &str, read: &dyn Fn(super::Reply) -> Value| {
        json!(["admin", "reader"].map(|kind| read(site.by(kind, &format!("GET {line}")).ok())))
    };
    assert_eq!(both("/api/R/log", &|it| it.each("added")), json!([[5, 1, 7], [0, 0, 4]]));
    assert_eq!(both("/api/R~side/log", &|it| it.each("removed")), json!([[1, 1, 0], [0, 0, 0]]));
    assert_eq!(
        both("/api/R/diff/stat?from=0&statements=all", &|it| it.json()["added"].clone()),
        json!([15, 5])
    );
    assert_eq!(both("/R/size", &|it| it.json()), json!([12, 4]));
    let added = "/R?query=SELECT%20(SUM(?n)%20AS%20?sum)%20FROM%20kcsx:history%20%7B?u%20kcsx:added%20?n%7D";
    let sum = |it: super::Reply| it.json()["results"]["bindings"][0]["sum"]["value"].clone();
    assert_eq!(both(added, &sum), json!(["13", "4"]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_write_tells_nothing_of_what_is_hidden() {
    let site = office().await;
    let whole = site.lines("head").await;
    let replies = [
        site.ask("POST /api/R/merge?dry_run").json(json!({ "source": "side" })).gets(403),
        site.ask("POST /api/R/import").turtle(":ann :salary 1 .").gets(403),
        site.ask("POST /api/R/locks?predicate=:salary").gets(404),
        site.ask("DELETE /api/R/locks?all").ok(),
        site.ask("POST /api/R/import?mode=update").turtle(":g { :bob a :Clerk }").ok(),
        site.ask("DELETE /R/statements").gets(204),
    ];
    assert!(!format!("{replies:?}").contains("secret"), "{replies:?}");
    assert_eq!(replies[4].json()["removed"], 4);
    assert_eq!(replies[4].json()["inferred"], json!({ "added": 0, "removed": 1 }));
    assert_eq!(site.lines("head").await.len(), whole.len() - 4);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_repository_that_hides_something_cannot_be_imported_from() {
    let (site, other) = (Site::new().await, Repo::new().await);
    other.update(":ann :salary 'secret' ; :age 30 .").await;
    other.run(&format!("access grant {} reader", site.user("writer"))).ok();
    other.run("access hide --predicate :salary").ok();
    site.run(&format!("repo set --map http://e/o=kcs:{}", other.repository.name())).ok();
    site.ask("POST /api/R/import").turtle(":x owl:imports :o .").ok().says("may not read all");
    assert_eq!(site.ask("GET /api/R/export?statements=imported").ok().body, "");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_axiom_that_annotates_a_hidden_statement_is_hidden() {
    let site = Site::new().await;
    site.update(
        ":ann :salary 'secret' ; :age 30 .
         :pay a owl:Axiom ; owl:annotatedSource :ann ; owl:annotatedProperty :salary ;
             owl:annotatedTarget 'secret' ; :by :secretBoss .
         [] owl:annotatedSource :pay ; owl:annotatedProperty :by ; owl:annotatedTarget :secretBoss .
         [] owl:annotatedSource :ann ; owl:annotatedProperty :age ; owl:annotatedTarget 30 .",
    )
    .await;
    site.run("access hide --predicate :salary").ok();
    let seen = site.by("reader", "GET /api/R/export?format=nq").ok().body;
    assert!(seen.lines().count() == 4 && !seen.contains("secret"), "{seen}");
}

#[tokio::test(flavor = "multi_thread")]
async fn hidden_statements_stay_with_a_blank_node_that_a_check_in_replaces() {
    let site = Site::new().await;
    site.update(":ann :job [ :title 'Clerk' ; :salary 'secret' ] .").await;
    site.run("access hide --predicate :salary").ok();
    site.ask("POST /api/R/import?mode=update").turtle(":bob :post [ :rank 1 ] .").ok();
    site.by("admin", "GET /api/R/export").ok().says("secret");
    assert_eq!(site.lines("head").await.len(), 3);
}
