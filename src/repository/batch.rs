//! The one write path.

use std::collections::HashMap;
use std::fmt;

use async_stream::try_stream;
use chrono::{DateTime, Utc};
use oxrdf::{BlankNode, Quad, QuadRef};
use rustc_hash::FxHashMap;

use super::apply::ChangeSet;
use super::blank_labels::FreshLabels;
use super::inference::Derived;
use super::{Branch, Stream, WriteOptions, audiences, locks};
use crate::context::{Context, World};
use crate::formats::check_quad;
use crate::model::{
    Action, Counts, Losses, Pattern, Prefixes, Provenance, Statements, TermId, Uid, UpdateKind,
    blank_nodes_mut, is_random,
};
use crate::store::ancestry::Clock;
use crate::store::branches::Lineage;
use crate::store::setups::Setup;
use crate::store::{Access, Schema, TermSet, Tx, View, dictionary, history, prefixes, updates};
use crate::{Error, Result};

/// How many changes wait in memory before they are sent.
const MOST_PENDING: usize = 100_000;

/// One update in the making. Only its net effect is recorded, and only if it is committed.
///
/// An open batch is a transaction: the branch's other writers wait for it, and readers do not.
#[must_use = "a batch stores nothing until it is committed"]
pub struct Batch {
    pub(super) tx: Tx,
    pub(super) branch: Lineage,
    /// The state being written, as the access rules leave it to the user.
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
    pub(super) kind: UpdateKind,
    pending: ChangeSet,
    /// The stored node for each blank node that the caller has added.
    nodes: HashMap<BlankNode, BlankNode>,
    /// How many times changes were sent. Later ones may undo earlier ones.
    pub(super) rounds: usize,
    /// Whether there is something to commit even if no statement changes.
    pub(super) has_side_effects: bool,
    /// What re-initialising has deleted, and the time of the last update of that.
    pub(super) wiped: Option<(Losses, DateTime<Utc>)>,
    /// Set while changes are being sent, and so for good if that fails or is cancelled.
    pub(super) is_broken: bool,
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
        if kind == UpdateKind::Configure {
            schema.require_unbound("change what is derived")?;
        }
        audiences::catch_up(&schema).await?;
        let mut tx =
            schema.begin(if is_reinit { Access::Exclusive } else { Access::Write }).await?;
        let mut branch = Lineage::lock(&mut tx, &branch.name).await?;
        options.check_key(&mut tx, branch.id()).await?;
        options.check_head(branch.head())?;
        audiences::follow(&mut tx, &branch).await?;
        let mut wiped = None;
        if is_reinit {
            locks::surrender_all(&mut tx, &branch, &options.user).await?;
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

    /// Adds a statement, in every world. Adding one that is there changes nothing.
    ///
    /// A blank node that was read from the repository, or made by `BlankNode::default`, keeps its
    /// label. Any other label stands for a new node, within this batch.
    pub async fn add<'a>(&mut self, quad: impl Into<QuadRef<'a>>) -> Result<()> {
        self.add_in(quad, &Context::EVERYWHERE).await
    }

    /// As [`add`](Self::add), in some worlds. Where else the statement holds, it stays.
    pub async fn add_in<'a>(
        &mut self,
        quad: impl Into<QuadRef<'a>>,
        context: &Context,
    ) -> Result<()> {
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
        self.push(Action::Add, quad, context).await
    }

    /// Removes a statement, from every world. Removing one that is not there changes nothing.
    pub async fn remove<'a>(&mut self, quad: impl Into<QuadRef<'a>>) -> Result<()> {
        self.remove_in(quad, &Context::EVERYWHERE).await
    }

    /// Removes a statement from some worlds. Where else it holds, it stays.
    pub async fn remove_in<'a>(
        &mut self,
        quad: impl Into<QuadRef<'a>>,
        context: &Context,
    ) -> Result<()> {
        self.push(Action::Remove, quad.into().into_owned(), context).await
    }

    /// As [`State::statements`](super::State::statements), with the batch's changes so far and
    /// what follows from them.
    pub fn statements(&mut self, mut pattern: Pattern) -> Stream<'_, Quad> {
        self.rename(pattern.blank_nodes_mut());
        Box::pin(try_stream! {
            self.flush(pattern.statements != Statements::Explicit).await?;
            let present = self.next.in_world(&mut self.tx, &World::default()).await?;
            let rows = present.matching(&mut self.tx, &pattern).await?;
            for await quad in rows.quads(&mut self.tx, false) {
                yield quad?;
            }
        })
    }

    /// As [`statements`](Self::statements), of all worlds, with the contexts.
    pub fn statements_with_contexts(
        &mut self,
        mut pattern: Pattern,
    ) -> Stream<'_, (Quad, Context)> {
        self.rename(pattern.blank_nodes_mut());
        Box::pin(try_stream! {
            self.flush(pattern.statements != Statements::Explicit).await?;
            let rows = self.next.matching(&mut self.tx, &pattern).await?;
            for await row in rows.quads_with_contexts(&mut self.tx, false) {
                yield row?;
            }
        })
    }

    /// As [`add`](Self::add), but every blank node keeps its label.
    #[cfg(feature = "server")]
    pub(crate) async fn add_verbatim(&mut self, mut quad: Quad) -> Result<()> {
        self.nodes.extend(blank_nodes_mut(&mut quad).map(|node| (node.clone(), node.clone())));
        self.add(&quad).await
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

    pub(super) async fn push(
        &mut self,
        action: Action,
        mut quad: Quad,
        context: &Context,
    ) -> Result<()> {
        self.rename(blank_nodes_mut(&mut quad));
        self.pending.push(action, quad.as_ref(), context.clone())?;
        if self.pending.changes.len() >= MOST_PENDING {
            self.flush(false).await?;
        }
        Ok(())
    }

    /// Sends the pending changes, and draws their consequences if it `derives`.
    pub(super) async fn flush(&mut self, derives: bool) -> Result<()> {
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

    pub(super) fn rename<'a>(&self, nodes: impl Iterator<Item = &'a mut BlankNode>) {
        for node in nodes {
            if let Some(stored) = self.nodes.get(node) {
                node.clone_from(stored);
            }
        }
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
