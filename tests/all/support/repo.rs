//! A throwaway repository for each test.

use std::ops::Deref;
use std::process::Command;

use futures_util::TryStreamExt;
use kcs::chrono::{DateTime, Utc};
use kcs::oxrdf::Quad;
use kcs::{
    Branch, Database, Import, ImportMode, Outcome, Pattern, Profile, Repository, Settings, Source,
    State, Statements, Stream, WriteOptions,
};

use super::{Run, database_url, kcs, quads, shown, turtle};

pub(crate) fn tester() -> WriteOptions {
    WriteOptions::by("tester")
}

/// An outcome as the head, the number added and the number removed.
pub(crate) fn counts(outcome: &Outcome) -> (u64, u64, u64) {
    (outcome.uid.get(), outcome.counts.added, outcome.counts.removed)
}

pub(crate) async fn text(pieces: Stream<'_, String>) -> String {
    pieces.try_collect().await.unwrap()
}

/// Runs SQL, and returns the first column as text.
pub(crate) fn first_column(url: &str, script: &str) -> Vec<String> {
    let run = || {
        let mut client = postgres::Client::connect(url, postgres::NoTls).unwrap();
        let first = |message| match message {
            postgres::SimpleQueryMessage::Row(row) => row.get(0).map(str::to_owned),
            _ => None,
        };
        client.simple_query(script).unwrap().into_iter().filter_map(first).collect()
    };
    std::thread::scope(|scope| scope.spawn(run).join().unwrap())
}

/// A branch, with shorthands that take Turtle and revisions as text.
pub(crate) struct Line(Branch, Repository);

impl Deref for Line {
    type Target = Branch;

    fn deref(&self) -> &Branch {
        &self.0
    }
}

impl Line {
    pub(crate) fn new(repository: &Repository, branch: &str) -> Self {
        Self(repository.branch(&branch.parse().unwrap()), repository.clone())
    }

    pub(crate) async fn state(&self, revision: &str) -> State {
        self.at(&revision.parse().unwrap()).await.unwrap()
    }

    /// The error for a revision that cannot be read.
    pub(crate) async fn refusal(&self, revision: &str) -> kcs::Error {
        self.at(&revision.parse().unwrap()).await.unwrap_err()
    }

    pub(crate) async fn read(&self, revision: &str) -> Vec<Quad> {
        self.state(revision).await.statements(Pattern::any()).try_collect().await.unwrap()
    }

    pub(crate) async fn lines(&self, revision: &str) -> Vec<String> {
        shown(&self.read(revision).await)
    }

    pub(crate) async fn derived(&self, revision: &str, statements: Statements) -> Vec<String> {
        let quads = self.state(revision).await.statements(Pattern::any().statements(statements));
        shown(&quads.try_collect::<Vec<_>>().await.unwrap())
    }

    /// Each lifetime of matching statements as `STATEMENT BORN..DIED`.
    pub(crate) async fn lifetimes(&self, pattern: Pattern) -> Vec<String> {
        let lifetimes = self.state("head").await.history(pattern).map_ok(|lifetime| {
            let died = lifetime.died.map_or(String::new(), |uid| uid.to_string());
            format!("{} {}..{died}", shown(&[lifetime.quad])[0], lifetime.born)
        });
        lifetimes.try_collect().await.unwrap()
    }

    pub(crate) async fn forked(&self, name: &str, at: &str) -> Self {
        let name = name.parse().unwrap();
        self.fork(&name, &at.parse().unwrap(), tester()).await.unwrap();
        Self(self.1.branch(&name), self.1.clone())
    }

    pub(crate) async fn edit(&self, remove: &str, add: &str) -> Outcome {
        self.edit_with(remove, add, tester()).await.unwrap()
    }

    pub(crate) async fn edit_with(
        &self,
        remove: &str,
        add: &str,
        options: WriteOptions,
    ) -> kcs::Result<Outcome> {
        let mut batch = self.batch(options).await?;
        for quad in quads(remove) {
            batch.remove(&quad).await?;
        }
        for quad in quads(add) {
            batch.add(&quad).await?;
        }
        batch.commit().await
    }

    pub(crate) async fn check_in(&self, mode: ImportMode, body: &str) -> Outcome {
        self.import(Import::new([turtle(body)]).mode(mode), tester()).await.unwrap()
    }

    pub(crate) async fn update(&self, body: &str) -> Outcome {
        self.check_in(ImportMode::Update, body).await
    }
}

/// Stands for its branch `main`, and is dropped with the test. Needs a multi-threaded runtime,
/// which frees connections while the drop waits.
pub(crate) struct Repo {
    pub(crate) database: Database,
    pub(crate) repository: Repository,
    main: Line,
}

impl Deref for Repo {
    type Target = Line;

    fn deref(&self) -> &Line {
        &self.main
    }
}

impl Repo {
    pub(crate) async fn new() -> Self {
        Self::inferring(Profile::None).await
    }

    pub(crate) async fn inferring(profile: Profile) -> Self {
        let mut settings = Settings::default();
        settings.profile = profile;
        let database = Database::connect(database_url()).await.unwrap();
        let name = format!("test_{}", uuid::Uuid::new_v4().simple());
        let repository =
            database.create_repository_with(&name.parse().unwrap(), settings).await.unwrap();
        Self { main: Line(repository.main(), repository.clone()), database, repository }
    }

    pub(crate) fn on(&self, branch: &str) -> Line {
        Line::new(&self.repository, branch)
    }

    pub(crate) async fn dump(&self) -> Vec<u8> {
        self.repository.dump().try_concat().await.unwrap()
    }

    /// Another repository, restored from a dump of this one.
    pub(crate) async fn copy(&self) -> Self {
        let copy = Self::new().await;
        copy.database
            .restore(copy.repository.name(), Source::bytes("dump", self.dump().await))
            .await
            .unwrap();
        copy
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = kcs();
        command
            .env("KCS_DATABASE_URL", database_url())
            .env("KCS_REPO", self.repository.name().as_str())
            .args(arguments);
        command
    }

    /// Runs `kcs` with arguments that are divided by spaces.
    pub(crate) fn run(&self, line: &str) -> Run {
        self.pipe(line, "")
    }

    pub(crate) fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        Run::of(&mut self.command(&line.split(' ').collect::<Vec<_>>()), input.as_ref())
    }

    /// Whether a writer is asking for a branch. On Citus, it is a worker that would show the wait.
    pub(crate) fn has_waiting_writer(&self) -> bool {
        let asking =
            "SELECT pid FROM pg_stat_activity WHERE state = 'active' AND pid <> pg_backend_pid()
                      AND query LIKE '%{}%FOR NO KEY UPDATE%'";
        !self.sql(&asking.replace("{}", self.repository.name().as_str())).is_empty()
    }

    /// Runs SQL as an outside client would, and returns the first column as text.
    pub(crate) fn sql(&self, script: &str) -> Vec<String> {
        first_column(
            database_url(),
            &script.replace("repo.", &format!("kcs_{}.", self.repository.name())),
        )
    }
}

impl Drop for Repo {
    fn drop(&mut self) {
        let _ = self.command(&["repo", "drop", self.repository.name().as_str(), "--yes"]).output();
    }
}

/// A time in UTC, which may stop after its day or its minute.
pub(crate) fn utc(text: &str) -> DateTime<Utc> {
    let text = text.trim_end_matches('Z');
    let rest = "2000-01-01T00:00:00".get(text.len()..).unwrap_or_default();
    format!("{text}{rest}Z").parse().unwrap()
}
