//! Keeping a growing history in hand: clearing it, and aggregating updates.

use chrono::{DateTime, Utc};

use super::pruning::Pruning;
use super::resolve::Resolved;
use super::{Branch, Pruned, WriteOptions, replay};
use crate::model::{AuditAction, Losses, Revision, Statements, Uid, Update, keywords};
use crate::store::branches::Lineage;
use crate::store::erasure::Doomed;
use crate::store::gaps::{self, Gap};
use crate::store::history::{self, Range};
use crate::store::{Tx, derived, labels, updates};
use crate::{Error, Result};

keywords! {
    /// What clearing does with the births of the statements that survive it.
    #[derive(Default)]
    pub enum Calendar: "calendar option" {
        /// They are born at 0, "before the calendar", and all earlier updates go.
        #[default]
        Clear = "clear",
        /// They keep their births, and the updates that gave those stay in the log.
        Keep = "keep",
    }
}

keywords! {
    /// What aggregating does with a label that would come to name other content.
    pub enum LabelFate: "label option" {
        /// It names the aggregated state.
        Move = "move",
        /// It is removed.
        Drop = "drop",
    }
}

/// A range of updates to make into one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Aggregate {
    first: Revision,
    last: Revision,
    into: Option<Uid>,
    labels: Option<LabelFate>,
}

impl Aggregate {
    /// The updates from `first` to `last`, both included.
    pub fn new(first: Revision, last: Revision) -> Self {
        Self { first, last, into: None, labels: None }
    }

    /// Gives the result this UID of the range, in place of the last.
    pub fn into_uid(self, uid: Uid) -> Self {
        Self { into: Some(uid), ..self }
    }

    /// Goes ahead even if a label would come to name other content.
    pub fn labels(self, fate: LabelFate) -> Self {
        Self { labels: Some(fate), ..self }
    }
}

impl Branch {
    /// Removes all states before this one, with their labels. Later states read as before, less the
    /// meta-information about those labels and about the statements that only those states had.
    pub async fn clear_before(
        &self,
        state: &Revision,
        calendar: Calendar,
        options: WriteOptions,
    ) -> Result<Pruned> {
        let (mut pruning, branch) = self.begin_pruning(options).await?;
        let tx = &mut pruning.tx;
        let uid = own_state(tx, &branch, state).await?;
        if let Some(Update { uid, time, .. }) = updates::last(tx, &branch, uid).await? {
            let was_cleared = derived::first_state(tx, &branch).await? == uid
                && !gaps::is_readable(tx, &branch, Uid::ZERO).await?;
            let of_meta = erase_outdated_meta(tx, &branch, uid).await?;
            let mut losses =
                history::clear_before(tx, &branch, uid, calendar == Calendar::Keep).await?;
            losses.statements += of_meta;
            let gap = Gap {
                first: Uid::ZERO,
                last: uid.previous(),
                kept: None,
                since: None,
                until: time,
            };
            let kept = if calendar == Calendar::Keep { ", keeping the calendar" } else { "" };
            if !was_cleared || losses != Losses::default() {
                pruning.note(
                    AuditAction::ClearBefore,
                    format!("states before {uid}{kept}"),
                    losses,
                    Some(gap),
                );
            }
        }
        pruning.finish().await
    }

    /// Makes a range of updates into one that has their net effect, and removes the states between.
    pub async fn aggregate(&self, aggregate: Aggregate, options: WriteOptions) -> Result<Pruned> {
        let (mut pruning, branch) = self.begin_pruning(options).await?;
        let tx = &mut pruning.tx;
        let first = own_state(tx, &branch, &aggregate.first).await?;
        let last = own_state(tx, &branch, &aggregate.last).await?;
        if first > last {
            return Err(Error::invalid(format!("the range {first} to {last} runs backwards")));
        }
        let range =
            Range { first: first.max(Uid::new(1)), last, into: aggregate.into.unwrap_or(last) };
        if aggregate.into.is_some() && !(range.first..=last).contains(&range.into) {
            return Err(Error::invalid(format!(
                "{} is outside the range {} to {last}",
                range.into, range.first
            )));
        }
        gaps::check(tx, &branch, range.into).await?;
        let newest = updates::last(tx, &branch, last).await?;
        if range.first < last && newest.is_some_and(|update| update.uid >= range.first) {
            pruning.aggregate(&branch, range, aggregate.labels).await?;
        }
        pruning.finish().await
    }

    /// Aggregates the branch's own updates from before a time, as far as that keeps every state
    /// that is labelled, that a branch forks from, or that a later merge needs.
    pub async fn aggregate_before(
        &self,
        time: DateTime<Utc>,
        options: WriteOptions,
    ) -> Result<Pruned> {
        let (mut pruning, branch) = self.begin_pruning(options).await?;
        for range in history::old_runs(&mut pruning.tx, &branch, time).await? {
            pruning.aggregate(&branch, range, None).await?;
        }
        pruning.finish().await
    }
}

impl Pruning {
    async fn aggregate(
        &mut self,
        branch: &Lineage,
        range: Range,
        fate: Option<LabelFate>,
    ) -> Result<()> {
        let Range { first, last, into } = range;
        let tx = &mut self.tx;
        let mut altered = Vec::new();
        for label in labels::list(tx, branch)
            .await?
            .into_iter()
            .filter(|label| (first..last).contains(&label.uid))
        {
            let (then, now) = (branch.view(label.uid), branch.view(last));
            let explicit = then.difference(&now, Statements::Explicit).count(tx).await?;
            if explicit + then.difference(&now, Statements::All).count(tx).await? > 0 {
                altered.push(label.name);
            }
        }
        let names = altered.iter().map(|name| format!("'{name}'")).collect::<Vec<_>>().join(", ");
        let mut detail = format!("updates {first} to {last} into {into}");
        let mut dropped = 0;
        match fate {
            _ if altered.is_empty() => {}
            None => {
                return Err(Error::invalid(format!(
                    "aggregating would change what these labels name: {names}"
                ))
                .with_hint("choose another range, or use --labels move or --labels drop"));
            }
            Some(LabelFate::Move) => detail = format!("{detail}, moving {names}"),
            Some(LabelFate::Drop) => {
                for name in &altered {
                    labels::remove(tx, branch, name).await?;
                    dropped += 1;
                }
                detail = format!("{detail}, dropping {names}");
            }
        }
        let message = match self.options.message.as_str() {
            "" => format!("Updates {first} to {last}"),
            given => given.to_owned(),
        };
        let (mut losses, gap) = history::aggregate(tx, branch, range, &message).await?;
        losses.labels = dropped;
        self.note(AuditAction::Aggregate, detail, losses, Some(gap));
        Ok(())
    }
}

/// Counts the rows that go. It comes before the clearing, while the history can still be replayed.
async fn erase_outdated_meta(tx: &mut Tx, branch: &Lineage, first: Uid) -> Result<u64> {
    let Some(doomed) = Doomed::outdated_meta(tx, branch, first).await? else { return Ok(0) };
    Ok(doomed.erase(tx).await?.saturating_add_signed(replay::correct(tx, false).await?))
}

/// History control works on one branch, and must not take a UID of another for its own.
async fn own_state(tx: &mut Tx, branch: &Lineage, revision: &Revision) -> Result<Uid> {
    let state = Resolved::revision(tx, &branch.name, revision).await?;
    if state.branch.id() == branch.id() {
        return Ok(state.uid);
    }
    Err(Error::invalid(format!(
        "{} is not a state of the branch '{}'",
        state.provenance(),
        branch.name
    ))
    .with_hint(format!("to change that branch's history, use --branch {}", state.branch.name)))
}
