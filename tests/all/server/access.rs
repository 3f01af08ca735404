//! Tokens, roles, rules, and the pages of other sites.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::json;

use super::{Reply, Server, Site};
use crate::support::Repo;

/// Each kind of user can do what those before can.
const KINDS: [(&str, &str); 5] = [
    ("stranger", "user"),
    ("reader", "reader"),
    ("writer", "writer"),
    ("admin", "admin"),
    ("root", "server admin"),
];

/// Sends a request as nobody and as each kind of user, and checks who is let through.
pub(super) fn check_role(site: &Site, line: &str, least: &str) {
    site.anonymously(line).gets(401);
    site.anonymously(line).header("authorization", "Bearer kcs_unknown").gets(401);
    let first = KINDS.iter().position(|(_, role)| *role == least).unwrap();
    for (rank, (kind, _)) in KINDS.iter().enumerate() {
        let Reply { status, body, .. } = site.by(kind, line).send();
        let is_unknown = status == 404 && (body.contains("no role") || line.starts_with("HEAD"));
        let is_refused = status == 403 || is_unknown;
        assert_eq!(is_refused, rank < first, "{line} by {kind}: {status} {body}");
        assert!(status < 500 && status != 401, "{line} by {kind}: {status} {body}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_route_of_the_api_needs_the_role_that_it_declares() {
    let site = Site::new().await;
    let document = site.anonymously("GET /api/openapi.json").ok().json();
    let mut routes = Vec::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let role = operation["security"][0]["token"][0].as_str().unwrap_or("user");
            routes.push((format!("{} {path}", method.to_uppercase()), role));
        }
    }
    let table: Vec<_> = routes.iter().map(|(line, role)| format!("{role:12} {line}")).collect();
    insta::assert_snapshot!(table.join("\n"));

    routes.sort_by_key(|(line, _)| line == "DELETE /api/repositories/{id}");
    for (line, role) in routes {
        check_role(&site, &line.replace("/repositories/{id}", "/R").replace(['{', '}'], "_"), role);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_token_is_stored_as_a_hash_and_ends_when_it_is_revoked_or_expires() {
    let site = Site::new().await;
    let name = site.user("job");
    site.by("root", "POST /api/users").json(json!({ "name": name })).gets(201);
    let issue =
        || site.by("root", "POST /api/tokens").json(json!({ "user": name })).gets(201).json();
    let [revoked, expired, kept] = [issue(), issue(), issue()]
        .map(|issued| ["id", "token"].map(|field| issued[field].as_str().unwrap().to_owned()));
    let me = |[_, token]: &[String; 2]| {
        let pair = BASE64_STANDARD.encode(format!("any name:{token}"));
        site.anonymously("GET /api/me").header("authorization", &format!("Basic {pair}"))
    };
    assert_eq!(me(&revoked).ok().json()["name"], name);
    assert!(!site.sql("SELECT t::text FROM kcs__users.tokens t").concat().contains(&kept[1][4..]));

    site.ask(&format!("DELETE /api/tokens/{}", revoked[0])).gets(404);
    site.run(&format!("token revoke {}", revoked[0])).ok();
    site.sql(&format!("UPDATE kcs__users.tokens SET expires = now() WHERE id = '{}'", expired[0]));
    me(&revoked).gets(401);
    me(&expired).gets(401);
    me(&kept).ok();
    assert_eq!(site.ask("GET /api/tokens").ok().each("user"), json!([site.user("writer")]));
    site.by("root", &format!("DELETE /api/users/{name}")).gets(204);
    me(&kept).gets(401);
    assert!(!site.server.log().contains(&kept[1]));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_of_role_holds_at_once_and_a_namesake_inherits_nothing() {
    let site = Site::new().await;
    let (name, write) = (site.user("stranger"), "POST /api/R/import");
    assert_eq!(site.by("stranger", "GET /api/repositories").ok().each("name"), json!([]));
    site.by("admin", &format!("PUT /api/R/roles/{name}")).json(json!({ "role": "writer" })).ok();
    site.by("stranger", write).turtle(":a :p 1 .").ok();
    site.run(&format!("access grant {name} reader")).ok();
    site.by("stranger", write).turtle(":a :p 2 .").gets(403).says("needs the role writer");

    site.run(&format!("user remove {name}")).ok();
    site.run(&format!("user add {name}")).ok();
    let token = format!("Bearer {}", site.run(&format!("token create {name}")).ok().trim());
    site.anonymously("GET /api/R").header("authorization", &token).gets(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn rules_are_managed_from_the_api_and_the_command_line_alike() {
    let site = Site::new().await;
    site.update(":a :salary 4711 .").await;
    let rule = json!({ "effect": "hide", "predicate": ":salary", "except": [site.user("writer")] });
    site.by("admin", "POST /api/R/rules").json(rule).ok();
    site.run("access protect --graph default").ok();
    let rules = site.by("admin", "GET /api/R/rules").ok();
    assert_eq!(rules.each("predicate"), json!(["<http://e/salary>", null]));
    assert_eq!(rules.each("except"), json!([[site.user("writer")], []]));
    assert!(!site.by("reader", "GET /api/R/export").send().body.contains("4711"));
    site.by("admin", "GET /api/R/export").ok().says("4711");

    site.by("admin", "DELETE /api/R/rules?effect=protect&graph=default").gets(204);
    site.by("writer", "GET /api/R/export").ok().says("4711");
    site.run("access unhide --predicate :salary").ok();
    site.by("reader", "GET /api/R/export").ok().says("4711");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_ontology_is_imported_only_from_a_repository_that_the_writer_may_read() {
    let (site, other) = (Site::new().await, Repo::new().await);
    other.update(":A rdfs:label \"4711\" .").await;
    let catalog =
        json!({ "catalog": { "http://e/o": format!("kcs:{}", other.repository.name()) } });
    site.by("admin", "PATCH /api/R/settings").json(catalog).ok();
    let imported = || site.ask("GET /api/R/export?statements=imported").ok().body;
    site.ask("POST /api/R/import").turtle(":x owl:imports :o .").send();
    assert_eq!(imported(), "");

    other.run(&format!("access grant {} reader", site.user("writer"))).ok();
    site.update(":x :p 1 .").await;
    site.ask("POST /api/R/import").turtle(":x owl:imports :o .").ok();
    assert!(imported().contains("4711"));
}

#[tokio::test(flavor = "multi_thread")]
async fn without_authentication_a_page_of_another_site_can_neither_read_nor_write() {
    let repo = Repo::new().await;
    let server = Server::start(repo.command(&[]), &["--no-auth"]);
    let path = format!("/api/repositories/{}", repo.repository.name());
    let read = || server.ask(&format!("GET {path}/export"));
    let write = || server.ask(&format!("POST {path}/import")).body("text/plain", "<a:s> <a:p> 1 .");
    for (name, value) in [
        ("origin", "http://other.example"),
        ("origin", "http://127.0.0.1:1"),
        ("origin", "null"),
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("host", "other.example"),
    ] {
        read().header(name, value).gets(403);
        write().header(name, value).header("authorization", "Bearer any").gets(403);
    }
    assert_eq!(repo.state("head").await.uid().get(), 0);

    write().header("origin", &server.url).ok();
    let reply = read().header("sec-fetch-site", "same-origin").ok();
    assert!(reply.headers.keys().all(|name| !name.as_str().starts_with("access-control")));
    assert_eq!(reply.header("x-content-type-options"), "nosniff");
    assert_eq!(repo.run("log --json").json()["user"], "tester");
    assert!(repo.run("serve --no-auth --bind 0.0.0.0:0").fails(2).contains("only on loopback"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_page_of_another_site_cannot_use_the_password_that_a_browser_remembers() {
    let site = Site::new().await;
    let basic = format!("Basic {}", BASE64_STANDARD.encode(format!(":{}", site.token("writer"))));
    let ask = || site.anonymously("GET /api/R").header("authorization", &basic);
    ask().ok();
    ask().header("sec-fetch-site", "cross-site").gets(403);
}
