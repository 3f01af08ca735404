//! `merge`

use clap::Args;
use serde_json::json;

use super::failure::{Failure, Result, Status};
use super::options::{Updating, one_of};
use super::output::{HEADING, Output, notify};
use super::session::Session;
use super::{changes, write};
use crate::model::syntax::counted;
use crate::when::When;
use crate::{Conflict, ConflictKind, Merged, Prefixes, Revision, Strategy, json};

#[derive(Args)]
pub(super) struct Merge {
    /// The branch to merge, or BRANCH@REV for an earlier state of it
    #[arg(value_parser = Revision::parse_source)]
    source: Revision,
    /// Settle conflicts as this branch has it, as the source has it, or by keeping both
    #[arg(long, value_parser = one_of(Strategy::ALL, Strategy::as_str))]
    strategy: Option<Strategy>,
    /// Take this for the last common state
    #[arg(long, value_name = "REV")]
    base: Option<Revision>,
    #[command(flatten)]
    updating: Updating,
}

impl Merge {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let branch = session.branch().await?;
        let merge = crate::Merge::new(self.source)
            .when(self.strategy, crate::Merge::strategy)
            .when(self.base, crate::Merge::base);
        let merged = branch.merge(merge, self.updating.options(session)).await?;
        let prefixes = branch.prefixes().await?;
        let as_json =
            |conflicts: &[Conflict]| conflicts.iter().map(json::Conflict::of).collect::<Vec<_>>();
        match merged {
            Merged::Done { outcome, settled, .. } => {
                if let (Some(strategy), count @ 1..) = (self.strategy, settled.len()) {
                    notify(
                        "note",
                        &format!(
                            "the strategy '{strategy}' settled {}",
                            counted(count as u64, "conflict")
                        ),
                    );
                }
                if !session.out.is_json && !outcome.changes.is_empty() {
                    changes::print(
                        &(prefixes.show_changes(&outcome.changes) + "\n"),
                        "",
                        &mut session.out,
                    )?;
                }
                write::report_with(
                    &outcome,
                    json::Settlement::of(&settled),
                    &self.updating,
                    session,
                )
            }
            Merged::Stopped(conflicts) => {
                if session.out.is_json {
                    let head = branch.head().await?.uid().get();
                    let report = json!({ "uid": head, "changed": false, "added": 0, "removed": 0, "conflicts": as_json(&conflicts) });
                    session.out.json(report)?;
                } else {
                    conflicts
                        .iter()
                        .try_for_each(|conflict| print(conflict, &prefixes, &mut session.out))?;
                }
                let message = format!(
                    "the merge stopped at {}; nothing was stored",
                    counted(conflicts.len() as u64, "conflict")
                );
                Err(Failure::new(Status::Conflict, message)
                    .with_hint("make the two sides agree and merge again, or use --strategy ours, theirs or both"))
            }
        }
    }
}

fn print(conflict: &Conflict, prefixes: &Prefixes, out: &mut Output) -> Result {
    let mut place = prefixes.show(&conflict.subject);
    if let Some((predicate, _)) = &conflict.property {
        place = format!("{place} {}", prefixes.show(predicate));
    }
    if !conflict.context.is_everywhere() {
        place = format!("{place} {}", conflict.context);
    }
    let why = match conflict.kind {
        ConflictKind::Functional => {
            "the property is functional, and the sides gave it different values"
        }
        ConflictKind::Removed => "one side removed all its statements, and the other added to it",
        _ => "the sides replaced the same value differently",
    };
    out.line(format!("{} {why}", out.paint(HEADING, format!("Conflict in {place}:"))))?;
    for (side, its_changes) in [("ours", &conflict.ours), ("theirs", &conflict.theirs)] {
        out.line(format!("  {side}:"))?;
        changes::print(&prefixes.show_changes(its_changes), "    ", out)?;
    }
    out.line("")
}
