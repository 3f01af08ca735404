//! Merging one branch into another.

mod base;
mod items;
mod plan;
mod revert;

use futures_util::TryStreamExt;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNodeRef, Quad};
use rustc_hash::FxHashSet;

use super::diff::blank_nodes;
use super::resolve::Resolved;
use super::{Batch, Branch, WriteOptions};
use crate::Result;
use crate::model::{
    Action, Change, Conflict, IdQuad, Outcome, Pattern, Revision, Statements, Strategy, UpdateKind,
};
use crate::model::{TermId, difference};
use crate::store::ancestry::Ancestry;
use crate::store::dictionary::Terms;
use crate::store::{Tx, View, prefixes};
pub(super) use base::Bases;
use base::Finder;
use plan::{Clash, Facts, Plan, Slot, Steps, tagged};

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
pub enum Merged {
    /// The target has the source's changes.
    #[non_exhaustive]
    Done {
        /// The update.
        outcome: Outcome,
        /// The conflicts that the strategy settled.
        settled: Vec<Conflict>,
        /// In a dry run, the changes that the target would get. Otherwise empty.
        preview: Vec<Change>,
    },
    /// There were conflicts and no strategy, so nothing was stored.
    Stopped(Vec<Conflict>),
}

impl Branch {
    /// Merges three-way from the last state that both sides have, as one update of this branch.
    pub async fn merge(&self, merge: Merge, options: WriteOptions) -> Result<Merged> {
        let is_dry_run = options.dry_run;
        let mut batch = Batch::begin(self, UpdateKind::Merge, options).await?;
        let tx = &mut batch.tx;
        let target = Resolved::head(batch.branch.clone());
        let source = Resolved::revision(tx, &self.name, &merge.source).await?;
        let heads = [target.view(), source.view()];
        let ancestry = Ancestry::load(tx).await?;
        let source_clock = ancestry.of_state(tx, &source.branch, &heads[1]).await?;
        let functional = &functional_properties(tx, &heads).await?;
        let base = if let Some(base) = &merge.base {
            Resolved::revision(tx, &self.name, base).await?.view().into()
        } else {
            let target_clock = ancestry.of_state(tx, &target.branch, &heads[0]).await?;
            Finder { ancestry: &ancestry, functional }
                .base(tx, [&target_clock, &source_clock], 0)
                .await?
        };

        let plan = Plan::new([
            base.changes_to(tx, &heads[0]).await?,
            base.changes_to(tx, &heads[1]).await?,
        ]);
        let clashes = plan
            .clashes(&Facts { functional, vanished: vanished_subjects(tx, &plan, &heads).await? });
        let conflicts = describe(tx, &plan, &clashes).await?;
        if merge.strategy.is_none() && !conflicts.is_empty() {
            batch.tx.finish(false).await?;
            return Ok(Merged::Stopped(conflicts));
        }

        batch.take(plan.steps(&clashes, merge.strategy)).await?;
        // Turning a change down is worth a record, even if the target stays as it is.
        batch.is_decision = !conflicts.is_empty();
        batch.default_message(format!("Merge {}", source.provenance()));
        let their_prefixes = prefixes::load(&mut batch.tx, &source.branch).await?;
        batch.adopt_prefixes(&their_prefixes).await?;
        batch.borrow_from(&source).await?;
        batch.merged = Some((source.provenance(), source_clock));
        let mut preview = Vec::new();
        if is_dry_run {
            let changes = heads[0].difference(&batch.next, Statements::Explicit);
            preview = changes.changes(&mut batch.tx, false).try_collect().await?;
        }
        Ok(Merged::Done { outcome: batch.commit().await?, settled: conflicts, preview })
    }
}

impl Batch {
    async fn take(&mut self, Steps { mut changes, copies }: Steps) -> Result<()> {
        for group in copies {
            let fresh = self.fresh_nodes(blank_nodes(group.clone())).await?;
            changes.added.push(
                group
                    .into_iter()
                    .map(|quad| quad.map(|term| fresh.get(&term).copied().unwrap_or(term)))
                    .collect(),
            );
        }
        let changes = tagged(Action::Remove, &changes.removed)
            .chain(tagged(Action::Add, &changes.added))
            .collect();
        self.apply(changes).await
    }
}

async fn functional_properties(tx: &mut Tx, heads: &[View; 2]) -> Result<FxHashSet<TermId>> {
    let declaration =
        Pattern::any().predicate(rdf::TYPE).object(FUNCTIONAL_PROPERTY).statements(Statements::All);
    let mut properties = FxHashSet::default();
    for head in heads {
        let declarations = head.matching(tx, &declaration).await?.ids(tx).await?;
        properties.extend(declarations.iter().map(|quad| quad.subject));
    }
    Ok(properties)
}

async fn vanished_subjects(
    tx: &mut Tx,
    plan: &Plan,
    heads: &[View; 2],
) -> Result<[Vec<TermId>; 2]> {
    let mut vanished = [0, 1].map(|side| plan.subjects_at_stake(side));
    for (subjects, head) in vanished.iter_mut().zip(heads) {
        let described =
            head.visible().of(Statements::Explicit).subjects_among(tx, subjects).await?;
        *subjects = difference(std::mem::take(subjects), described).0;
    }
    Ok(vanished)
}

async fn describe(tx: &mut Tx, plan: &Plan, clashes: &[Clash]) -> Result<Vec<Conflict>> {
    if clashes.is_empty() {
        return Ok(Vec::new());
    }
    let parts: Vec<_> = clashes.iter().map(|clash| plan.changes_in(clash)).collect();
    let ids: Vec<_> = parts.iter().flatten().flatten().flat_map(|(_, quad)| quad.terms()).collect();
    let terms = Terms::load(tx, ids).await?;
    let decode = |changes: Vec<(Action, IdQuad)>| -> Result<Vec<Change>> {
        changes
            .into_iter()
            .map(|(action, quad)| Ok(Change { action, quad: terms.quad(quad)? }))
            .collect()
    };
    let conflict = |(clash, [ours, theirs]): (&Clash, [_; 2])| {
        let (subject, property) = match clash.slot {
            Slot::Subject(node) | Slot::Node(node) => (terms.node(node)?, None),
            Slot::Property { subject, predicate, graph } => {
                let Quad { subject, predicate, graph_name, .. } =
                    terms.quad(IdQuad { subject, predicate, object: subject, graph })?;
                (subject, Some((predicate, graph_name)))
            }
        };
        Ok(Conflict {
            kind: clash.kind,
            subject,
            property,
            ours: decode(ours)?,
            theirs: decode(theirs)?,
        })
    };
    clashes.iter().zip(parts).map(conflict).collect()
}
