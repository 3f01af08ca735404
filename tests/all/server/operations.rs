//! Starting, stopping, outages, logs and metrics.

use std::io::{BufRead, Read};

use serde_json::{Value, json};

use super::site::until;
use super::{Server, Site};
use crate::private_cluster::Home;
use crate::support::{dataset, quad, tester};

#[test]
fn the_first_start_shows_the_way_in_and_an_outage_is_503_until_it_is_over() {
    let home = Home::new("served");
    let mut kcs = crate::support::kcs();
    kcs.env("KCS_DATABASE_URL", home.run("db url").ok().trim());
    let server = Server::start(kcs, &[]);
    server.ask("GET /api/me").header("authorization", "Bearer kcs_any").gets(401);
    let log = server.log();
    let steps = log.lines().find_map(|line| line.strip_prefix("hint: kcs ")).unwrap();
    let token = steps.split(" && kcs ").map(|step| home.run(step).ok()).last().unwrap();
    let ask = |line| server.ask(line).header("authorization", &format!("Bearer {}", token.trim()));
    let status = "GET /api/repositories/default";
    assert_eq!(ask(status).ok().json()["uid"], 0);
    ask("POST /api/repositories/default/import").turtle(":a :p 1 .").ok();

    home.run("db stop").ok();
    assert_eq!(ask(status).gets(503).header("retry-after"), "1");
    server.ask("GET /ready").gets(503);
    server.ask("GET /health").ok();
    server.await_metric("kcs_database_up 0");

    home.run("db url").ok();
    until("recovery", || server.ask("GET /ready").send().status == 200);
    assert_eq!(ask(status).ok().json()["statements"], 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn stopping_finishes_the_writes_under_way_and_ends_the_feeds() {
    let mut site = Site::new().await;
    let mut feed = site.ask("GET /api/R/feed").header("accept", "text/event-stream").open();
    let mut blocker = site.batch(tester()).await.unwrap();
    blocker.add(&quad(":a :p 1")).await.unwrap();
    let write = site.ask("POST /api/R/import").turtle(":a :p 2 .");
    let write = std::thread::spawn(|| write.ok().json());
    site.server.await_metric("kcs_writes_active 1");

    site.server.terminate();
    feed.body_mut().read_to_string(&mut String::new()).unwrap();
    blocker.commit().await.unwrap();
    assert_eq!(write.join().unwrap()["uid"], 2);
    assert!(site.server.wait().success());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_download_that_its_client_leaves_gives_up_its_turn() {
    let site = Site::new().await;
    let padding = "x".repeat(8000);
    site.update(&dataset(0..3000).replace("value", &padding)).await;
    let mut download = site.ask("GET /api/R/export").open();
    assert_eq!(download.headers()["transfer-encoding"], "chunked");
    download.body_mut().read_line(&mut String::new()).unwrap();
    // The rest is more than all buffers hold, so it waits in the database.
    site.server.await_metric("kcs_reads_active 1");
    drop(download);
    site.server.await_metric("kcs_reads_active 0");
}

#[tokio::test(flavor = "multi_thread")]
async fn requests_are_logged_and_counted_without_their_data() {
    let site = Site::new().await;
    site.ask("POST /api/R/import").turtle(":a :p 1 .").ok();
    site.ask("GET /api/R/history").with("object", "'private'").ok();
    site.ask("GET /nowhere").gets(404);
    site.ask("PUT /api/R/log").gets(405);
    let labels = "method=\"POST\",route=\"/api/repositories/{id}/import\"";
    site.server.await_metric(&format!("kcs_http_requests_total{{{labels},status=\"200\"}} 1"));
    site.server.await_metric(&format!("kcs_http_request_duration_seconds_count{{{labels}}} 1"));

    let log = site.server.log();
    let mut entries = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let entry = entries.find(|entry| entry["method"] == "POST").unwrap();
    let fields = ["user", "status", "uid"].map(|field| entry[field].clone());
    assert_eq!(fields, [json!(site.user("writer")), json!(200), json!(1)]);
    assert!(!log.contains("private"));
}
