//! `db`

use clap::Subcommand;
use serde_json::json;

use super::failure::{Failure, Result, Status};
use super::session::Session;
use crate::RepositoryName;
use crate::local::Cluster;
use crate::model::syntax::printable;

#[derive(Subcommand)]
pub(super) enum Db {
    /// Say which database is used, and whether it and its replicas run
    Status,
    /// Stop the private cluster; the next command starts it again
    Stop,
    /// Print the database's URL, starting the private cluster if that is the one
    Url,
    /// Bring every repository to this version's format
    Migrate,
}

impl Db {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        match (self, session.given_url().map(str::to_owned)) {
            (Self::Status, url) => status(session, url.is_none()).await,
            (Self::Stop, Some(_)) => {
                Err(Failure::new(Status::Refused, "kcs stops only its private cluster")
                    .with_hint("unset KCS_DATABASE_URL to use that"))
            }
            (Self::Stop, None) => {
                let was_running = Cluster::from_environment()?.stop()?;
                let text = if was_running {
                    "Stopped the private cluster"
                } else {
                    "The private cluster was not running"
                };
                session.out.item(|| json!({ "stopped": was_running }), |_| text.to_owned())
            }
            (Self::Url, url) => {
                let url = url.map_or_else(|| Cluster::from_environment()?.start(), Ok)?;
                session.out.item(|| json!({ "url": url }), |_| url.clone())
            }
            (Self::Migrate, _) => {
                let migrated = session.database().await?.migrate().await?;
                let names: Vec<_> = migrated.iter().map(RepositoryName::as_str).collect();
                let text = match names[..] {
                    [] => "Every repository is up to date".to_owned(),
                    _ => format!("Migrated {}", names.join(", ")),
                };
                session.out.item(|| json!({ "migrated": names }), |_| text)
            }
        }
    }
}

async fn status(session: &mut Session, is_private: bool) -> Result {
    let cluster = is_private.then(Cluster::from_environment).transpose()?;
    let home = cluster.as_ref().map(|cluster| cluster.home().display().to_string());
    let mut problems = Vec::new();
    let server = if cluster.as_ref().is_none_or(Cluster::is_running) {
        let database = session.database().await?;
        let checks = database.check_replicas().await.into_iter();
        problems.extend(checks.map(|check| check.err().map(|error| error.to_string())));
        Some((database.server_version().to_owned(), database.repositories().await?.len()))
    } else {
        None
    };
    let which = home.as_ref().map_or("The database".to_owned(), |home| {
        format!("The private cluster in {}", printable(home))
    });
    let state = match &server {
        Some((version, 1)) => format!("is running PostgreSQL {version}, with 1 repository"),
        Some((version, count)) => {
            format!("is running PostgreSQL {version}, with {count} repositories")
        }
        None if cluster.as_ref().is_some_and(Cluster::exists) => "is stopped".to_owned(),
        None => "has not been created yet".to_owned(),
    };
    let mut lines = vec![format!("{which} {state}")];
    lines.extend(problems.iter().zip(1..).map(|(problem, number)| match problem {
        Some(problem) => format!("Replica {number} is passed over: {}", printable(problem)),
        None => format!("Replica {number} takes reads"),
    }));
    let replicas =
        problems.iter().map(|problem| json!({ "ready": problem.is_none(), "problem": problem }));
    let replicas: Vec<_> = replicas.collect();
    let (version, repositories) = server.unzip();
    session.out.item(
        || json!({ "private": is_private, "home": home, "running": version.is_some(), "version": version, "repositories": repositories, "replicas": replicas }),
        |_| lines.join("\n"),
    )
}
