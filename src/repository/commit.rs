//! Ending a batch: reducing it to its net effect, and logging it.

use chrono::{DateTime, TimeDelta, Utc};
use futures_util::{StreamExt, TryStreamExt};

use super::inference::Derived;
use super::{Batch, WriteOptions};
use crate::model::{AuditAction, Change, Counts, Losses, Origin, Outcome, Statements, Uid};
use crate::store::gaps::{self, Gap};
use crate::store::updates::{self, NewUpdate};
use crate::store::{View, audit, dictionary, labels, rows, statistics};
use crate::time::show_time;
use crate::{Error, Result};

/// How far a client's clock may run ahead of the database's.
const CLOCK_SKEW: TimeDelta = TimeDelta::minutes(5);

impl Batch {
    /// Stores the batch as one update, durably. A batch with no effect takes no UID.
    pub async fn commit(mut self) -> Result<Outcome> {
        self.flush(true).await?;
        self.explain_survivors().await?;
        let before = self.branch.view(self.branch.head());
        if self.rounds.max(self.derived.rounds) > 1 || self.may_have_shifted_derived_rows() {
            self.squash().await?;
        }
        self.honour_rules().await?;
        self.honour_locks().await?;
        self.check_notes().await?;
        let has_new_setup = self.derived.setup != self.derived.stored_setup;
        if has_new_setup {
            self.derived.setup.assign(&mut self.tx, &self.branch).await?;
        }
        let changed = !self.counts.is_empty() || self.is_decision || has_new_setup;
        if changed {
            self.record(&before).await?;
        } else if self.derived.rows_written() > 0 {
            // Axioms wait for the first real update.
            rows::discard(&mut self.tx, &self.next).await?;
            self.derived = Derived::default();
        }
        self.settle_audience(changed).await?;
        let head = if changed { self.next.uid() } else { before.uid() };
        if let Some((_, clock)) = &self.merged {
            // A merge that changes nothing has found that the head includes the source already.
            self.has_side_effects |= clock.pass_to(&mut self.tx, self.branch.id(), head).await?;
        }
        let listed = self.preview(&before).await?;
        let WriteOptions { user, message, label, dry_run, .. } = &self.options;
        if let Some(label) = label {
            labels::add(&mut self.tx, &self.branch, label, head, user, message).await?;
        }
        let uid = if *dry_run { before.uid() } else { head };
        let Derived { inferred, imported, .. } = self.derived;
        let outcome = Outcome {
            uid,
            changed,
            counts: self.counts,
            inferred,
            imported,
            changes: listed,
            warnings: self.warnings,
        };
        self.has_side_effects |=
            self.options.store_key(&mut self.tx, self.branch.id(), &outcome).await?;
        self.tx.finish(!dry_run && (changed || label.is_some() || self.has_side_effects)).await?;
        Ok(outcome)
    }

    async fn preview(&mut self, before: &View) -> Result<Vec<Change>> {
        let Some(most) = self.options.preview else { return Ok(Vec::new()) };
        let difference = before.difference(&self.next, Statements::Explicit);
        difference.changes(&mut self.tx, false).take(most).try_collect().await
    }

    /// A derived statement that only gains or only loses worlds has been counted both ways.
    fn may_have_shifted_derived_rows(&self) -> bool {
        let does_both = |counts: Counts| counts.added > 0 && counts.removed > 0;
        self.next.has_dimensions()
            && (does_both(self.derived.inferred) || does_both(self.derived.imported))
    }

    /// The state that the batch began from.
    pub fn head(&self) -> Uid {
        self.branch.head()
    }

    /// Later rounds may have undone earlier ones.
    async fn squash(&mut self) -> Result<()> {
        rows::squash(&mut self.tx, self.branch.id(), self.next.uid()).await?;
        let Derived { inferred, imported, .. } = &mut self.derived;
        for (origin, counts) in [
            (Origin::Explicit, &mut self.counts),
            (Origin::Inferred, inferred),
            (Origin::Imported, imported),
        ] {
            if !counts.is_empty() {
                *counts = rows::count(&mut self.tx, &self.branch, self.next.uid(), origin).await?;
            }
        }
        Ok(())
    }

    async fn record(&mut self, before: &View) -> Result<()> {
        statistics::refresh_after(
            &mut self.tx,
            self.counts.added + self.counts.removed + self.derived.rows_written(),
        )
        .await?;
        let (now, previous) = updates::clock(&mut self.tx, before).await?;
        let time =
            choose_time(self.options.time, previous.or(self.wiped.map(|(_, time)| time)), now)?;
        let update = NewUpdate {
            uid: self.next.uid(),
            kind: self.kind,
            counts: self.counts,
            user: &self.options.user,
            message: &self.options.message,
            merged: self.merged.as_ref().map(|(source, _)| source),
            time,
            recorded: now,
        };
        updates::append(&mut self.tx, &self.branch, &update).await?;
        if let Some((wiped, _)) = self.wiped {
            let losses = Losses { terms: dictionary::free_unused(&mut self.tx).await?, ..wiped };
            self.warnings
                .push(format!("re-initialising deletes the history of all graphs: {losses}"));
            let detail = format!("history up to state {}", before.uid());
            let entry = self.options.audit_entry(
                AuditAction::Reinit,
                Some(&self.branch.name),
                &detail,
                losses,
            );
            let cause = audit::record(&mut self.tx, &entry).await?;
            let gap = Gap {
                first: Uid::new(1),
                last: before.uid(),
                kept: None,
                since: None,
                until: time,
            };
            gaps::add(&mut self.tx, &self.branch, cause, gap).await?;
        }
        Ok(())
    }
}

/// Times never decrease along a branch, so that a time names exactly one state.
fn choose_time(
    given: Option<DateTime<Utc>>,
    previous: Option<DateTime<Utc>>,
    now: DateTime<Utc>,
) -> Result<DateTime<Utc>> {
    match (given, previous) {
        (Some(given), Some(previous)) if given < previous => Err(Error::invalid(format!(
            "the time {} is before that of the previous update, {}",
            show_time(given),
            show_time(previous)
        ))
        .with_hint("replay a history in order of time")),
        (Some(given), _) if given > now + CLOCK_SKEW => {
            Err(Error::invalid(format!("the time {} is in the future", show_time(given))))
        }
        (Some(given), _) => Ok(given),
        (None, _) => Ok(previous.map_or(now, |previous| previous.max(now))),
    }
}
