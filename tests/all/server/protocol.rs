//! The SPARQL, Graph Store and RDF4J protocols, and Memento.

use kcs::Profile;
use oxrdfio::RdfFormat;

use super::access::check_role;
use super::site::until;
use super::{Reply, Site};
use crate::support::{Repo, dataset, parse, shown, tester, utc};

pub(super) const UPDATE: &str = "application/sparql-update";
const BINARY: &str = "application/x-binary-rdf";

/// The statements of a response, as sorted lines.
pub(super) fn lines(reply: &Reply) -> Vec<String> {
    let format = RdfFormat::from_media_type(reply.header("content-type")).unwrap();
    shown(&parse(format, reply.body.as_bytes()))
}

/// The rows of a query's answer, as CSV.
fn rows(site: &Site, path: &str, query: &str) -> Vec<String> {
    let request = site.ask(&format!("GET {path}")).with("query", query);
    request.header("accept", "text/csv").ok().body.lines().skip(1).map(str::to_owned).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn every_route_of_the_protocols_needs_its_role() {
    let site = Site::new().await;
    assert_eq!(site.anonymously("GET /protocol").ok().body, "12");
    for (methods, path, role) in [
        ("GET", "/repositories", "user"),
        ("GET POST", "/R", "reader"),
        ("GET POST", "/R?query=ASK%7B%7D", "reader"),
        ("GET", "/R?query=ASK%7B%7D&explain", "admin"),
        ("POST", "/R?update=CLEAR+ALL", "writer"),
        ("GET HEAD", "/R/statements", "reader"),
        ("POST PUT DELETE", "/R/statements", "writer"),
        ("GET", "/R/size", "reader"),
        ("GET", "/R/contexts", "reader"),
        ("GET", "/R/rdf-graphs", "reader"),
        ("GET", "/R/namespaces", "reader"),
        ("DELETE", "/R/namespaces", "writer"),
        ("GET", "/R/namespaces/ex", "reader"),
        ("PUT DELETE", "/R/namespaces/ex", "writer"),
        ("GET", "/R/namespaces/", "reader"),
        ("PUT DELETE", "/R/namespaces/", "writer"),
        ("GET", "/R/rdf-graphs/service?default", "reader"),
        ("POST PUT DELETE", "/R/rdf-graphs/service?default", "writer"),
        ("GET", "/R/rdf-graphs/g", "reader"),
        ("POST PUT DELETE", "/R/rdf-graphs/g", "writer"),
        ("POST", "/R/transactions", "reader"),
        ("POST PUT DELETE", "/R/transactions/t", "reader"),
        ("GET", "/R/timemap", "reader"),
        ("GET", "/R/timemap/statements", "reader"),
        ("PUT DELETE", "/R", "server admin"),
    ] {
        for method in methods.split(' ') {
            check_role(&site, &format!("{method} {path}"), role);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn any_branch_or_past_state_is_reached_by_its_id() {
    let site = Site::of(Repo::inferring(Profile::RdfsCore).await, &[]).await;
    site.update(":Otter rdfs:subClassOf :Animal . :otto a :Otter .").await;
    site.run("label add v1").ok();
    site.forked("side", "head").await;
    let add = |id, name| {
        site.ask(&format!("POST /R{id}")).body(UPDATE, format!("INSERT DATA {{ {name} a :Otter }}"))
    };
    assert_eq!(add("", ":olga").gets(204).header("kcs-uid"), "2");
    add("~side", ":oskar").gets(204);
    add("@v1", ":nobody").gets(405).says("read-only");
    add("?at=1", ":nobody").gets(405);

    let query = "SELECT ?x { ?x a :Animal } ORDER BY ?x";
    for (path, names) in [
        ("/R", &["olga", "otto"][..]),
        ("/R@v1", &["otto"]),
        ("/R?at=head~1", &["otto"]),
        ("/R~side", &["oskar", "otto"]),
        ("/R~side@1", &["otto"]),
        ("/R?infer=false", &[]),
        ("/R?limit=1", &["olga"]),
        ("/R?offset=1", &["otto"]),
        ("/R?$x=%3Chttp://e/otto%3E", &["otto"]),
    ] {
        let iris: Vec<_> = names.iter().map(|name| format!("http://e/{name}")).collect();
        assert_eq!(rows(&site, path, query), iris, "{path}");
    }
    assert_eq!(site.ask("GET /R@v1/size").ok().body, "2");
    assert_eq!(lines(&site.ask("GET /R@v1/statements").ok()).len(), 3);
    assert_eq!(lines(&site.ask("GET /R@v1/rdf-graphs/service?default").ok()).len(), 2);
    site.ask("GET /R@v9/size").gets(404);
    site.ask("GET /R~nowhere/size").gets(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn answers_come_in_the_type_that_is_asked_for_and_errors_as_text() {
    let site = Site::new().await;
    site.update(":a :p \"é\" .").await;
    let ask = |query, accept| site.ask("GET /R").with("query", query).header("accept", accept);
    assert_eq!(ask("ASK {}", "text/boolean").ok().body, "true");
    assert_eq!(ask("ASK {}", "*/*").ok().json()["boolean"], true);
    ask("SELECT * {}", "text/turtle").gets(406);
    for accept in ["*/*", "application/rdf+xml", "application/ld+json", "text/plain"] {
        assert_eq!(lines(&ask("DESCRIBE :a", accept).ok()), [":a :p \"é\""], "{accept}");
    }
    let refusal = ask("SELECT {", "*/*").gets(400);
    assert_eq!(refusal.header("content-type"), "text/plain; charset=utf-8");
    refusal.says("line 1, column");
    assert_eq!(ask("SELECT {", "application/problem+json").gets(400).json()["line"], 1);
    assert_eq!(
        site.anonymously("GET /R").gets(401).header("www-authenticate"),
        "Basic realm=\"kcs\""
    );

    let description = |id| lines(&site.ask(&format!("GET /R{id}")).ok()).join("\n");
    assert!(description("").contains(&format!("#endpoint> <{}/repositories/", site.server.url)));
    assert!(description("").contains("#SPARQL11Update>"));
    assert!(description("@1").contains("#SPARQL11Query>") && !description("@1").contains("Update"));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_server_fetches_nothing_that_a_request_names() {
    let site = Site::new().await;
    let url = format!("{}/health", site.server.url);
    site.ask("POST /R").body(UPDATE, format!("LOAD <{url}>")).gets(400);
    site.ask("GET /R")
        .with("query", &format!("ASK {{ SERVICE <{url}> {{ ?s ?p ?o }} }}"))
        .gets(400);
    assert!(!site.server.ask("GET /metrics").ok().body.contains("/health"));
}

#[tokio::test(flavor = "multi_thread")]
async fn statements_are_selected_replaced_and_removed_by_context() {
    let site = Site::new().await;
    let (g, h) = ("<http://e/g>", "<http://e/h>");
    let statements = |method| site.ask(&format!("{method} /R/statements"));
    statements("POST").turtle(":a :p :x . :g { :a :p :y }").gets(204);
    statements("POST").with("context", g).with("context", h).turtle(":b :p :z .").gets(204);
    let some = statements("GET").with("context", "null").with("context", h).ok();
    assert_eq!(lines(&some), [":a :p :x", ":b :p :z :h"]);
    let flat = statements("GET").with("subj", "<http://e/a>").header("accept", "text/turtle").ok();
    assert_eq!(lines(&flat), [":a :p :x", ":a :p :y"]);
    assert_eq!(site.ask("GET /R/size").with("context", g).ok().body, "2");
    let contexts = site.ask("GET /R/contexts").header("accept", "text/csv").ok().body;
    assert_eq!(contexts, "contextID\r\nhttp://e/g\r\nhttp://e/h\r\n");

    statements("PUT").with("context", g).turtle(":other { :c :p :z }").gets(204);
    statements("DELETE").with("subject", "<http://e/b>").gets(400);
    statements("DELETE").with("subj", "<http://e/b>").gets(204);
    assert_eq!(site.lines("head").await, [":a :p :x", ":c :p :z :g"]);
    statements("POST").body("text/html", "<p>").gets(415);
    statements("PUT").turtle(":d :p [] .").gets(204);
    assert_eq!(statements("PUT").turtle(":d :p [] .").gets(204).header("kcs-uid"), "5");
    assert_eq!(site.read("head").await.len(), 1);
    statements("DELETE").gets(204);
    assert_eq!(site.read("head").await, []);
    site.by("root", "DELETE /R?default").gets(400);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_put_records_only_what_changed_and_a_retried_post_names_the_same_graph() {
    let site = Site::new().await;
    let put = |body| site.ask("PUT /R/rdf-graphs/people").turtle(body);
    put(":a :p [ :q 1 ], 2 .").gets(201);
    put(":a :p [ :q 1 ], 3 .").header("if-match", "\"1\"").gets(204);
    let counts = site.state("head").await.last_update().await.unwrap().unwrap().counts;
    assert_eq!((counts.added, counts.removed), (1, 1));
    assert_eq!(lines(&site.ask("GET /R@1/rdf-graphs/people").ok()).len(), 3);
    site.ask("GET /R@0/rdf-graphs/people").gets(404);

    let post = || {
        site.ask("POST /R/rdf-graphs/service")
            .header("idempotency-key", "k")
            .turtle(":a :p 1 .")
            .send()
    };
    let (first, again) = (post(), post());
    assert_eq!((first.status, first.header("location")), (201, again.header("location")));
    assert_eq!(lines(&site.ask(&format!("GET {}", again.header("location"))).ok()).len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn binary_rdf_is_read_in_both_versions_and_keeps_its_blank_nodes() {
    let site = Site::new().await;
    let post =
        |bytes: &[u8]| site.ask("POST /R/statements?preserveNodeId=true").body(BINARY, bytes);
    // We made this file with the `BinaryRDFWriter` of RDF4J 3.7.7, from the prefix `e:`, the
    // comment "test" and the first three statements below. Version 2 is spelled out here.
    let first = include_bytes!("statements.brf");
    post(first).gets(204);
    let long = "o".repeat(200);
    let second = [
        b"BRDF\0\0\0\x02\x05UTF-8\x03\x00\x01\x0ahttp://e/p".as_slice(),
        b"\x01\x02\x05node1\x06\x00\x03\xc8\x01",
        long.as_bytes(),
        b"\x00\x7f",
    ];
    post(&second.concat()).gets(204);
    assert_eq!(
        site.lines("head").await,
        [
            ":a :p \"01\"^^xsd:integer :g",
            ":a :p \"🦦\"@en",
            ":a :p _:node1",
            &format!("_:node1 :p \"{long}\""),
        ]
    );
    for length in [0, 7, first.len() / 2, first.len() - 1] {
        post(&first[..length]).gets(400).says("cut short");
    }
    post(b"BRDF\0\0\0\x01\x02\x7f\xff\xff\xff").gets(400).says("cut short");
}

#[tokio::test(flavor = "multi_thread")]
async fn accept_datetime_finds_the_memento_that_the_time_map_lists() {
    let site = Site::new().await;
    for (value, time) in [(":x", "01T12:00:00.1"), (":y", "01T12:00:00.7"), (":z", "05T08:00:00")] {
        let options = tester().time(utc(&format!("2024-03-{time}Z")));
        site.edit_with(":a :p :x, :y .", &format!(":a :p {value} ."), options).await.unwrap();
    }
    let original = site.ask("GET /R/statements?infer=false").ok();
    assert!(original.headers.get_all("vary").iter().any(|name| name == "accept-datetime"));
    assert!(!original.headers.contains_key("memento-datetime"));

    let at = |time| site.ask("GET /R/statements?infer=false").header("accept-datetime", time);
    let noon = "Fri, 01 Mar 2024 12:00:00 GMT";
    for time in [noon, "Mon, 04 Mar 2024 00:00:00 GMT"] {
        let negotiated = at(time).ok();
        let direct = site.ask(&format!("GET {}", negotiated.header("content-location"))).ok();
        for memento in [negotiated, direct] {
            assert_eq!(
                (lines(&memento), memento.header("memento-datetime")),
                (vec![":a :p :y".into()], noon)
            );
            assert_eq!(memento.header("link"), original.header("link"));
        }
    }
    assert_eq!(at("Mon, 01 Jan 2001 00:00:00 GMT").ok().header("kcs-uid"), "1");
    at("yesterday").gets(400);

    let timemap = original.header("link").split(['<', '>']).nth(3).unwrap();
    let id = format!("{}/repositories/{}", site.server.url, site.repository.name());
    assert_eq!(
        site.ask(&format!("GET {timemap}")).ok().body.replace(&id, "R"),
        "<R/statements?infer=false>; rel=\"original timegate\",\n\
         <R/timemap/statements?infer=false>; rel=\"self\"; type=\"application/link-format\",\n\
         <R@3/statements?infer=false>; rel=\"last memento\"; datetime=\"Tue, 05 Mar 2024 08:00:00 GMT\",\n\
         <R@2/statements?infer=false>; rel=\"first memento\"; datetime=\"Fri, 01 Mar 2024 12:00:00 GMT\"\n"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_query_stops_in_the_database_when_its_client_leaves_or_its_time_is_up() {
    let site = Site::new().await;
    site.update(&dataset(0..1000)).await;
    let endless = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }";
    let name = site.repository.name();
    let running = format!(
        "SELECT pid FROM pg_stat_activity WHERE state = 'active' AND pid <> pg_backend_pid()
         AND query LIKE '%{name}%' AND now() - query_start > interval '0.2 s'"
    );
    let client = site.post_raw("", "application/sparql-query", endless.len(), endless);
    until("the query runs", || !site.sql(&running).is_empty());
    drop(client);
    until("the query has stopped", || site.sql(&running).is_empty());

    site.ask("GET /R?timeout=1").with("query", endless).gets(503).says("longer than its limit");
    until("the query has stopped", || site.sql(&running).is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_graph_is_written_only_if_it_is_there_or_new_as_asked() {
    let site = Site::new().await;
    let put = |guard: &str, body: &str| {
        site.ask("PUT /R/rdf-graphs/service?graph=http://e/g").header(guard, "*").turtle(body)
    };
    put("if-match", ":a :p 1 .").gets(412);
    put("if-none-match", ":a :p 2 .").gets(201);
    put("if-none-match", ":a :p 3 .").gets(412);
    put("if-match", ":a :p 4 .").with("expect", "0").gets(409);
    put("if-match", ":a :p 5 .").gets(204);
    site.ask("PUT /R/statements").header("if-none-match", "*").turtle(":a :p 6 .").gets(400);
    assert_eq!(site.state("head").await.uid().get(), 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_writer_changes_prefixes_but_not_under_a_guard() {
    let site = Site::new().await;
    let bind = |namespace: &str| site.ask("PUT /R/namespaces/ex").body("text/plain", namespace);
    bind("http://first/").gets(204);
    bind("http://second/").gets(204);
    bind("http://third/").with("dry_run", "true").gets(400);
    site.ask("DELETE /R/namespaces?dry_run=true").gets(400).says("dry_run");
    site.ask("DELETE /api/R/prefixes?prefix=ex").header("if-match", "\"9\"").gets(400);
    site.by("root", "DELETE /R").header("if-match", "\"9\"").gets(400);
    assert_eq!(site.ask("GET /R/namespaces/ex").ok().body, "http://second/");
    site.ask("DELETE /R/namespaces").gets(204);
    site.ask("GET /R/namespaces/ex").gets(404);
}
