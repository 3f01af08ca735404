//! Reads on real streaming replicas.

use kcs::{Database, ErrorKind, RepositoryName};
use serde_json::Value;

use super::{ENDLESS, Node};
use crate::server::{Server, until};
use crate::support::{Line, Run, database_url, dataset, kcs};

/// What `db status` holds against each of these replicas.
fn problems(primary: &str, replicas: &[&str]) -> Vec<String> {
    let mut status = kcs();
    status.args(["db", "status", "--json", "--database-url", primary]);
    status.args(replicas.iter().flat_map(|url| ["--replica-url", url]));
    let problem = |replica: &Value| replica["problem"].as_str().unwrap_or_default().to_owned();
    Run::of(&mut status, b"").json()["replicas"].as_array().unwrap().iter().map(problem).collect()
}

fn reads(server: &Server, place: &str) -> u64 {
    let name = format!("kcs_database_reads_total{{server=\"{place}\"}} ");
    let metrics = server.ask("GET /metrics").ok().body;
    metrics.lines().find_map(|line| line.strip_prefix(&name)).unwrap().parse().unwrap()
}

#[test]
fn no_read_is_stale_whether_a_replica_follows_lags_or_is_away() {
    let primary = Node::primary();
    primary.run("add <a:s> <a:secret> 0").ok();
    let [first, second] = [primary.replica(), primary.replica()];
    let mut command = kcs();
    command.env("KCS_DATABASE_URL", &primary.url);
    command.env("KCS_REPLICA_URLS", format!("{} {}", first.url, second.url));
    let server = Server::start(command, &["--no-auth"]);
    let size = |at: &str| {
        let status = server.ask("GET /api/repositories/default").with("at", at).ok().json();
        status["statements"].as_u64().unwrap()
    };
    let await_reads_on = |place: &str, statements: u64| {
        let before = reads(&server, place);
        until(place, || {
            assert_eq!(size("head"), statements);
            reads(&server, place) > before
        });
    };
    for n in 1..=10 {
        let add = server.ask("POST /api/repositories/default/import");
        add.turtle(&format!(":a :p {n} .")).ok();
        assert_eq!(size("head"), n + 1);
    }
    await_reads_on("replica1", 11);
    await_reads_on("replica2", 11);

    second.run("db stop").ok();
    first.value("SELECT pg_wal_replay_pause()");
    until("the pause", || first.value("SELECT pg_get_wal_replay_pause_state()") == "paused");
    let on_replicas = || [reads(&server, "replica1"), reads(&server, "replica2")];
    let before = on_replicas();
    // Neither takes a UID, and neither is this server's doing.
    primary.run("erase --predicate <a:secret> --reason test --yes").ok();
    assert_eq!((size("1"), size("11")), (0, 10));
    primary.run("label add latest").ok();
    assert_eq!(size("latest"), 10);
    primary.run("add <a:s> <a:p> 11").ok();
    assert_eq!((size("12"), size("head")), (11, 11));
    assert_eq!(on_replicas(), before);
    let found = problems(&primary.url, &[&first.url, &second.url]);
    assert!(found[0].ends_with("behind") && found[1].contains("unavailable"), "{found:?}");

    first.value("SELECT pg_wal_replay_resume()");
    await_reads_on("replica1", 11);
}

#[test]
fn only_a_replica_of_the_same_history_takes_reads() {
    let primary = Node::primary();
    primary.run("add <a:s> <a:p> 1").ok();
    primary.value("CREATE ROLE plain LOGIN");
    let replica = primary.replica();
    let cascaded = replica.replica();
    let plain = |node: &Node| node.url.replace("user=kcs", "user=plain");
    until("following", || {
        problems(&plain(&primary), &[&plain(&replica), &plain(&cascaded)]) == ["", ""]
    });
    let elsewhere = replica.url.replace("/postgres?", "/template1?");
    assert_eq!(
        problems(&primary.url, &[&elsewhere, database_url()]),
        ["its URL names another database", "it belongs to another cluster"]
    );

    replica.value("SELECT pg_promote()");
    replica.run("add <a:s> <a:forked> 2").ok();
    replica.value("SELECT pg_switch_wal()");
    let ahead = "it is ahead of the primary, so it follows another server";
    until("the fork", || {
        problems(&primary.url, &[&replica.url, &cascaded.url]) == ["it is a primary itself", ahead]
    });
    let status =
        format!("status --json --replica-url {} --replica-url {}", replica.url, cascaded.url);
    assert_eq!(primary.run(&status).json()["statements"], 1);

    let complaint = primary.run("status --replica-url replica:5432").fails(1);
    assert!(complaint.contains("replica 1: the database URL is not valid"), "{complaint}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_query_on_a_replica_can_be_cancelled_and_says_when_recovery_ends_it() {
    let primary = Node::primary();
    let database = Database::connect(&primary.url).await.unwrap();
    let name = RepositoryName::default();
    Line::new(&database.repository(&name).await.unwrap(), "main").update(&dataset(0..1000)).await;
    let replica = primary.replica();
    let database = database.with_replicas([&replica.url]).unwrap();
    let state = Line::new(&database.repository(&name).await.unwrap(), "main").state("head").await;
    // One that starts on the primary, because the replica was slow to answer, starts again.
    let on_replica = async || loop {
        tokio::select! {
            answer = state.query(ENDLESS) => break answer.unwrap_err(),
            () = primary.until_busy_with(1) => primary.until_busy_with(0).await,
        }
    };

    tokio::select! {
        error = on_replica() => panic!("{error}"),
        () = replica.until_busy_with(1) => replica.await_cancellation(),
    }
    replica.until_busy_with(0).await;

    // Only now, since autovacuum on the primary conflicts with a query too.
    let conflict = async {
        replica.until_busy_with(1).await;
        replica.value("ALTER SYSTEM SET max_standby_streaming_delay = 0");
        replica.value("SELECT pg_reload_conf()");
        replica.until("SHOW max_standby_streaming_delay", "0").await;
        primary.value("BEGIN; LOCK TABLE kcs_default.statements; COMMIT");
    };
    let (error, ()) = tokio::join!(on_replica(), conflict);
    assert_eq!(error.kind(), ErrorKind::Unavailable);
    assert!(error.to_string().starts_with("a replica gave up the read"), "{error}");
}
