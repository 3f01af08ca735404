//! Dimensions, reads in a world and writes in a context.

use kcs::Source;
use serde_json::{Value, json};

use super::Site;
use super::protocol::{UPDATE, lines};
use crate::support::{Repo, tester};

fn price(value: &str) -> Value {
    json!({ "subject": ":book", "predicate": ":price", "object": value })
}

/// A book that is `:dear` from 2020 on, and `:cheap` for students from 2022 on.
async fn shop() -> Site {
    let site = Site::new().await;
    site.update(":book :by :ann .").await;
    let declare = |body| site.by("admin", "POST /api/R/dimensions").json(body).ok();
    declare(json!({ "name": "customer", "values": ["student", "library"] }));
    declare(json!({ "name": "valid", "type": "date" }));
    let edit =
        |context, body| site.ask("POST /api/R/edit").with("context", context).json(body).ok();
    edit("valid >= 2020", json!({ "add": [price(":dear")] }));
    let mut cheap = price(":cheap");
    cheap["context"] = "customer=student".into();
    edit("valid >= 2022", json!({ "set": [cheap] }));
    site
}

#[tokio::test(flavor = "multi_thread")]
async fn dimensions_are_declared_once_and_listed() {
    let site = shop().await;
    let declare = |body| site.by("admin", "POST /api/R/dimensions").json(body);
    assert_eq!(declare(json!({ "name": "valid", "type": "date" })).ok().json()["changed"], false);
    assert!(declare(json!({ "name": "valid", "type": "integer" })).send().body.contains("exists"));
    declare(json!({ "name": "t" })).gets(400);
    declare(json!({ "name": "t", "type": "integer" })).with("dry_run", "true").ok();
    let listed = site.by("reader", "GET /api/R/dimensions").ok();
    assert_eq!(listed.each("name"), json!(["customer", "valid"]));
    assert_eq!(listed.json()["items"], Value::from(site.run("dimension list --json").json_lines()));
}

#[tokio::test(flavor = "multi_thread")]
async fn every_read_takes_a_world() {
    let site = shop().await;
    for (world, holds) in [
        ("customer=student, valid=2023", true),
        ("customer=student, valid=2021", false),
        ("customer=library", false),
    ] {
        for path in [
            "/R?query=DESCRIBE+:book",
            "/R/statements",
            "/R/rdf-graphs/service?default",
            "/api/R/export",
            "/api/R/blame",
            "/api/R/history",
            "/api/R/diff?from=0",
        ] {
            let body = site.ask(&format!("GET {path}")).with("world", world).ok().body;
            assert_eq!(body.contains("cheap"), holds, "{path} in {world}: {body}");
        }
        let explain = site.ask("GET /api/R/explain?subject=:book&predicate=:price&object=:cheap");
        explain.with("world", world).gets(if holds { 200 } else { 404 });
    }
    let early = |path| site.ask(path).with("world", "valid=2019").ok();
    assert_eq!(early("GET /R/size").body, "1");
    assert_eq!(early("GET /api/R").json()["statements"], 1);
    assert_eq!(site.ask("GET /api/R").ok().json(), site.run("status --json").json());
    let then = site.ask("GET /R@2/statements").with("world", "customer=student").ok();
    assert_eq!(lines(&then), [":book :by :ann", ":book :price :dear"]);
    site.ask("GET /R/size").with("world", "custmer=student").gets(400).says("customer");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_write_is_for_the_worlds_that_it_names_or_else_for_all() {
    let site = shop().await;
    let edit = || site.ask("POST /api/R/edit").json(json!({ "remove": [price(":dear")] }));
    edit().with("context", "valid=2020, valid=2021").gets(400).says("has no world");
    edit().with("world", "valid=2020").gets(400);
    site.ask("POST /R?world=valid=2020").body(UPDATE, "CLEAR ALL").gets(400);
    edit().with("context", "valid >= 2021").ok();
    let prices = || site.ask("GET /api/R/blame?predicate=:price").ok();
    assert_eq!(prices().each("object"), json!(["<http://e/cheap>", "<http://e/dear>"]));
    // One of the two no longer holds at present.
    site.ask("DELETE /R/statements").with("pred", "<http://e/price>").gets(204);
    assert_eq!(prices().each("object"), json!([]));

    let property = |body| site.ask("POST /api/R/properties").json(body);
    property(json!({ "action": "add", "property": ":isbn", "class": ":Book", "range": ":Ten" }))
        .ok();
    let change = json!({ "action": "change-range", "property": ":isbn", "range": ":Thirteen" });
    property(change).with("context", "valid >= 2007").ok();
    let ranges = |world| {
        site.ask("GET /api/R/blame?predicate=rdfs:range").with("world", world).ok().each("object")
    };
    assert_eq!(ranges("valid=2000"), json!(["<http://e/Ten>"]));
    assert_eq!(ranges("valid=2010"), json!(["<http://e/Thirteen>"]));
    property(json!({ "action": "delete", "property": ":isbn" })).gets(400);
    property(json!({ "action": "delete", "property": ":isbn", "class": ":Book" })).ok();
    assert_eq!(ranges("valid=*"), json!([]));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_feed_carries_all_worlds_or_the_snapshots_of_one() {
    let site = shop().await;
    let (whole, flat) = (Repo::new().await, Repo::new().await);
    let feed = || site.ask("GET /api/R/feed");
    whole.patch(Source::bytes("feed", feed().ok().body), tester()).await.unwrap();
    let contexts = |repo: &Repo| -> Vec<_> {
        let blame = repo.run("blame --json").json_lines();
        blame.iter().map(|it| [it["object"].clone(), it["context"].clone()]).collect()
    };
    assert_eq!(contexts(&whole), contexts(&site));

    let patches = feed().with("world", "customer=student, valid=2023").ok().body;
    flat.patch(Source::bytes("feed", patches), tester()).await.unwrap();
    assert!(flat.dimensions().await.unwrap().is_empty());
    assert_eq!(flat.lines("head").await, [":book :by :ann", ":book :price :cheap"]);
    feed().with("world", "customer=student").gets(400).says("cannot follow the present");
}

#[tokio::test(flavor = "multi_thread")]
async fn only_an_admin_declares_a_dimension_in_a_file() {
    let site = Site::new().await;
    let patch = |kind| site.by(kind, "POST /api/R/patch").bytes("DM \"d\" \"{x, y}\" .\n");
    let import = |kind| {
        let body = "@dimension c {x, y} . :a :p [([c=x], 1), ([c=y], 2)] .";
        site.by(kind, "POST /api/R/import?format=mrdf").turtle(body)
    };
    patch("writer").gets(403).says("needs the role admin");
    import("writer").gets(403).says("needs the role admin");
    assert!(site.dimensions().await.unwrap().is_empty());
    for kind in ["admin", "writer"] {
        patch(kind).ok();
        import(kind).ok();
    }
    assert_eq!(site.ask("GET /api/R/dimensions").ok().each("name"), json!(["d", "c"]));
}
