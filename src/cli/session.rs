//! What all commands share: the global options, the database and the terminal.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use clap::{Args, ColorChoice};
use nix::unistd::{User, getuid};

use super::failure::{Failure, Result, Status};
use super::output::Output;
use crate::local::Cluster;
use crate::{
    Branch, BranchName, Database, ErrorKind, Prefixes, Repository, RepositoryName, Revision, State,
};

/// How long to wait for the private server to finish recovering from a crashed backend.
const RECOVERY_PATIENCE: Duration = Duration::from_mins(1);

#[derive(Args)]
#[command(next_help_heading = "Global options")]
pub(super) struct Globals {
    #[arg(
        long,
        global = true,
        env = "KCS_DATABASE_URL",
        hide_env_values = true,
        value_name = "URL"
    )]
    #[arg(help = "The PostgreSQL to use [default: a private cluster under KCS_HOME]")]
    database_url: Option<String>,
    /// A streaming replica to send reads to; repeat it, or put spaces between URLs
    #[arg(
        long = "replica-url",
        global = true,
        env = "KCS_REPLICA_URLS",
        hide_env_values = true,
        value_name = "URL"
    )]
    replica_urls: Vec<String>,
    /// The repository
    #[arg(
        short,
        long,
        global = true,
        env = "KCS_REPO",
        hide_env_values = true,
        default_value_t,
        value_name = "NAME"
    )]
    pub(super) repo: RepositoryName,
    /// The branch
    #[arg(
        short,
        long,
        global = true,
        env = "KCS_BRANCH",
        hide_env_values = true,
        default_value_t,
        value_name = "NAME"
    )]
    pub(super) branch: BranchName,
    /// Who is recorded [default: the login name]
    #[arg(long, global = true, env = "KCS_USER", hide_env_values = true, value_name = "NAME")]
    user: Option<String>,
    /// Print JSON: one object for one result, and one a line for a list
    #[arg(long, global = true)]
    json: bool,
    /// Destroy history without asking
    #[arg(short, long, global = true)]
    yes: bool,
    /// When to use colour
    #[arg(long, alias = "colour", global = true, default_value_t, value_name = "WHEN")]
    color: ColorChoice,
}

pub(super) struct Session {
    pub(super) globals: Globals,
    pub(super) out: Output,
    /// What the command's idempotency key stands for.
    pub(super) fingerprint: Vec<u8>,
    database: Option<Database>,
}

impl Session {
    pub(super) fn new(globals: Globals, fingerprint: Vec<u8>) -> Self {
        Self { out: Output::new(globals.json, globals.color), globals, fingerprint, database: None }
    }

    /// The URL that the user gave, if any.
    pub(super) fn given_url(&self) -> Option<&str> {
        self.globals.database_url.as_deref().filter(|url| !url.is_empty())
    }

    pub(super) async fn database(&mut self) -> Result<Database> {
        if let Some(database) = &self.database {
            return Ok(database.clone());
        }
        let database = match self.given_url() {
            Some(url) => Database::connect(url).await?,
            None => connect_private().await?,
        };
        let replicas = self.globals.replica_urls.iter().flat_map(|urls| urls.split_whitespace());
        Ok(self.database.insert(database.with_replicas(replicas)?).clone())
    }

    pub(super) async fn repository(&mut self) -> Result<Repository> {
        Ok(self.database().await?.repository(&self.globals.repo).await?)
    }

    pub(super) async fn branch(&mut self) -> Result<Branch> {
        Ok(self.repository().await?.branch(&self.globals.branch))
    }

    /// The state that a revision names, with its branch's prefixes.
    pub(super) async fn state(&mut self, revision: &Revision) -> Result<(State, Prefixes)> {
        let repository = self.repository().await?;
        let state = repository.branch(&self.globals.branch).at(revision).await?;
        let prefixes = repository.branch(state.branch()).prefixes().await?;
        Ok((state, prefixes))
    }

    pub(super) fn user(&self) -> String {
        let login = || {
            ["LOGNAME", "USER"]
                .into_iter()
                .filter_map(|name| std::env::var(name).ok())
                .find(|name| !name.is_empty())
        };
        let account = || User::from_uid(getuid()).ok().flatten().map(|user| user.name);
        self.globals
            .user
            .clone()
            .or_else(login)
            .or_else(account)
            .unwrap_or_else(|| format!("uid {}", getuid()))
    }

    /// Goes on only with the user's consent. `effect` completes "This will …".
    pub(super) fn confirm(&self, effect: &str) -> Result {
        if self.globals.yes {
            return Ok(());
        }
        if !(io::stdin().is_terminal() && io::stderr().is_terminal()) {
            return Err(Failure::new(
                Status::Refused,
                format!("this would {effect}, which cannot be undone"),
            )
            .with_hint("use --yes to go ahead"));
        }
        write!(io::stderr(), "This will {effect}. It cannot be undone. Go ahead? [y/N] ")?;
        let mut answer = String::new();
        io::stdin().read_line(&mut answer)?;
        match answer.trim().to_ascii_lowercase().as_str() {
            "y" | "yes" => Ok(()),
            _ => Err(Failure::new(Status::Refused, "cancelled; nothing was changed")),
        }
    }

    /// Says goodbye to the server, which otherwise logs a lost connection.
    pub(super) async fn close(self) {
        if let Some(database) = self.database {
            database.close().await;
        }
    }
}

async fn connect_private() -> Result<Database> {
    let cluster = Cluster::from_environment()?;
    let started = Instant::now();
    loop {
        match Database::connect(&cluster.start()?).await {
            Err(error)
                if error.kind() == ErrorKind::Unavailable
                    && started.elapsed() < RECOVERY_PATIENCE =>
            {
                tokio::time::sleep(Duration::from_millis(200)).await;
            }
            done => return Ok(done?),
        }
    }
}
