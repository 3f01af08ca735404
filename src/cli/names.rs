//! `label` and `prefix`

use clap::Subcommand;

use super::failure::{Failure, Result};
use super::options::Changing;
use super::output::{NAME, UID, row, summary};
use super::session::Session;
use crate::model::syntax::printable;
use crate::time::show_time;
use crate::{LabelName, Labelled, Revision, json};

#[derive(Subcommand)]
pub(super) enum Label {
    /// Give a state a name, which never moves
    Add {
        /// The label
        name: String,
        /// The state to label
        #[arg(long, value_name = "REV", default_value = "head")]
        at: Revision,
        #[command(flatten)]
        changing: Changing,
    },
    /// List the branch's labels, oldest state first
    List,
    /// Remove a label; its state stays
    Remove {
        /// The label
        name: String,
        #[command(flatten)]
        changing: Changing,
    },
}

impl Label {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let branch = session.branch().await?;
        match self {
            Self::Add { name, at, changing } => {
                let name = name.parse()?;
                let done = branch.add_label(&name, &at, changing.options(session)).await?;
                let verb = if done.changed { "names" } else { "already names" };
                report(&name, verb, done, &changing, session)
            }
            Self::Remove { name, changing } => {
                let name = name.parse()?;
                let uid = branch.remove_label(&name, changing.options(session)).await?;
                report(
                    &name,
                    "no longer names",
                    Labelled { uid, changed: true },
                    &changing,
                    session,
                )
            }
            Self::List => {
                let labels = branch.labels().await?;
                let name_width = labels
                    .iter()
                    .map(|label| label.name.as_str().chars().count())
                    .max()
                    .unwrap_or(0);
                let uid_width = labels.last().map_or(0, |label| label.uid.to_string().len());
                labels.iter().try_for_each(|label| {
                    session.out.item(
                        || json::Label::of(label),
                        |out| {
                            row([
                                out.paint(NAME, format!("{:<name_width$}", label.name)),
                                out.paint(UID, format!("{:>uid_width$}", label.uid)),
                                show_time(label.created),
                                printable(&label.user).into_owned(),
                                summary(&label.message),
                            ])
                        },
                    )
                })
            }
        }
    }
}

fn report(
    name: &LabelName,
    verb: &str,
    Labelled { uid, changed }: Labelled,
    changing: &Changing,
    session: &mut Session,
) -> Result {
    let start = if changing.dry_run { "Dry run: the" } else { "The" };
    session.out.item(
        || json::Labelled::of(name, uid, changed, changing.dry_run),
        |out| {
            format!("{start} label {} {verb} state {}", out.paint(NAME, name), out.paint(UID, uid))
        },
    )
}

#[derive(Subcommand)]
pub(super) enum Prefix {
    /// Store a prefix, or bind it anew
    #[command(alias = "add")]
    Set {
        /// The prefix
        prefix: String,
        /// The IRI that it stands for
        namespace: String,
    },
    /// List the branch's prefixes
    List,
    /// Remove a prefix
    Remove {
        /// The prefix
        prefix: String,
    },
}

impl Prefix {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let branch = session.branch().await?;
        let mut print = |prefix: &str, namespace: &str| {
            session.out.item(
                || json::Prefix::of(prefix, namespace),
                |out| {
                    format!("{} <{}>", out.paint(NAME, format!("{prefix}:")), printable(namespace))
                },
            )
        };
        match self {
            Self::Set { prefix, namespace } => {
                let (prefix, namespace) =
                    (prefix.trim_end_matches(':'), namespace.trim_matches(['<', '>']));
                branch.set_prefix(prefix, namespace).await?;
                print(prefix, namespace)
            }
            Self::Remove { prefix } => {
                branch.remove_prefix(prefix.trim_end_matches(':')).await.map_err(Failure::from)
            }
            Self::List => branch
                .prefixes()
                .await?
                .iter()
                .try_for_each(|(prefix, namespace)| print(prefix, namespace)),
        }
    }
}
