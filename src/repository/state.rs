//! Reading one state.

use async_stream::try_stream;
use chrono::{DateTime, Utc};
use futures_util::{StreamExt, TryStreamExt};
use oxrdf::{GraphName, Quad};

use super::record::is_of_history;
use super::resolve::Resolved;
use super::{Diff, Stream, audiences};
use crate::context::{Context, World};
use crate::model::{
    Blame, BranchName, Lifetime, Pattern, Revision, Statements, Uid, Update, UpdateKind,
};
use crate::store::branches::Lineage;
use crate::store::{Access, Schema, Tx, updates};
use crate::{Error, ErrorKind, Result};

/// A branch as it was after one update.
///
/// It is a small value that holds no connection. It reads the same for ever, unless history
/// control removes it; then its reads fail with [`ErrorKind::Removed`].
///
/// Where there are dimensions, statements are read in a [`World`]: by default the present, with any
/// value for each dimension that is not a time. What comes with its context is read in all worlds.
/// [`in_world`](Self::in_world) narrows both.
#[derive(Clone, Debug)]
pub struct State {
    pub(super) schema: Schema,
    branch: BranchName,
    branch_created: DateTime<Utc>,
    uid: Uid,
    world: Option<World>,
}

impl State {
    pub(super) fn new(schema: &Schema, state: &Resolved) -> Self {
        Self::of(schema, &state.branch.name, state.branch.created, state.uid)
    }

    pub(super) fn of(
        schema: &Schema,
        branch: &BranchName,
        branch_created: DateTime<Utc>,
        uid: Uid,
    ) -> Self {
        Self { schema: schema.clone(), branch: branch.clone(), branch_created, uid, world: None }
    }

    /// The snapshot of the state in a world.
    #[must_use]
    pub fn in_world(self, world: World) -> Self {
        Self { world: Some(world), ..self }
    }

    /// The world that it is read in, if one was given.
    pub fn world(&self) -> Option<&World> {
        self.world.as_ref()
    }

    /// The value of the branch's counter in this state.
    pub fn uid(&self) -> Uid {
        self.uid
    }

    /// The branch that it is a state of.
    pub fn branch(&self) -> &BranchName {
        &self.branch
    }

    pub(crate) fn repository(&self) -> super::Repository {
        super::Repository { schema: self.schema.clone() }
    }

    /// A revision that names it from any branch.
    pub fn revision(&self) -> Revision {
        Revision::from(self.uid).on(self.branch.clone())
    }

    /// The statements that match a pattern, in no particular order.
    ///
    /// Those of the [history graph](crate::vocabulary::HISTORY_GRAPH) match only if it is named.
    pub fn statements(&self, pattern: Pattern) -> Stream<'static, Quad> {
        self.quads(pattern, false)
    }

    pub(super) fn quads(&self, pattern: Pattern, is_sorted: bool) -> Stream<'static, Quad> {
        if is_of_history(&pattern) {
            return self.record(pattern);
        }
        let this = self.clone();
        Box::pin(try_stream! {
            let (mut tx, state) = this.read().await?;
            let rows = state.view().matching(&mut tx, &pattern).await?;
            for await quad in rows.quads(&mut tx, is_sorted) {
                yield quad?;
            }
        })
    }

    /// The statements that match a pattern, each with all worlds in which it holds. One comes once
    /// for each origin that it has.
    pub fn statements_with_contexts(&self, pattern: Pattern) -> Stream<'static, (Quad, Context)> {
        let this = self.clone();
        Box::pin(try_stream! {
            let (mut tx, state) = this.read_as_given().await?;
            let rows = state.view().visible().matching(&mut tx, &pattern).await?;
            for await row in rows.quads_with_contexts(&mut tx, false) {
                yield row?;
            }
        })
    }

    /// How many statements match a pattern.
    pub async fn count(&self, pattern: Pattern) -> Result<u64> {
        let (mut tx, state) = self.read().await?;
        state.view().matching(&mut tx, &pattern).await?.count(&mut tx).await
    }

    /// Each graph that has statements, with their number. The default graph comes first.
    pub async fn graphs(&self, statements: Statements) -> Result<Vec<(GraphName, u64)>> {
        let (mut tx, state) = self.read().await?;
        let pattern = Pattern::any().statements(statements);
        state.view().matching(&mut tx, &pattern).await?.graphs(&mut tx).await
    }

    /// As [`graphs`](Self::graphs), without the work of counting the default graph.
    #[cfg(feature = "cli")]
    pub(crate) async fn named_graphs(
        &self,
        statements: Statements,
    ) -> Result<Vec<(GraphName, u64)>> {
        let (mut tx, state) = self.read().await?;
        let pattern = Pattern::any().statements(statements);
        state.view().matching(&mut tx, &pattern).await?.in_named_graphs().graphs(&mut tx).await
    }

    /// At least the predicates of this state that are in some namespaces.
    pub(crate) async fn predicates(&self, namespaces: &[&str]) -> Result<Vec<oxrdf::NamedNode>> {
        crate::store::predicates::within(&mut self.read().await?.0, namespaces).await
    }

    /// Every lifetime, up to this state, of the statements that match a pattern.
    pub fn history(&self, pattern: Pattern) -> Stream<'static, Lifetime> {
        let this = self.clone();
        Box::pin(try_stream! {
            let (mut tx, state) = this.read_as_given().await?;
            let rows = state.view().periods().matching(&mut tx, &pattern).await?;
            for await lifetime in rows.lifetimes(&mut tx) {
                yield lifetime?;
            }
        })
    }

    /// The statements that match a pattern, each with the update that put it there.
    pub fn blame(&self, pattern: Pattern) -> Stream<'static, Blame> {
        let this = self.clone();
        Box::pin(try_stream! {
            let (mut tx, state) = this.read_as_given().await?;
            let rows = state.view().held_since(state.view().matching(&mut tx, &pattern).await?);
            for await blame in rows.blame(&mut tx, &state.branch) {
                yield blame?;
            }
        })
    }

    /// The updates that led to this state, newest first: all, or at most `limit`.
    pub fn log(&self, limit: Option<u32>) -> Stream<'static, Update> {
        let this = self.clone();
        try_stream! {
            let (mut tx, state) = this.read_whole().await?;
            for await update in updates::log(&mut tx, &state.branch, state.uid, limit) {
                yield update?;
            }
        }
        .boxed()
    }

    /// The last update that led to this state; the empty state has none.
    pub async fn last_update(&self) -> Result<Option<Update>> {
        self.log(Some(1)).try_next().await
    }

    /// The state that that update started from; for one that re-initialised, the empty state.
    pub async fn previous(&self) -> Result<Self> {
        let (mut tx, state) = self.read_whole().await?;
        let last = updates::last(&mut tx, &state.branch, state.uid).await?;
        let previous = if last.is_some_and(|update| update.kind == UpdateKind::Reinit) {
            Resolved::uid(&mut tx, state.branch, Uid::ZERO).await?
        } else {
            state.back(&mut tx, 1).await?
        };
        Ok(Self { world: self.world.clone(), ..Self::new(&self.schema, &previous) })
    }

    /// What turns this state into another of the same repository, on any branch.
    ///
    /// If either is read in a world, it compares snapshots, and else the contexts in all worlds.
    pub fn diff(&self, to: &Self) -> Diff {
        Diff::new(self.clone(), to.clone())
    }

    /// Begins a read in the state's world, or else in the default one.
    pub(super) async fn read(&self) -> Result<(Tx, Resolved)> {
        let (mut tx, state) = self.read_whole().await?;
        let state = state.in_world(&mut tx, &self.world.clone().unwrap_or_default()).await?;
        Ok((tx, state))
    }

    /// Begins a read in the state's world, or else in all.
    pub(super) async fn read_as_given(&self) -> Result<(Tx, Resolved)> {
        if self.world.is_some() { self.read().await } else { self.read_whole().await }
    }

    /// Begins a read in all worlds.
    pub(super) async fn read_whole(&self) -> Result<(Tx, Resolved)> {
        audiences::catch_up(&self.schema).await?;
        let mut tx = self.schema.begin(Access::Read).await?;
        let state = self.resolve(&mut tx).await?;
        Ok((tx, state))
    }

    /// Finds the state again, in all worlds, since history control may have moved or removed its rows.
    pub(super) async fn resolve(&self, tx: &mut Tx) -> Result<Resolved> {
        let branch = Lineage::load(tx, &self.branch).await?;
        if branch.created != self.branch_created && self.uid != Uid::ZERO {
            let message = format!(
                "the branch '{}' was dropped, and this is a new one of that name",
                self.branch
            );
            return Err(Error::new(ErrorKind::Removed, message));
        }
        let state = Resolved::uid(tx, branch, self.uid).await?;
        audiences::require(tx, &state.view()).await?;
        Ok(state)
    }
}
