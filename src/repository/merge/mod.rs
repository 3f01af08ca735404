//! Merging one branch into another.

mod base;
mod items;
mod plan;
mod revert;
mod worlds;

use oxrdf::vocab::rdf;
use oxrdf::{NamedNodeRef, Quad};

use super::diff::blank_nodes;
use super::protection::refuse_hidden_changes;
use super::resolve::Resolved;
use super::{Batch, Branch, WriteOptions};
use crate::Result;
use crate::context::{Context, unite};
use crate::model::{
    Action, Change, Conflict, IdChange, IdQuad, Outcome, Pattern, Revision, Statements, Strategy,
    UpdateKind,
};
use crate::store::ancestry::Ancestry;
use crate::store::dictionary::Terms;
use crate::store::{Tx, View, prefixes};
pub(super) use base::Bases;
use base::Finder;
use plan::Slot;
use worlds::{Changes, Grounds, Settlement, TermWorlds};

const FUNCTIONAL_PROPERTY: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#FunctionalProperty");

/// What to merge, and how.
#[derive(Clone, Debug)]
#[must_use]
pub struct Merge {
    source: Revision,
    strategy: Option<Strategy>,
    base: Option<Revision>,
}

impl Merge {
    /// Merges a state, usually the head of another branch. A conflict stops it.
    pub fn new(source: Revision) -> Self {
        Self { source, strategy: None, base: None }
    }

    /// Settles conflicts this way.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy: Some(strategy), ..self }
    }

    /// Takes this for the last common state, which history control may have removed.
    pub fn base(self, base: Revision) -> Self {
        Self { base: Some(base), ..self }
    }
}

/// How a merge ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "conflicts may have stopped the merge"]
#[expect(clippy::exhaustive_enums, reason = "a caller must handle both")]
pub enum Merged {
    /// The target has the source's changes.
    #[non_exhaustive]
    Done {
        /// The update.
        outcome: Outcome,
        /// The conflicts that the strategy settled.
        settled: Vec<Conflict>,
    },
    /// There were conflicts and no strategy, so nothing was stored.
    Stopped(Vec<Conflict>),
}

impl Branch {
    /// Merges three-way from the last state that both sides have, as one update of this branch.
    ///
    /// Each world is merged by itself, so changes conflict only where their contexts overlap.
    pub async fn merge(&self, merge: Merge, mut options: WriteOptions) -> Result<Merged> {
        options.preview = options.preview.or(options.dry_run.then_some(usize::MAX));
        let mut batch = Batch::begin(self, UpdateKind::Merge, options).await?;
        let tx = &mut batch.tx;
        let target = Resolved::head(batch.branch.clone());
        let source = Resolved::revision(tx, &self.name, &merge.source).await?;
        let heads = [target.view(), source.view()];
        let ancestry = Ancestry::load(tx).await?;
        let source_clock = ancestry.of_state(tx, &source.branch, &heads[1]).await?;
        let target_clock = ancestry.of_state(tx, &target.branch, &heads[0]).await?;
        refuse_hidden_changes(tx, &heads, ancestry.last_common(&target_clock, &source_clock))
            .await?;
        let functional = &functional_properties(tx, &heads).await?;
        let base = if let Some(base) = &merge.base {
            Resolved::revision(tx, &self.name, base).await?.view().into()
        } else {
            Finder { ancestry: &ancestry, functional }
                .base(tx, [&target_clock, &source_clock], 0)
                .await?
        };

        let sides = [base.changes_to(tx, &heads[0]).await?, base.changes_to(tx, &heads[1]).await?];
        let grounds =
            Grounds { functional, described: subjects_at_stake(tx, &sides, &heads).await? };
        let settlement = Settlement::new(&sides, Some(&grounds), merge.strategy)?;
        let conflicts = describe(tx, &settlement).await?;
        if merge.strategy.is_none() && !conflicts.is_empty() {
            batch.tx.finish(false).await?;
            return Ok(Merged::Stopped(conflicts));
        }

        batch.take(settlement).await?;
        // Turning a change down is worth a record, even if the target stays as it is.
        batch.is_decision = !conflicts.is_empty();
        batch.default_message(format!("Merge {}", source.provenance()));
        let their_prefixes = prefixes::load(&mut batch.tx, &source.branch).await?;
        batch.adopt_prefixes(&their_prefixes).await?;
        batch.borrow_from(&source).await?;
        batch.merged = Some((source.provenance(), source_clock));
        Ok(Merged::Done { outcome: batch.commit().await?, settled: conflicts })
    }
}

impl Batch {
    async fn take(&mut self, Settlement { mut changes, copies, .. }: Settlement) -> Result<()> {
        for (group, context) in copies {
            let fresh = self.fresh_nodes(blank_nodes(group.clone())).await?;
            let rename = |quad: IdQuad| quad.map(|term| fresh.get(&term).copied().unwrap_or(term));
            changes.added.push((group.into_iter().map(rename).collect(), context));
        }
        self.apply_in(changes.flatten()).await
    }
}

async fn functional_properties(tx: &mut Tx, heads: &[View; 2]) -> Result<TermWorlds> {
    let declaration =
        Pattern::any().predicate(rdf::TYPE).object(FUNCTIONAL_PROPERTY).statements(Statements::All);
    let mut properties = Vec::new();
    for head in heads {
        let declarations = head.matching(tx, &declaration).await?.ids_with_contexts(tx).await?;
        properties.extend(declarations.into_iter().map(|(quad, context)| (quad.subject, context)));
    }
    Ok(unite(properties)?.into_iter().collect())
}

/// See [`Grounds::described`].
async fn subjects_at_stake(
    tx: &mut Tx,
    sides: &[Changes; 2],
    heads: &[View; 2],
) -> Result<[TermWorlds; 2]> {
    let mut all = <[TermWorlds; 2]>::default();
    for (side, (described, head)) in all.iter_mut().zip(heads).enumerate() {
        let subjects =
            &sides[side].subjects(Action::Remove) & &sides[1 - side].subjects(Action::Add);
        let subjects = Vec::from_iter(subjects);
        let rows = head.visible().of(Statements::Explicit).subjects_among(tx, &subjects).await?;
        described.extend(subjects.into_iter().map(|subject| (subject, Context::NOWHERE)));
        described.extend(unite(rows)?);
    }
    Ok(all)
}

async fn describe(tx: &mut Tx, Settlement { disputes, .. }: &Settlement) -> Result<Vec<Conflict>> {
    if disputes.is_empty() {
        return Ok(Vec::new());
    }
    let changes = disputes.values().flat_map(|dispute| dispute.changes.iter().flatten());
    let ids: Vec<_> = changes.flat_map(|(_, quad, _)| quad.terms()).collect();
    let terms = Terms::load(tx, ids).await?;
    let decode = |(action, quad, context): &IdChange| {
        Ok(Change { action: *action, quad: terms.quad(*quad)?, context: context.clone() })
    };
    let mut conflicts = Vec::new();
    for (&(slot, kind), dispute) in disputes {
        let (subject, property) = match slot {
            Slot::Subject(node) | Slot::Node(node) => (terms.node(node)?, None),
            Slot::Property { subject, predicate, graph } => {
                let Quad { subject, predicate, graph_name, .. } =
                    terms.quad(IdQuad { subject, predicate, object: subject, graph })?;
                (subject, Some((predicate, graph_name)))
            }
        };
        let [ours, theirs] =
            dispute.changes.each_ref().map(|side| side.iter().map(decode).collect::<Result<_>>());
        let context = dispute.context.clone();
        conflicts.push(Conflict { kind, subject, property, context, ours: ours?, theirs: theirs? });
    }
    Ok(conflicts)
}
