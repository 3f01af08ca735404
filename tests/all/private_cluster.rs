//! The cluster that `kcs` runs when it is given no URL.

use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, User, geteuid};
use tempfile::TempDir;

use crate::support::{Run, kcs};

/// A home whose cluster is stopped when the test ends.
pub(crate) struct Home {
    path: PathBuf,
    scratch: TempDir,
}

impl Home {
    pub(crate) fn new(name: &str) -> Self {
        let scratch = TempDir::new().unwrap();
        std::fs::set_permissions(&scratch, PermissionsExt::from_mode(0o700)).unwrap();
        Self { path: scratch.path().join(name), scratch }
    }

    fn command(&self, line: &str) -> Command {
        let mut command = kcs();
        command.env("KCS_HOME", &self.path).env("PGPORT", "1").args(line.split(' '));
        command
    }

    pub(crate) fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line), b"")
    }

    pub(crate) fn client(&self) -> postgres::Client {
        postgres::Client::connect(self.run("db url").ok().trim(), postgres::NoTls).unwrap()
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        self.run("db stop");
    }
}

#[test]
fn commands_that_start_at_once_share_one_durable_cluster_that_survives_a_crash() {
    let home = Home::new(&format!("it's a {} name", "long, ".repeat(20)));
    assert_eq!(home.run("db status --json").json()["running"], false);
    std::thread::scope(|scope| {
        for n in 0..4 {
            let home = &home;
            scope.spawn(move || home.run(&format!("add <a:s> <a:p> {n}")).ok());
        }
    });
    let settings = "SELECT current_setting('fsync') || current_setting('synchronous_commit') || current_setting('listen_addresses')";
    assert_eq!(home.client().query_one(settings, &[]).unwrap().get::<_, String>(0), "onon");

    let pid_file = std::fs::read_to_string(home.path.join("postgres/data/postmaster.pid")).unwrap();
    kill(Pid::from_raw(pid_file.lines().next().unwrap().parse().unwrap()), Signal::SIGKILL)
        .unwrap();
    assert_eq!(home.run("status --json").json()["statements"], 4);

    assert_eq!(home.run("db stop --json").json()["stopped"], true);
    assert!(home.run("db status").ok().ends_with("is stopped\n"));
    // After a reboot, the old process id may be another program's.
    let stale =
        pid_file.replacen(pid_file.lines().next().unwrap(), &std::process::id().to_string(), 1);
    std::fs::write(home.path.join("postgres/data/postmaster.pid"), stale).unwrap();
    assert_eq!(home.run("status --json").json()["uid"], 4);
}

#[test]
fn the_default_repository_is_created_by_its_first_write_and_an_ordinary_role_is_enough() {
    let home = Home::new("home");
    let mut admin = home.client();
    for statement in [
        "CREATE ROLE clerk LOGIN",
        "CREATE ROLE guest LOGIN",
        "GRANT CREATE ON DATABASE postgres TO clerk",
    ] {
        admin.batch_execute(statement).unwrap();
    }
    let url = home.run("db url").ok();
    let run_as = |role: &str, line: &str| {
        Run::of(
            home.command(line)
                .env("KCS_DATABASE_URL", url.trim().replace("user=kcs", &format!("user={role}"))),
            b"",
        )
    };
    assert_eq!(run_as("clerk", "status --json").json()["uid"], 0);
    assert_eq!(run_as("clerk", "export").ok(), "");
    run_as("clerk", "add <a:s> <a:p> 1 --dry-run").ok();
    assert!(run_as("clerk", "dump").fails(1).contains("there is no repository 'default'"));
    run_as("clerk", "import Cargo.toml").fails(1);
    assert!(run_as("guest", "add <a:s> <a:p> 1").fails(1).contains("needs CREATE on the database"));
    assert_eq!(run_as("clerk", "repo list").ok(), "");

    run_as("clerk", "import examples/zoo/v1.ttl").ok();
    assert_eq!(run_as("clerk", "repo list").ok(), "default\n");
    assert_eq!(run_as("clerk", "db migrate").ok(), "Every repository is up to date\n");
    assert!(run_as("nobody_at_all", "status").fails(4).contains("does not exist"));
}

#[test]
fn an_ordinary_user_can_run_it() {
    let home = Home::new("home");
    let binary = home.scratch.path().join("kcs");
    assert!(Command::new("cp").arg(kcs().get_program()).arg(&binary).status().unwrap().success());
    let mut command = Command::new(binary);
    command
        .env_clear()
        .env("KCS_HOME", &home.path)
        .current_dir("/")
        .args(["add", "<a:s>", "<a:p>", "1"]);
    command.envs(
        ["PATH", "KCS_PG_BIN"].into_iter().filter_map(|name| Some((name, std::env::var_os(name)?))),
    );
    if geteuid().is_root() {
        let nobody = User::from_name("nobody").unwrap().unwrap();
        chown(home.scratch.path(), Some(nobody.uid.as_raw()), None).unwrap();
        command.uid(nobody.uid.as_raw()).gid(nobody.gid.as_raw());
    }
    assert_eq!(Run::of(&mut command, b"").ok(), "Update 1: 1 added, 0 removed\n");
}

#[test]
fn missing_binaries_are_explained() {
    let home = Home::new("home");
    let complaint =
        Run::of(home.command("status").env("KCS_PG_BIN", home.scratch.path()), b"").fails(4);
    assert!(
        complaint.contains("were not found") && complaint.contains("apt-get install postgresql"),
        "{complaint}"
    );
    assert!(!Path::exists(&home.path));
}

/// The pipe stays open, and the test hangs, for as long as any process has it.
#[test]
fn the_server_keeps_none_of_the_callers_pipes_or_locks() {
    let home = Home::new("home");
    let mut shell = Command::new("sh");
    shell.args(["-c", "\"$0\" status 7>&1 >/dev/null"]).arg(kcs().get_program());
    assert_eq!(
        Run::of(
            shell.env("KCS_HOME", &home.path).env_remove("KCS_DATABASE_URL").env_remove("KCS_REPO"),
            b""
        )
        .ok(),
        ""
    );
}

#[test]
fn an_older_format_is_refused_until_it_is_migrated() {
    let home = Home::new("home");
    let first = include_str!("../../migrations/0001_history.sql");
    let schema = format!(
        "CREATE SCHEMA kcs_default; CREATE TABLE repo.kcs_format AS SELECT 1 AS version; {first}"
    );
    home.client().batch_execute(&schema.replace("repo.", "kcs_default.")).unwrap();
    assert!(home.run("status").fails(1).contains("kcs db migrate"));
    assert_eq!(home.run("db migrate").ok(), "Migrated default\n");
    home.run("repo set --inference rdfs").ok();
    home.run("verify").ok();
}
