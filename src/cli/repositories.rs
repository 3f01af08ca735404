//! `repo`

use clap::Subcommand;
use serde_json::json;

use super::failure::{Failure, Result, Status};
use super::options::Updating;
use super::output::notify;
use super::session::Session;
use super::settings::SettingOptions;
use super::write;
use crate::{RepositoryName, Settings};

#[derive(Subcommand)]
pub(super) enum Repo {
    /// Create a repository
    Create {
        /// Its name
        name: String,
        #[command(flatten)]
        settings: SettingOptions,
    },
    /// Change the branch's inference or imports, as an update
    Set {
        #[command(flatten)]
        settings: SettingOptions,
        #[command(flatten)]
        updating: Updating,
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
            Self::Set { settings, .. } if settings == SettingOptions::default() => {
                Err(Failure::new(Status::Usage, "there is nothing to set")
                    .with_hint("see `kcs repo set --help`; `kcs status` shows the settings"))
            }
            Self::Set { settings, updating } => {
                let outcome = session
                    .branch()
                    .await?
                    .configure(settings.read()?, updating.options(session))
                    .await?;
                if outcome.changed && !updating.changing.dry_run && !session.out.is_json {
                    let settings =
                        session.branch().await?.at(&outcome.uid.into()).await?.settings().await?;
                    notify("note", &format!("the settings are now: {settings}"));
                }
                write::report(&outcome, &updating, session)
            }
            Self::Create { name, settings: options } => {
                let mut settings = Settings::default();
                options.read()?(&mut settings);
                let repository = database.create_repository_with(&name.parse()?, settings).await?;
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
