//! Merging one branch into another.

mod plan;

use futures_util::TryStreamExt;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNodeRef, Quad};

use super::diff::blank_nodes;
use super::resolve::Resolved;
use super::{Batch, Branch, WriteOptions};
use crate::model::{
    Action, Change, Conflict, IdQuad, Outcome, Pattern, Revision, Statements, Strategy, Uid,
    UpdateKind,
};
use crate::store::ancestry::{Clock, Mark};
use crate::store::branches::Lineage;
use crate::store::dictionary::Terms;
use crate::store::{Tx, View, gaps, prefixes, reads};
use crate::{Error, ErrorKind, Result};
use plan::{Clash, Facts, Plan, Side, Slot};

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
        let (heads, source_clock) = ([target.view(), source.view()], source.clock(tx).await?);
        let base = match &merge.base {
            Some(base) => Resolved::revision(tx, &self.name, base).await?.view(),
            None => common_state(tx, &target, &source_clock).await?,
        };

        let plan =
            Plan::new([side(tx, &base, &heads[0]).await?, side(tx, &base, &heads[1]).await?]);
        let clashes = plan.clashes(&facts(tx, &plan, &heads).await?);
        let conflicts = describe(tx, &plan, &clashes).await?;
        if merge.strategy.is_none() && !conflicts.is_empty() {
            batch.tx.finish(false).await?;
            return Ok(Merged::Stopped(conflicts));
        }

        let mut steps = plan.steps(&clashes, merge.strategy.unwrap_or(Strategy::Ours));
        for group in steps.copies {
            let fresh = batch.fresh_nodes(blank_nodes(group.clone())).await?;
            let copy = group
                .into_iter()
                .map(|quad| quad.map(|term| fresh.get(&term).copied().unwrap_or(term)));
            steps.changes.extend(copy.map(|quad| (Action::Add, quad)));
        }
        batch.apply(steps.changes).await?;
        batch.default_message(format!("Merge {}", source.provenance()));
        let their_prefixes = prefixes::load(&mut batch.tx, &source.branch).await?;
        batch.adopt_prefixes(&their_prefixes).await?;
        batch.merged = Some((source.provenance(), source_clock));
        let mut preview = Vec::new();
        if is_dry_run {
            let changes = heads[0].difference(&batch.next, Statements::Explicit);
            preview = changes.changes(&mut batch.tx, false).try_collect().await?;
        }
        Ok(Merged::Done { outcome: batch.commit().await?, settled: conflicts, preview })
    }
}

impl Resolved {
    async fn clock(&self, tx: &mut Tx) -> Result<Clock> {
        Clock::of(tx, &self.branch, &self.view()).await
    }
}

/// The last common state, from whichever branch still has it; the empty state if there is none.
async fn common_state(tx: &mut Tx, target: &Resolved, source: &Clock) -> Result<View> {
    let Some(mark) = target.clock(tx).await?.last_common(tx, source).await? else {
        return Ok(target.branch.view(Uid::ZERO));
    };
    for (name, uid) in mark.states(tx).await? {
        let branch = Lineage::load(tx, &name).await?;
        if gaps::is_readable(tx, &branch, uid).await? {
            return Ok(branch.view(uid));
        }
    }
    Err(base_removed(mark))
}

fn base_removed(mark: Mark) -> Error {
    let message = format!(
        "the last common state, which was update {}, has been removed; see `kcs audit`",
        mark.uid()
    );
    Error::new(ErrorKind::Removed, message)
        .with_hint("name a state to take for it with --base, and preview with --dry-run")
}

async fn side(tx: &mut Tx, base: &View, head: &View) -> Result<Side> {
    let mut side = Side::default();
    let mut with_blanks = Vec::new();
    for (action, quad) in base.difference(head, Statements::Explicit).id_changes(tx).await? {
        match action {
            _ if quad.has_blank_node() => with_blanks.push(quad),
            Action::Add => side.added.push(quad),
            Action::Remove => side.removed.push(quad),
        }
    }
    let touched = blank_nodes(with_blanks);
    side.removed.extend(reads::blank_groups(tx, base, Statements::Explicit, &touched).await?);
    side.added.extend(reads::blank_groups(tx, head, Statements::Explicit, &touched).await?);
    Ok(side)
}

async fn facts(tx: &mut Tx, plan: &Plan, heads: &[View; 2]) -> Result<Facts> {
    let mut facts = Facts::default();
    let declaration =
        Pattern::any().predicate(rdf::TYPE).object(FUNCTIONAL_PROPERTY).statements(Statements::All);
    for (side, head) in heads.iter().enumerate() {
        let declarations = head.visible().matching(tx, &declaration).await?.ids(tx).await?;
        facts.functional.extend(declarations.iter().map(|quad| quad.subject));
        let explicit = head.visible().of(Statements::Explicit);
        facts.described[side]
            .extend(explicit.subjects_among(tx, &plan.subjects_at_stake(side)).await?);
    }
    Ok(facts)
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
