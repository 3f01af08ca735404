//! Starting, stopping, outages, logs and metrics.

use std::io::{BufRead, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};

use serde_json::{Value, json};

use super::protocol::UPDATE;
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
async fn slow_downloads_keep_out_further_reads_and_no_write_until_a_client_leaves() {
    let site = Site::new().await;
    let long = "x".repeat(100_000);
    let statements: Vec<_> = (0..400).map(|n| format!(":s{n} :p <urn:{long}> .\n")).collect();
    site.update(&statements.concat()).await;
    let mut downloads: Vec<_> = (0..10).map(|_| site.ask("GET /api/R/export").open()).collect();
    for download in &mut downloads {
        assert_eq!(download.headers()["transfer-encoding"], "chunked");
        download.body_mut().read_line(&mut String::new()).unwrap();
    }
    // The rest is more than all buffers hold, so it waits in the database.
    site.server.await_metric("kcs_reads_active 10");

    let eleventh = site.ask("GET /R/size");
    let eleventh = std::thread::spawn(|| eleventh.ok().body);
    site.server.await_metric("kcs_requests_active 2");
    site.ask("POST /api/R/import").turtle(":a :p 1 .").ok();
    assert!(!eleventh.is_finished());
    downloads.pop();
    assert!(["400", "401"].contains(&eleventh.join().unwrap().as_str()));
    drop(downloads);
    site.server.await_metric("kcs_reads_active 0");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_body_that_is_cut_short_or_too_long_stores_nothing() {
    let site = Site::new().await;
    let mut answer = String::new();
    site.post_raw("/statements", UPDATE, (64 << 20) + 1, "").read_to_string(&mut answer).unwrap();
    assert!(answer.starts_with("HTTP/1.1 413"), "{answer}");

    let half = site.post_raw("/statements", "application/n-triples", 1000, &dataset(0..3));
    site.server.await_metric("kcs_requests_active 2");
    // An upload that is still coming holds no lock.
    site.update(":a :p :x .").await;
    half.shutdown(Shutdown::Both).unwrap();
    site.server.await_metric("kcs_requests_active 1");
    assert_eq!(site.lines("head").await, [":a :p :x"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_write_that_its_client_leaves_stops_waiting_for_the_branch() {
    let site = Site::new().await;
    let blocker = site.batch(tester()).await.unwrap();
    let update = "INSERT DATA { <urn:a> <urn:p> 1 }";
    let client = site.post_raw("", UPDATE, update.len(), update);
    until("the write waits", || site.has_waiting_writer());
    drop(client);
    until("its connection is free", || !site.has_waiting_writer());
    blocker.commit().await.unwrap();
    assert_eq!(site.ask("GET /R/size").ok().body, "0");
}

#[tokio::test(flavor = "multi_thread")]
async fn one_user_cannot_take_all_transactions() {
    let site = Site::new().await;
    let begin = |kind| site.by(kind, "POST /R/transactions");
    let open: Vec<_> = (0..64).map(|_| begin("reader").gets(201)).collect();
    assert_eq!(begin("reader").gets(503).header("retry-after"), "1");
    begin("writer").gets(201);
    site.by("reader", &format!("DELETE {}", open[0].header("location"))).gets(204);
    begin("reader").gets(201);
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

#[tokio::test(flavor = "multi_thread")]
async fn a_response_that_fails_midway_resets_a_connection_that_has_no_chunks() {
    let site = Site::new().await;
    // XML cannot hold the last statement.
    site.update(&format!("{} :z :p \"\\u0001\" .", dataset(0..2000))).await;
    let mut client = TcpStream::connect(&site.server.url["http://".len()..]).unwrap();
    let request = format!(
        "GET /api/repositories/{}/export?format=rdf HTTP/1.0\r\nHost: localhost\r\n\
         Authorization: Bearer {}\r\n\r\n",
        site.repository.name(),
        site.token("reader")
    );
    client.write_all(request.as_bytes()).unwrap();
    let end = client.read_to_end(&mut Vec::new());
    assert_eq!(end.map_err(|cause| cause.kind()), Err(ErrorKind::ConnectionReset));
}
