//! `repo`

use clap::Subcommand;
use kcs::RepositoryName;
use serde_json::json;

use super::failure::Result;
use super::session::Session;

#[derive(Subcommand)]
pub(super) enum Repo {
    /// Create a repository
    Create {
        /// Its name
        name: String,
    },
    /// List the repositories
    List,
    /// Delete a repository with all its history
    Drop {
        /// Its name
        name: String,
    },
}

impl Repo {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let database = session.database().await?;
        let report = |session: &mut Session, name: &RepositoryName, start: &str| {
            session.out.item(|| json!({ "name": name.as_str() }), |_| format!("{start}{name}"))
        };
        match self {
            Self::Create { name } => {
                let repository = database.create_repository(&name.parse()?).await?;
                report(session, repository.name(), "Created the repository ")
            }
            Self::List => {
                database.repositories().await?.iter().try_for_each(|name| report(session, name, ""))
            }
            Self::Drop { name } => {
                let name = name.parse()?;
                if database.repositories().await?.contains(&name) {
                    session
                        .confirm(&format!("delete the repository '{name}' with all its history"))?;
                }
                database.drop_repository(&name).await?;
                report(session, &name, "Dropped the repository ")
            }
        }
    }
}
