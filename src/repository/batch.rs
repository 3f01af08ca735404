//! The one write path.

use std::collections::HashMap;
use std::fmt;

use async_stream::try_stream;
use chrono::{DateTime, TimeDelta, Utc};
use oxrdf::{BlankNode, Quad, QuadRef};
use rustc_hash::{FxHashMap, FxHashSet};

use super::blank_labels::{FreshLabels, is_random};
use super::inference::Derived;
use super::{Branch, Stream, WriteOptions};
use crate::formats::check_quad;
use crate::model::{
    Action, AuditAction, Counts, IdQuad, Losses, Origin, Outcome, Pattern, Prefixes, Provenance,
    Statements, TermId, Uid, UpdateKind, blank_nodes_mut, show_time,
};
use crate::store::ancestry::Clock;
use crate::store::branches::Lineage;
use crate::store::gaps::Gap;
use crate::store::setups::Setup;
use crate::store::updates::NewUpdate;
use crate::store::{
    Access, Schema, TermSet, Tx, View, audit, dictionary, gaps, history, labels, prefixes, rows,
    statistics, updates,
};
use crate::{Error, Result};

/// How many changes wait in memory before they are sent.
const MOST_PENDING: usize = 100_000;

/// How far a client's clock may run ahead of the database's.
const CLOCK_SKEW: TimeDelta = TimeDelta::minutes(5);

/// Changes in order, with provisional ids.
#[derive(Default)]
pub(super) struct ChangeSet {
    pub(super) terms: TermSet,
    pub(super) changes: Vec<(Action, IdQuad)>,
}

impl ChangeSet {
    pub(super) fn push(&mut self, action: Action, quad: QuadRef<'_>) -> Result<()> {
        self.changes.push((action, self.terms.quad(quad)?));
        Ok(())
    }
}

/// One update in the making. Only its net effect is recorded, and only if it is committed.
///
/// An open batch is a transaction: the branch's other writers wait for it, and readers do not.
#[must_use = "a batch stores nothing until it is committed"]
pub struct Batch {
    pub(super) tx: Tx,
    pub(super) branch: Lineage,
    /// The state being written.
    pub(super) next: View,
    pub(super) counts: Counts,
    pub(super) warnings: Vec<String>,
    pub(super) fresh_labels: FreshLabels,
    /// For a merge: its source, and all that the source includes.
    pub(super) merged: Option<(Provenance, Clock)>,
    /// Whether it takes a UID even if no statement changes.
    pub(super) is_decision: bool,
    pub(super) derived: Derived,
    pub(super) schema: Schema,
    pub(super) options: WriteOptions,
    kind: UpdateKind,
    pending: ChangeSet,
    /// The stored node for each blank node that the caller has added.
    nodes: HashMap<BlankNode, BlankNode>,
    /// How many times changes were sent. Later ones may undo earlier ones.
    rounds: usize,
    /// Whether there is something to commit even if no statement changes.
    has_side_effects: bool,
    /// What re-initialising has deleted, and the time of the last update of that.
    wiped: Option<(Losses, DateTime<Utc>)>,
    /// Set while changes are being sent, and so for good if that fails or is cancelled.
    is_broken: bool,
}

impl Batch {
    pub(super) async fn begin(
        branch: &Branch,
        kind: UpdateKind,
        options: WriteOptions,
    ) -> Result<Self> {
        options.check()?;
        let is_reinit = kind == UpdateKind::Reinit;
        let schema = branch.schema.clone();
        let mut tx =
            schema.begin(if is_reinit { Access::Exclusive } else { Access::Write }).await?;
        let mut branch = Lineage::lock(&mut tx, &branch.name).await?;
        options.check_head(branch.head())?;
        let mut wiped = None;
        if is_reinit {
            let (_, last_time) = updates::clock(&mut tx, &branch.view(branch.head())).await?;
            wiped = Some(history::wipe(&mut tx, &branch).await?).zip(last_time);
            branch = Lineage::load(&mut tx, &branch.name).await?;
        }
        let setup = Setup::load(&mut tx, branch.setup).await?;
        Ok(Self {
            derived: Derived::new(setup, is_reinit || branch.head() == Uid::ZERO),
            is_decision: wiped.is_some(),
            schema,
            next: branch.view(branch.head().next()?),
            tx,
            branch,
            counts: Counts::default(),
            warnings: Vec::new(),
            fresh_labels: FreshLabels::new(),
            merged: None,
            kind,
            options,
            pending: ChangeSet::default(),
            nodes: HashMap::new(),
            rounds: 0,
            has_side_effects: false,
            wiped,
            is_broken: false,
        })
    }

    /// Adds a statement. Adding one that is there changes nothing.
    ///
    /// A blank node that was read from the repository, or made by `BlankNode::default`, keeps its
    /// label. Any other label stands for a new node, within this batch.
    pub async fn add<'a>(&mut self, quad: impl Into<QuadRef<'a>>) -> Result<()> {
        let mut quad = check_quad(quad.into().into_owned())?;
        for node in blank_nodes_mut(&mut quad) {
            if !self.nodes.contains_key(node) {
                let is_lasting = is_random(node)
                    || dictionary::find(&mut self.tx, (&*node).into()).await?.is_some();
                self.nodes.insert(
                    node.clone(),
                    if is_lasting { node.clone() } else { self.fresh_labels.next() },
                );
            }
        }
        self.push(Action::Add, quad).await
    }

    /// Removes a statement. Removing one that is not there changes nothing.
    pub async fn remove<'a>(&mut self, quad: impl Into<QuadRef<'a>>) -> Result<()> {
        self.push(Action::Remove, quad.into().into_owned()).await
    }

    /// The statements that match a pattern, with the batch's changes so far and what follows from them.
    pub fn statements(&mut self, mut pattern: Pattern) -> Stream<'_, Quad> {
        self.rename(pattern.blank_nodes_mut());
        Box::pin(try_stream! {
            self.flush(pattern.statements != Statements::Explicit).await?;
            let rows = self.next.visible().matching(&mut self.tx, &pattern).await?;
            for await quad in rows.quads(&mut self.tx, false) {
                yield quad?;
            }
        })
    }

    /// Stores the batch as one update, durably. A batch with no effect takes no UID.
    pub async fn commit(mut self) -> Result<Outcome> {
        self.flush(true).await?;
        self.explain_survivors().await?;
        let before = self.branch.view(self.branch.head());
        if self.rounds.max(self.derived.rounds) > 1 {
            rows::squash(&mut self.tx, self.branch.id(), self.next.uid()).await?;
            let Derived { inferred, imported, .. } = &mut self.derived;
            for (origin, counts) in [
                (Origin::Explicit, &mut self.counts),
                (Origin::Inferred, inferred),
                (Origin::Imported, imported),
            ] {
                if !counts.is_empty() {
                    *counts = rows::count(&mut self.tx, self.branch.id(), self.next.uid(), origin)
                        .await?;
                }
            }
        }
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
        let head = if changed { self.next.uid() } else { before.uid() };
        if let Some((_, clock)) = &self.merged {
            // A merge that changes nothing has found that the head includes the source already.
            self.has_side_effects |= clock.pass_to(&mut self.tx, self.branch.id(), head).await?;
        }
        let WriteOptions { user, message, label, dry_run, .. } = &self.options;
        if let Some(label) = label {
            labels::add(&mut self.tx, &self.branch, label, head, user, message).await?;
        }
        self.tx.finish(!dry_run && (changed || label.is_some() || self.has_side_effects)).await?;
        let uid = if *dry_run { before.uid() } else { head };
        let Derived { inferred, imported, .. } = self.derived;
        Ok(Outcome {
            uid,
            changed,
            counts: self.counts,
            inferred,
            imported,
            warnings: self.warnings,
        })
    }

    /// Sends changes whose terms may be new.
    pub(super) async fn apply_set(&mut self, set: ChangeSet) -> Result<()> {
        let changes = last_of_each(set.changes);
        let added = changes.iter().filter(|(action, _)| *action == Action::Add);
        let needed: FxHashSet<_> = added.flat_map(|(_, quad)| quad.terms()).collect();
        let ids = dictionary::store(&mut self.tx, set.terms, |term| needed.contains(&term)).await?;
        self.apply(
            changes
                .into_iter()
                .filter_map(|(action, quad)| Some((action, ids.quad(quad)?)))
                .collect(),
        )
        .await
    }

    /// Sends changes to explicit statements. Of several to one statement, the last counts.
    pub(super) async fn apply(&mut self, changes: Vec<(Action, IdQuad)>) -> Result<()> {
        let changes = last_of_each(changes);
        let only = |wanted| {
            changes.iter().filter(|(action, _)| *action == wanted).map(|(_, quad)| *quad).collect()
        };
        let (remove, add): (Vec<_>, Vec<_>) = (only(Action::Remove), only(Action::Add));
        drop(changes);
        let removed = rows::end(&mut self.tx, &self.next, Origin::Explicit, &remove).await?;
        let added = rows::start(&mut self.tx, &self.next, Origin::Explicit, &add).await?;
        self.counts.removed += removed.len() as u64;
        self.counts.added += added.len() as u64;
        self.rounds += 1;
        if !self.derived.is_off() {
            if matches!(self.kind, UpdateKind::Edit | UpdateKind::Patch) {
                self.note_removals(&remove, &removed);
            }
            self.derived.backlog.touched.extend(removed.into_iter().chain(added));
        }
        Ok(())
    }

    /// Says what the update is, if the user has not.
    pub(super) fn default_message(&mut self, message: String) {
        if self.options.message.is_empty() {
            self.options.message = message;
        }
    }

    /// Stores a new blank node for each of these.
    pub(super) async fn fresh_nodes(
        &mut self,
        nodes: Vec<TermId>,
    ) -> Result<FxHashMap<TermId, TermId>> {
        let mut labels = TermSet::default();
        let provisional: Vec<_> =
            nodes.iter().map(|_| labels.term(&self.fresh_labels.next())).collect::<Result<_>>()?;
        let ids = dictionary::store(&mut self.tx, labels, |_| true).await?;
        nodes
            .into_iter()
            .zip(provisional)
            .map(|(node, fresh)| Ok((node, ids.stored(fresh)?)))
            .collect()
    }

    pub(super) async fn edit_prefixes(
        &mut self,
        edit: impl FnOnce(&mut Prefixes) -> Result<()>,
    ) -> Result<()> {
        let before = prefixes::load(&mut self.tx, &self.branch).await?;
        let mut after = before.clone();
        edit(&mut after)?;
        if after != before {
            prefixes::save(&mut self.tx, &self.branch, &before, &after).await?;
            self.has_side_effects = true;
        }
        Ok(())
    }

    async fn push(&mut self, action: Action, mut quad: Quad) -> Result<()> {
        self.rename(blank_nodes_mut(&mut quad));
        self.pending.push(action, quad.as_ref())?;
        if self.pending.changes.len() >= MOST_PENDING {
            self.flush(false).await?;
        }
        Ok(())
    }

    /// Sends the pending changes, and draws their consequences if it `derives`.
    async fn flush(&mut self, derives: bool) -> Result<()> {
        if std::mem::replace(&mut self.is_broken, true) {
            return Err(Error::invalid("an earlier step of the batch failed or was cancelled")
                .with_hint("nothing was stored; begin a new batch"));
        }
        if !self.pending.changes.is_empty() {
            let pending = std::mem::take(&mut self.pending);
            self.apply_set(pending).await?;
        }
        if derives {
            self.derive().await?;
        }
        self.is_broken = false;
        Ok(())
    }

    fn rename<'a>(&self, nodes: impl Iterator<Item = &'a mut BlankNode>) {
        for node in nodes {
            if let Some(stored) = self.nodes.get(node) {
                node.clone_from(stored);
            }
        }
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

impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch")
            .field("branch", &self.branch.name)
            .field("uid", &self.next.uid())
            .finish_non_exhaustive()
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

/// The last change to each statement, sorted by statement.
fn last_of_each(mut changes: Vec<(Action, IdQuad)>) -> Vec<(Action, IdQuad)> {
    changes.reverse();
    changes.sort_by_key(|(_, quad)| *quad);
    changes.dedup_by_key(|(_, quad)| *quad);
    changes
}
