//! Replicas, several servers, a pooler, TLS, and Citus.

mod citus;
mod pgbouncer;
mod replicas;
mod servers;
mod tls;

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use nix::unistd::geteuid;
use tempfile::TempDir;

use crate::support::{Run, first_column, kcs};

/// Hours of work for PostgreSQL, on [`crate::support::dataset`] of a thousand.
const ENDLESS: &str = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }";

/// A private cluster whose socket its own user can reach, as a replica or a pooler must.
struct Node {
    home: TempDir,
    url: String,
}

impl Node {
    fn primary() -> Self {
        Self::start(Self::home())
    }

    /// A streaming replica of this one.
    fn replica(&self) -> Self {
        let home = Self::home();
        let folder = home.path().join("postgres");
        let owner = self.folder().metadata().unwrap();
        fs::create_dir(&folder).unwrap();
        std::os::unix::fs::chown(&folder, Some(owner.uid()), Some(owner.gid())).unwrap();
        let mut copy = self.command(self.binary("pg_basebackup"));
        copy.args(["--write-recovery-conf", "--checkpoint=fast", "--no-sync", "--no-manifest"]);
        Run::of(copy.args(["--dbname", &self.url, "--pgdata"]).arg(folder.join("data")), b"").ok();
        Self::start(home)
    }

    fn home() -> TempDir {
        let home = TempDir::new().unwrap();
        fs::set_permissions(&home, PermissionsExt::from_mode(0o711)).unwrap();
        home
    }

    fn start(home: TempDir) -> Self {
        let mut node = Self { home, url: String::new() };
        node.run("db url").ok().trim().clone_into(&mut node.url);
        node
    }

    fn folder(&self) -> PathBuf {
        self.home.path().join("postgres")
    }

    fn data(&self) -> PathBuf {
        self.folder().join("data")
    }

    fn binary(&self, name: &str) -> String {
        self.value("SELECT setting FROM pg_config WHERE name = 'BINDIR'") + "/" + name
    }

    /// A program that runs as the cluster's user.
    fn command(&self, program: String) -> Command {
        let (mut command, owner) = (Command::new(program), self.folder().metadata().unwrap());
        if geteuid().is_root() {
            command.uid(owner.uid()).gid(owner.gid());
        }
        command.current_dir("/");
        command
    }

    fn run(&self, line: &str) -> Run {
        Run::of(kcs().env("KCS_HOME", self.home.path()).args(line.split(' ')), b"")
    }

    fn value(&self, script: &str) -> String {
        first_column(&self.url, script).pop().unwrap_or_default()
    }

    /// Waits until a query gives this value.
    async fn until(&self, query: &str, value: &str) {
        let is_so = async {
            while self.value(query) != value {
                tokio::time::sleep(std::time::Duration::from_millis(25)).await;
            }
        };
        tokio::time::timeout(std::time::Duration::from_mins(1), is_so).await.expect(query);
    }

    /// Waits until it is working on so many [`ENDLESS`] queries.
    async fn until_busy_with(&self, count: u8) {
        let running = "SELECT count(*) FROM pg_stat_activity
                       WHERE state = 'active' AND application_name LIKE 'kcs query%' AND query LIKE '%count(*)%'";
        self.until(running, &count.to_string()).await
    }

    /// Waits until it has stopped a statement on request, and not because its client was gone.
    fn await_cancellation(&self) {
        let log = || fs::read_to_string(self.home.path().join("postgres.log")).unwrap();
        crate::server::until("cancelling", || log().contains("due to user request"));
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.run("db stop");
    }
}
