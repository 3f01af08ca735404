//! RDF4J transactions.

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
    let update = site.state("head").await.update().await.unwrap().unwrap();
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
