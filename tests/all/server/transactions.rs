//! RDF4J transactions.

use serde_json::json;

use super::Site;
use super::protocol::{UPDATE, lines};
use super::site::Ask;
use crate::support::Repo;

struct Transaction<'a> {
    site: &'a Site,
    user: &'a str,
    url: String,
}

impl<'a> Transaction<'a> {
    fn begin(site: &'a Site, user: &'a str, path: &str) -> Self {
        let url = site.by(user, &format!("POST {path}")).gets(201).header("location").to_owned();
        Self { site, user, url }
    }

    fn of_writer(site: &'a Site) -> Self {
        Self::begin(site, "writer", "/R/transactions")
    }

    fn act(&self, action: &str) -> Ask {
        self.site.by(self.user, &format!("PUT {}?action={action}", self.url))
    }

    fn roll_back(&self) -> Ask {
        self.site.by(self.user, &format!("DELETE {}", self.url))
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_is_one_update_that_only_it_sees_until_it_commits() {
    let site = Site::new().await;
    site.update(":a :p :x, :y . :g { :a :p :x . :b :q :z }").await;
    let transaction = Transaction::begin(&site, "writer", "/R/transactions?message=Tidy");
    transaction.act("ADD").turtle(":c :p :x, :passing .").gets(204);
    transaction.act("DELETE").turtle(":a :p :x . :c :p :passing .").gets(204);
    assert_eq!(transaction.act("SIZE").ok().body, "3");
    let any = "<http://www.openrdf.org/schema/sesame#wildcard>";
    transaction.act("DELETE").turtle(&format!(":g {{ {any} :q {any} }}")).gets(204);
    transaction.act("UPDATE").body(UPDATE, "INSERT { :d :p ?o } WHERE { :c :p ?o }").gets(204);
    transaction.act("UPDATE").body(UPDATE, "INSERT {").gets(400);
    transaction.act("ADD").turtle(":half :p :x . :oops").gets(400);

    let expected = [":a :p :y", ":c :p :x", ":d :p :x"];
    assert_eq!(lines(&transaction.act("GET").ok()), expected);
    assert_eq!(
        transaction.act("QUERY").with("query", "ASK { :d ?p ?o }").ok().json()["boolean"],
        true
    );
    assert_eq!(site.ask("GET /R/size").ok().body, "4");
    site.by("admin", &format!("PUT {}?action=COMMIT", transaction.url)).gets(404);

    transaction.act("PREPARE").ok();
    assert_eq!(transaction.act("COMMIT").ok().header("kcs-uid"), "2");
    transaction.act("COMMIT").gets(404);
    assert_eq!(site.lines("head").await, expected);
    let update = site.state("head").await.last_update().await.unwrap().unwrap();
    assert_eq!((update.user, update.message.as_str()), (site.user("writer"), "Tidy"));
    assert_eq!((update.counts.added, update.counts.removed), (2, 3));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_open_transaction_blocks_no_one_and_loses_no_update() {
    let site = Site::new().await;
    let weak = "/R/transactions?isolation-level=READ_COMMITTED";
    let [blind, reading] = [(); 2].map(|()| Transaction::of_writer(&site));
    let weak = Transaction::begin(&site, "writer", weak);
    for (transaction, name) in [(&blind, ":blind"), (&reading, ":reading"), (&weak, ":weak")] {
        transaction.act("ADD").turtle(&format!("{name} :p :x .")).gets(204);
    }
    assert_eq!(reading.act("SIZE").ok().body, "1");
    assert_eq!(weak.act("SIZE").ok().body, "1");
    site.update(":outside :p :x .").await;

    blind.act("COMMIT").ok();
    weak.act("COMMIT").ok();
    reading.act("COMMIT").gets(409).says("read state 0, and the head is now 3");
    reading.roll_back().gets(204);
    assert_eq!(site.lines("head").await, [":blind :p :x", ":outside :p :x", ":weak :p :x"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn blank_nodes_keep_their_labels_when_the_edits_are_made_again() {
    let site = Site::new().await;
    let transaction = Transaction::of_writer(&site);
    for _ in 0..2 {
        transaction.act("ADD").turtle(":a :p _:b .").gets(204);
    }
    let within = lines(&transaction.act("GET").ok());
    site.server.await_metric("kcs_writes_active 0");
    transaction.act("COMMIT").ok();
    assert_eq!((within.len(), within), (2, site.lines("head").await));
}

#[tokio::test(flavor = "multi_thread")]
async fn an_idle_transaction_expires_and_stores_nothing() {
    let site = Site::of(Repo::new().await, &["--transaction-timeout", "3"]).await;
    let transaction = Transaction::of_writer(&site);
    transaction.act("ADD").turtle(":a :p :x .").gets(204);
    assert_eq!(transaction.act("PING").ok().body, "3000");
    site.server.await_metric("kcs_transactions_active 0");
    transaction.act("COMMIT").gets(404).says("expired");
    assert_eq!(site.read("head").await, []);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_writes_only_to_the_head_and_only_for_a_writer() {
    let site = Site::new().await;
    site.update(":a :p :x .").await;
    let reading = Transaction::begin(&site, "reader", "/R/transactions");
    assert_eq!(reading.act("SIZE").ok().body, "1");
    site.update(":a :p :x, :y .").await;
    assert_eq!(reading.act("SIZE").ok().body, "1");
    let past = Transaction::begin(&site, "writer", "/R@1/transactions");
    assert_eq!(past.act("SIZE").ok().body, "1");
    for action in ["ADD", "DELETE", "UPDATE"] {
        reading.act(action).gets(403);
        past.act(action).gets(405);
    }
    reading.act("COMMIT").ok();

    let demoted = Transaction::of_writer(&site);
    demoted.act("ADD").turtle(":b :p :x .").gets(204);
    site.run(&format!("access grant {} reader", site.user("writer"))).ok();
    demoted.act("COMMIT").gets(403);
    assert_eq!(site.state("head").await.uid().get(), 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_commits_what_it_has_read_back() {
    let site = Site::new().await;
    site.update(":a :p :old, [ :q 1 ] .").await;
    site.by("admin", "POST /api/R/dimensions").json(json!({ "name": "t", "type": "integer" })).ok();
    let transaction = Transaction::of_writer(&site);
    let mut within = Vec::new();
    for update in [
        "INSERT { ?u :at ?now ; :has [ :q 2 ] } WHERE { BIND(UUID() AS ?u) BIND(NOW() AS ?now) }",
        "DELETE WHERE { ?s :q ?n } ; DELETE DATA { :a :p :old } ; INSERT DATA { :a :p [] }",
    ] {
        transaction.act("UPDATE").body(UPDATE, update).gets(204);
        within = lines(&transaction.act("GET").ok());
        site.server.await_metric("kcs_writes_active 0");
        assert_eq!(lines(&transaction.act("GET").ok()), within);
        site.server.await_metric("kcs_writes_active 0");
    }
    transaction.act("COMMIT").ok();
    assert_eq!((within.len(), within), (4, site.lines("head").await));
}

#[tokio::test(flavor = "multi_thread")]
async fn changes_that_were_read_back_keep_their_contexts_and_keep_to_the_rules() {
    let site = Site::new().await;
    site.update(":a :p 1 ; :salary 1 .").await;
    site.by("admin", "POST /api/R/dimensions").json(json!({ "name": "t", "type": "integer" })).ok();
    site.run("access hide --predicate :salary").ok();
    for (update, status) in [
        ("INSERT DATA { :a :salary 1 }", 403),
        ("INSERT DATA { :a :salary 2 }", 403),
        ("DELETE DATA { :a :p 1 } VALID '[t=5]'", 200),
    ] {
        let transaction = Transaction::of_writer(&site);
        transaction.act("UPDATE").body(UPDATE, update).gets(204);
        transaction.act("SIZE").ok();
        site.server.await_metric("kcs_writes_active 0");
        transaction.act("COMMIT").gets(status);
    }
    let count = |world| site.ask("GET /R/size").with("world", world).ok().body;
    assert_eq!([count("t=4"), count("t=5")], ["1", "0"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_idempotency_key_stands_for_all_the_edits() {
    let site = Site::new().await;
    let run = |last: &str, reads: bool| {
        let begun = site.ask("POST /R/transactions").header("idempotency-key", "k").gets(201);
        let url = begun.header("location").to_owned();
        let transaction = Transaction { site: &site, user: "writer", url };
        for body in [":a :p [] .", last] {
            transaction.act("ADD").turtle(body).gets(204);
            if reads {
                transaction.act("SIZE").ok();
            }
        }
        transaction.act("COMMIT")
    };
    for reads in [true, false, true] {
        assert_eq!(run(":b :p 1 .", reads).ok().header("kcs-uid"), "1");
        run(":b :p 2 .", reads).gets(400).says("used for another write");
    }
    assert_eq!(site.lines("head").await.len(), 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_transaction_refuses_a_state_or_a_guard_that_it_would_ignore() {
    let site = Site::new().await;
    site.update(":a :p 1 .").await;
    site.ask("POST /R/transactions?at=0").gets(400).says("REPO@REV");
    let transaction = Transaction::of_writer(&site);
    transaction.act("SIZE&at=0").gets(400);
    transaction.act("ADD&dry_run=true").turtle(":a :p 2 .").gets(400);
    transaction.act("ADD").turtle(":a :p 3 .").gets(204);
    transaction.act("SIZE&at=0").gets(400);
    transaction.act("COMMIT&dry_run=true").gets(400).says("dry_run");
    transaction.act("COMMIT").header("if-match", "\"0\"").gets(400);
    for (terms, status) in [("dry_run=true", 200), ("expect=0", 409)] {
        let guarded = Transaction::begin(&site, "writer", &format!("/R/transactions?{terms}"));
        guarded.act("ADD").turtle(":a :p 4 .").gets(204);
        guarded.act("SIZE").ok();
        guarded.act("COMMIT").gets(status);
    }
    assert_eq!(transaction.act("COMMIT").ok().header("kcs-uid"), "2");
    assert_eq!(site.lines("head").await.len(), 2);
}
