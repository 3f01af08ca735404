//! `clear-before`, `aggregate` and `erase`

use chrono::{TimeDelta, Utc};
use clap::Args;

use super::failure::{Failure, Result, Status};
use super::options::{Changing, Terms, one_of};
use super::output::notify;
use super::session::Session;
use crate::time::show_time;
use crate::when::When;
use crate::{BranchName, Calendar, Erasure, LabelFate, Pruned, Revision, Uid, json};

#[derive(Args)]
pub(super) struct ClearBefore {
    /// The first state to keep
    #[arg(value_name = "REV")]
    state: Revision,
    /// Let surviving statements keep their births, and keep the updates that gave those
    #[arg(long)]
    keep_calendar: bool,
    #[command(flatten)]
    changing: Changing,
}

impl ClearBefore {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let branch = session.branch().await?;
        // What is confirmed is what is done, even if the head moves meanwhile.
        let state = branch.at(&self.state).await?;
        confirm(
            session,
            &self.changing,
            &format!("remove all states of '{}' before {}", branch.name(), state.uid()),
        )?;
        let calendar = if self.keep_calendar { Calendar::Keep } else { Calendar::Clear };
        let pruned = branch
            .clear_before(&state.revision(), calendar, self.changing.options(session))
            .await?;
        report(&pruned, &self.changing, session)
    }
}

#[derive(Args)]
pub(super) struct Aggregate {
    /// The revision of the first update in the range
    #[arg(required_unless_present = "older_than", requires = "last")]
    first: Option<Revision>,
    /// The revision of the last
    last: Option<Revision>,
    /// The UID of the range that the result takes [default: the last]
    #[arg(long, value_name = "UID")]
    into: Option<Uid>,
    /// What to do with labels that would come to name other content [default: stop]
    #[arg(long, value_name = "FATE", value_parser = one_of(LabelFate::ALL, LabelFate::as_str))]
    labels: Option<LabelFate>,
    /// Instead of one range, all updates between labels that are older than this, such as 90d
    #[arg(long, value_name = "AGE", value_parser = parse_age, conflicts_with_all = ["first", "into", "labels"])]
    older_than: Option<TimeDelta>,
    #[command(flatten)]
    changing: Changing,
}

impl Aggregate {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let (branch, options) = (session.branch().await?, self.changing.options(session));
        let pruned = if let (Some(first), Some(last)) = (&self.first, &self.last) {
            let (first, last) = (branch.at(first).await?, branch.at(last).await?);
            let effect = format!(
                "make the updates {} to {} of '{}' into one",
                first.uid(),
                last.uid(),
                branch.name()
            );
            confirm(session, &self.changing, &effect)?;
            let aggregate = crate::Aggregate::new(first.revision(), last.revision())
                .when(self.into, crate::Aggregate::into_uid)
                .when(self.labels, crate::Aggregate::labels);
            branch.aggregate(aggregate, options).await?
        } else {
            let time = Utc::now() - self.older_than.unwrap_or_default();
            let effect = format!(
                "aggregate the updates of '{}' between labels up to {}",
                branch.name(),
                show_time(time)
            );
            confirm(session, &self.changing, &effect)?;
            branch.aggregate_before(time, options).await?
        };
        report(&pruned, &self.changing, session)
    }
}

#[derive(Args)]
pub(super) struct Erase {
    #[command(flatten)]
    terms: Terms,
    /// Why, for the audit log, which keeps it for good
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// Also blank out the erased terms' text in messages and the audit log
    #[arg(long)]
    redact: bool,
    #[command(flatten)]
    changing: Changing,
}

impl Erase {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let pattern = self.terms.pattern(&session.branch().await?.prefixes().await?)?;
        if pattern == crate::Pattern::any() {
            return Err(Failure::new(
                Status::Usage,
                "erase needs at least one of -s, -p, -o and -g",
            ));
        }
        if self.changing.expect.is_some() && session.globals.branch != BranchName::default() {
            return Err(Failure::new(
                Status::Usage,
                "erase works on all branches, and --expect is about main",
            ));
        }
        confirm(
            session,
            &self.changing,
            "remove the matching statements from every state of every branch",
        )?;
        let reason = [self.reason.as_str(), &self.changing.message].join("\n");
        let options = self.changing.options(session).message(reason.trim_end());
        report(
            &session
                .repository()
                .await?
                .erase(Erasure::from(pattern).redact(self.redact), options)
                .await?,
            &self.changing,
            session,
        )
    }
}

pub(super) fn confirm(session: &Session, changing: &Changing, effect: &str) -> Result {
    if changing.dry_run { Ok(()) } else { session.confirm(effect) }
}

pub(super) fn report(pruned: &Pruned, changing: &Changing, session: &mut Session) -> Result {
    for warning in &pruned.warnings {
        notify("warning", warning);
    }
    let start = if changing.dry_run { "Dry run: would remove" } else { "Removed" };
    session.out.item(
        || json::Pruned::of(pruned, changing.dry_run),
        |_| format!("{start} {}", pruned.losses),
    )
}

/// A number and a unit. There is no `m`, which could be minutes or months.
fn parse_age(text: &str) -> std::result::Result<TimeDelta, &'static str> {
    const HELP: &str = "write a number and one of s, min, h, d, w and y, such as 90d";
    const DAY: i64 = 24 * 60 * 60;
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let count: u32 = text[..text.len() - unit.len()].parse().map_err(|_| HELP)?;
    let seconds = match unit.trim() {
        "s" | "second" | "seconds" => 1,
        "min" | "minute" | "minutes" => 60,
        "h" | "hour" | "hours" => 60 * 60,
        "d" | "day" | "days" => DAY,
        "w" | "week" | "weeks" => 7 * DAY,
        "y" | "year" | "years" => 365 * DAY,
        _ => return Err(HELP),
    };
    Ok(TimeDelta::seconds((i64::from(count) * seconds).min(1000 * 365 * DAY)))
}
