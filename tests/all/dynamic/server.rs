//! Dynamic properties under `/api`.

use serde_json::json;

use super::dynamic;
use super::limits::{ENDLESS, GREEDY};
use crate::server::Site;
use crate::support::Repo;

fn integer(n: u32) -> String {
    format!("\"{n}\"^^<http://www.w3.org/2001/XMLSchema#integer>")
}

#[tokio::test(flavor = "multi_thread")]
async fn any_state_is_evaluated_as_json_as_rdf_and_as_a_series() {
    let site = Site::new().await;
    site.update(&dynamic("e:a e:n 1 ; dp:x 'e:n * 2' . e:b dp:x '7' .")).await;
    site.edit(":a :n 1 .", ":a :n 5 .").await;
    let ask = |rest: &str| site.by("reader", &format!("GET /api/R{rest}"));

    let reply = ask("/evaluate?subject=e:a").ok();
    let item = json!({
        "subject": "<http://e/a>", "property": "<urn:kcs:dp:x>", "result": "<urn:kcs:dpResult:x>",
        "graph": null, "expression": "e:n * 2", "values": [integer(10)],
    });
    assert_eq!((reply.json()["items"].clone(), reply.header("kcs-uid")), (json!([item]), "2"));
    assert_eq!(ask("@1/evaluate").ok().each("values"), json!([[integer(2)], [integer(7)]]));
    assert_eq!(ask("/evaluate?subject=e:none").ok().each("values"), json!([]));

    let printed = site.run("evaluate --at 1 --format ttl").ok();
    assert_eq!(ask("/evaluate?at=1&format=ttl").ok().body, printed);
    assert_eq!(ask("/evaluate?at=1").header("accept", "text/turtle").ok().body, printed);

    let printed = site.run("series dp:x -s e:a --format csv").ok();
    assert_eq!(printed.lines().count(), 3);
    assert_eq!(ask("/series?property=dp:x&subject=e:a&format=csv").ok().body, printed);
    let rows = ask("/series?property=dp:x&from=2").ok().json()["results"]["bindings"].clone();
    assert_eq!([&rows[0]["value"]["value"], &rows[1]["value"]["value"]], ["10", "7"]);
    ask("/series").gets(400).says("needs the parameter property");
}

#[tokio::test(flavor = "multi_thread")]
async fn other_repositories_are_read_with_the_callers_rights() {
    let (site, other) = (Site::new().await, Repo::new().await);
    other.update(&dynamic("e:a e:salary 4711 ; dis:secret '4712' .")).await;
    let name = other.repository.name();
    let body = dynamic(&format!("e:a dp:x 'sum(doc(\"kcs:{name}\")//e:salary)' ."));
    site.update(&body).await;
    let importing = dynamic(&format!("e:a dis:import <kcs:{name}> ; dp:x 'dis:secret' ."));
    let evaluate = || site.by("reader", "GET /api/R/evaluate");
    let post = |body: &str| site.by("reader", "POST /api/evaluate").turtle(body);

    evaluate().gets(400).says("there is no repository");
    post(&body).gets(400).says("there is no repository");
    post(&importing).gets(404).says("there is no repository");

    other.run(&format!("access grant {} reader", site.user("reader"))).ok();
    evaluate().ok().says("4711");
    post(&body).ok().says("4711");
    post(&importing).ok().says("4712");

    other.run("access hide --predicate e:salary").ok();
    assert!(!evaluate().send().body.contains("4711"));
    site.by("root", "GET /api/R/evaluate").ok().says("4711");
}

#[tokio::test(flavor = "multi_thread")]
async fn files_are_read_only_in_the_folders_of_the_command_line() {
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/dynamic");
    let count = |site: &Site, address: &str| {
        let body = dynamic(&format!("e:a dp:x 'count(doc(\"{address}\")//rdf:Description)' ."));
        site.ask("POST /api/evaluate").turtle(&body)
    };
    let closed = Site::new().await;
    for address in
        ["examples/dynamic/computer/south.ttl", &format!("file://{examples}/computer/south.ttl")]
    {
        count(&closed, address).gets(400).says("not in a folder that may be read");
    }
    let open =
        Site::of(Repo::new().await, &["--allow-folder", &format!("{examples}/computer")]).await;
    assert_eq!(count(&open, "south.ttl").ok().each("values"), json!([[integer(3)]]));
    count(&open, "../travel/offers.ttl").gets(400).says("not in a folder that may be read");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_expression_that_never_ends_is_stopped_and_the_server_lives_on() {
    let site = Site::of(Repo::new().await, &["--evaluate-timeout", "2"]).await;
    site.update(&dynamic(&format!("e:a dp:x '{ENDLESS}' ; e:n 4711 ."))).await;
    site.ask("GET /api/R/evaluate").gets(503).says("was stopped at the time limit of 2 s");
    site.server.await_metric("kcs_evaluations_active 0");
    site.ask("GET /api/R/export").ok().says("4711");
}

#[tokio::test(flavor = "multi_thread")]
async fn an_expression_that_is_too_large_is_stopped_and_the_server_lives_on() {
    let site = Site::of(Repo::new().await, &["--evaluate-memory", "64"]).await;
    let deep = format!("SELECT ({}1 AS ?x) {{}}", "1+".repeat(8000));
    let body = format!("e:a dp:greedy '{GREEDY}' ; dp:deep '{deep}' ; dp:fine '1 + 1' .");
    site.update(&dynamic(&body)).await;
    let evaluate = |name: &str| site.ask(&format!("GET /api/R/evaluate?property=dp:{name}"));
    evaluate("greedy").gets(422).says("needs more memory than the limit of 64 MiB");
    evaluate("deep").gets(422).says("more operators build on one another than the limit");
    assert_eq!(evaluate("fine").ok().each("values"), json!([[integer(2)]]));
}
