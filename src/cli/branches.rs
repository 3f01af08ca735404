//! `branch` and `revert`

use clap::{Args, Subcommand};

use super::failure::Result;
use super::options::{Changing, Updating};
use super::output::{NAME, UID, row, summary};
use super::session::Session;
use super::{pruning, write};
use crate::model::syntax::printable;
use crate::time::show_time;
use crate::{BranchName, Revision, json};

#[derive(Subcommand)]
pub(super) enum Branch {
    /// Make a branch from a state, copying nothing
    Create {
        /// Its name
        name: String,
        /// The state to start from
        #[arg(long, value_name = "REV", default_value = "head")]
        at: Revision,
        #[command(flatten)]
        changing: Changing,
    },
    /// List the branches, oldest first
    List,
    /// Delete a branch with its own history
    Drop {
        /// Its name
        name: String,
        #[command(flatten)]
        changing: Changing,
    },
}

impl Branch {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        match self {
            Self::Create { name, at, changing } => {
                let created = session
                    .branch()
                    .await?
                    .fork(&name.parse()?, &at, changing.options(session))
                    .await?;
                let start = if changing.dry_run { "Dry run: would create" } else { "Created" };
                let source =
                    created.fork.as_ref().map_or(String::new(), |source| format!(" from {source}"));
                session.out.item(
                    || json::Forked::of(&created, changing.dry_run),
                    |out| format!("{start} the branch {}{source}", out.paint(NAME, &created.name)),
                )
            }
            Self::List => list(session).await,
            Self::Drop { name, changing } => {
                let (name, repository): (BranchName, _) =
                    (name.parse()?, session.repository().await?);
                if name != BranchName::default() {
                    repository.branch(&name).head().await?;
                    pruning::confirm(
                        session,
                        &changing,
                        &format!("delete the branch '{name}' with its history"),
                    )?;
                }
                pruning::report(
                    &repository.drop_branch(&name, changing.options(session)).await?,
                    &changing,
                    session,
                )
            }
        }
    }
}

async fn list(session: &mut Session) -> Result {
    let branches = session.repository().await?.branches().await?;
    let name_width =
        branches.iter().map(|branch| branch.name.as_str().chars().count()).max().unwrap_or(0);
    let uid_width = branches.iter().map(|branch| branch.head.to_string().len()).max().unwrap_or(0);
    branches.iter().try_for_each(|branch| {
        let origin = branch.fork.as_ref().map_or(String::new(), |source| {
            row([
                format!("from {source}"),
                show_time(branch.created),
                printable(&branch.user).into_owned(),
                summary(&branch.message),
            ])
        });
        session.out.item(
            || json::Branch::of(branch),
            |out| {
                row([
                    out.paint(NAME, format!("{:<name_width$}", branch.name)),
                    out.paint(UID, format!("{:>uid_width$}", branch.head)),
                    origin,
                ])
            },
        )
    })
}

#[derive(Args)]
pub(super) struct Revert {
    /// The update to undo
    #[arg(value_name = "REV", required_unless_present = "to")]
    update: Option<Revision>,
    /// Bring back this whole state instead
    #[arg(long, value_name = "REV", conflicts_with = "update")]
    to: Option<Revision>,
    #[command(flatten)]
    updating: Updating,
}

impl Revert {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let (branch, options) = (session.branch().await?, self.updating.options(session));
        let outcome = match &self.to {
            Some(state) => branch.revert_to(state, options).await?,
            None => branch.revert(self.update.as_ref().unwrap_or(&Revision::HEAD), options).await?,
        };
        write::report(&outcome, &self.updating, session)
    }
}
