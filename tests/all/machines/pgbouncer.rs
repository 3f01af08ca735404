//! Through a real `PgBouncer`, with its default settings.

use std::os::unix::net::UnixStream;
use std::process::{Child, Stdio};

use futures_util::TryStreamExt;
use kcs::{Database, Source};

use super::{ENDLESS, Node};
use crate::server::until;
use crate::support::{Line, dataset};

struct Pooler {
    child: Child,
    url: String,
}

impl Pooler {
    fn before(node: &Node) -> Self {
        let folder = node.folder();
        let settings = format!(
            "[databases]\n* = host={0}\n[pgbouncer]\nunix_socket_dir = {0}\n\
             auth_type = trust\nauth_file = {0}/users\n",
            folder.display()
        );
        std::fs::write(folder.join("pgbouncer.ini"), settings).unwrap();
        std::fs::write(folder.join("users"), "\"kcs\" \"\"\n").unwrap();
        let mut command =
            node.command(std::env::var("KCS_TEST_PGBOUNCER").unwrap_or("pgbouncer".to_owned()));
        let child = command.arg(folder.join("pgbouncer.ini")).stderr(Stdio::null()).spawn();
        let pooler = Self { child: child.unwrap(), url: node.url.replace("=5432", "=6432") };
        until("listening", || UnixStream::connect(folder.join(".s.PGSQL.6432")).is_ok());
        pooler
    }
}

impl Drop for Pooler {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs KCS_TEST_PGBOUNCER"]
async fn clients_take_turns_on_its_connections_and_can_cancel() {
    let node = Node::primary();
    let pooler = Pooler::before(&node);
    // Each process prepares statements under the names that the one before it used.
    for n in 1..=3 {
        let run = |line: &str| node.run(&format!("{line} --json --database-url {}", pooler.url));
        run(&format!("add <a:s> <a:p> {n}")).ok();
        assert_eq!(run("status").json()["statements"], n);
    }

    let database = Database::connect(&pooler.url).await.unwrap();
    let repository = database.create_repository(&"large".parse().unwrap()).await.unwrap();
    let main = Line::new(&repository, "main");
    main.update(&dataset(0..1000)).await;
    let dump = Source::bytes("dump", repository.dump().try_concat().await.unwrap());
    let copy = database.restore(&"copy".parse().unwrap(), dump).await.unwrap();
    assert_eq!(Line::new(&copy, "main").lines("head").await, main.lines("head").await);

    let state = main.state("head").await;
    tokio::select! {
        answer = state.query(ENDLESS) => panic!("{answer:?}"),
        () = node.until_busy_with(1) => node.await_cancellation(),
    }
}
