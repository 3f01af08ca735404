//! Turning a batch's changes to explicit statements into rows.

use oxrdf::QuadRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Batch;
use crate::Result;
use crate::context::Context;
use crate::model::meta::check_writable;
use crate::model::{Action, IdChange, IdQuad, Origin, Statements};
use crate::store::{TermSet, dictionary, rows};

/// Changes in order, with provisional ids.
#[derive(Default)]
pub(super) struct ChangeSet {
    pub(super) terms: TermSet,
    pub(super) changes: Vec<IdChange>,
}

impl ChangeSet {
    pub(super) fn push(
        &mut self,
        action: Action,
        quad: QuadRef<'_>,
        context: Context,
    ) -> Result<()> {
        check_writable(quad.graph_name)?;
        if !context.is_empty() {
            self.changes.push((action, self.terms.quad(quad)?, context));
        }
        Ok(())
    }
}

impl Batch {
    /// Sends changes whose terms may be new.
    pub(super) async fn apply_set(&mut self, set: ChangeSet) -> Result<()> {
        let changes = decisive(set.changes);
        let added = changes.iter().filter(|(action, ..)| *action == Action::Add);
        let needed: FxHashSet<_> = added.flat_map(|(_, quad, _)| quad.terms()).collect();
        let ids = dictionary::store(&mut self.tx, set.terms, |term| needed.contains(&term)).await?;
        let stored = |(action, quad, context)| Some((action, ids.quad(quad)?, context));
        self.apply_in(changes.into_iter().filter_map(stored).collect()).await
    }

    /// Sends changes that are for every world. Of several to one statement, the last counts.
    pub(super) async fn apply(&mut self, changes: Vec<(Action, IdQuad)>) -> Result<()> {
        if !self.next.has_dimensions() {
            return self.switch(changes).await;
        }
        let everywhere = |(action, quad)| (action, quad, Context::EVERYWHERE);
        self.shift(changes.into_iter().map(everywhere).collect()).await
    }

    /// Sends changes. Those to one statement take effect in their order.
    pub(super) async fn apply_in(&mut self, changes: Vec<IdChange>) -> Result<()> {
        let contexts = changes.iter().map(|(.., context)| context);
        let contexts: FxHashSet<_> = contexts.filter(|context| !context.is_everywhere()).collect();
        if !contexts.is_empty() {
            let dimensions = self.dimensions().await?;
            contexts.into_iter().try_for_each(|context| dimensions.check(context))?;
            self.expect_contexts();
        }
        if self.next.has_dimensions() {
            self.shift(changes).await
        } else {
            self.switch(changes.into_iter().map(|(action, quad, _)| (action, quad)).collect()).await
        }
    }

    /// Where there is one world, a statement comes or goes, and nothing has to be read first.
    async fn switch(&mut self, mut changes: Vec<(Action, IdQuad)>) -> Result<()> {
        changes.reverse();
        changes.sort_by_key(|(_, quad)| *quad);
        changes.dedup_by_key(|(_, quad)| *quad);
        let only = |wanted| {
            changes.iter().filter(|(action, _)| *action == wanted).map(|(_, quad)| *quad).collect()
        };
        let (remove, add): (Vec<_>, Vec<_>) = (only(Action::Remove), only(Action::Add));
        drop(changes);
        let removed = rows::end(&mut self.tx, &self.next, Origin::Explicit, &remove).await?;
        let added = rows::start(&mut self.tx, &self.next, Origin::Explicit, &add).await?;
        self.counts.removed += removed.len() as u64;
        self.counts.added += added.len() as u64;
        let everywhere = |quad| (quad, Context::EVERYWHERE);
        let lost: Vec<_> = removed.into_iter().map(everywhere).collect();
        self.note_removals(remove.into_iter().map(everywhere), &lost);
        self.note_round(lost, added);
        Ok(())
    }

    /// Works out each statement's new context. If that differs, one row ends and another starts.
    async fn shift(&mut self, changes: Vec<IdChange>) -> Result<()> {
        let changes = decisive(changes);
        let mut quads: Vec<_> = changes.iter().map(|(_, quad, _)| *quad).collect();
        quads.dedup();
        let explicit = self.next.visible().of(Statements::Explicit);
        let mut stored: FxHashMap<_, _> =
            explicit.among(&mut self.tx, &quads).await?.into_iter().collect();
        let [mut started, mut lost] = [Vec::new(), Vec::new()];
        let [mut ended, mut gained] = [Vec::new(), Vec::new()];
        for (quad, changes) in quads.into_iter().zip(changes.chunk_by(|a, b| a.1 == b.1)) {
            let from = stored.remove(&quad).unwrap_or(Context::NOWHERE);
            let to = after(changes, from.clone())?;
            if from != to {
                ended.extend((!from.is_empty()).then_some(quad));
                gained.extend((!from.includes(&to)).then_some(quad));
                lost.extend(Some((quad, from.difference(&to)?)).filter(|lost| !lost.1.is_empty()));
                started.extend((!to.is_empty()).then_some((quad, to)));
            }
        }
        rows::end(&mut self.tx, &self.next, Origin::Explicit, &ended).await?;
        rows::append_in(&mut self.tx, &self.next, Origin::Explicit, &started).await?;
        self.counts.removed += lost.len() as u64;
        self.counts.added += gained.len() as u64;
        let removals = changes.into_iter().filter(|(action, ..)| *action == Action::Remove);
        self.note_removals(removals.map(|(_, quad, context)| (quad, context)), &lost);
        self.note_round(lost, gained);
        Ok(())
    }

    /// Takes the explicit statements that have lost worlds, with those, and the ones that gained some.
    fn note_round(&mut self, lost: Vec<(IdQuad, Context)>, gained: Vec<IdQuad>) {
        self.rounds += 1;
        if !self.derived.is_off() {
            self.derived.backlog.note(lost, gained);
        }
    }
}

/// A statement's context after its changes.
fn after(changes: &[IdChange], before: Context) -> Result<Context> {
    changes.chunk_by(|a, b| a.0 == b.0).try_fold(before, |context, run| {
        let worlds = Context::union_of(run.iter().map(|(.., worlds)| worlds.clone()))?;
        if run[0].0 == Action::Add { context.union(&worlds) } else { context.difference(&worlds) }
    })
}

/// The changes by statement, less those that a later one overrides in every world.
fn decisive(mut changes: Vec<IdChange>) -> Vec<IdChange> {
    changes.sort_by_key(|(_, quad, _)| *quad);
    changes.reverse();
    changes.dedup_by(|earlier, later| earlier.1 == later.1 && later.2.is_everywhere());
    changes.reverse();
    changes
}
