//! What writes report.

use super::{Branch, Change, Dimension, graph, shape};
use crate::{BranchInfo, LabelName, Uid};

shape! {
    /// The size of a difference.
    Counts(counts: crate::Counts) {
        added: u64 = counts.added,
        removed: u64 = counts.removed,
    }

    /// What a write did or, in a dry run, would do.
    Outcome(outcome: &crate::Outcome, dry_run: bool) {
        /// The head afterwards.
        uid: u64 = outcome.uid.get(),
        changed: bool = outcome.changed,
        #[serde(flatten)]
        counts: Counts = Counts::of(outcome.counts),
        inferred: Counts = Counts::of(outcome.inferred),
        imported: Counts = Counts::of(outcome.imported),
        dry_run: bool = dry_run,
        warnings: Vec<String> = outcome.warnings.clone(),
        /// The explicit changes, for a preview or a merge's dry run. Left out if there are none.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        changes: Vec<Change> = Change::all(&outcome.changes),
    }

    /// What a merge reports besides its outcome.
    Settlement(conflicts: &[crate::Conflict]) {
        /// The conflicts that the strategy settled.
        conflicts: Vec<Conflict> = conflicts.iter().map(Conflict::of).collect(),
    }

    /// Changes of a merge's two sides that exclude each other.
    Conflict(conflict: &crate::Conflict) {
        /// `replaced`, `functional` or `removed`.
        kind: &'static str = conflict.kind.as_str(),
        subject: String = conflict.subject.to_string(),
        /// Null if the whole subject is at stake.
        predicate: Option<String> =
            conflict.property.as_ref().map(|(predicate, _)| predicate.to_string()),
        graph: Option<String> = conflict.property.as_ref().and_then(|(_, name)| graph(name)),
        /// Where they conflict. Left out if that is every world.
        #[serde(skip_serializing_if = "Option::is_none")]
        context: Option<String> = super::specifier(&conflict.context),
        ours: Vec<Change> = Change::all(&conflict.ours),
        theirs: Vec<Change> = Change::all(&conflict.theirs),
    }

    /// How much history went.
    Losses(losses: crate::Losses) {
        statements: u64 = losses.statements,
        updates: u64 = losses.updates,
        labels: u64 = losses.labels,
        terms: u64 = losses.terms,
    }

    /// What history control did. It has the fields of every write too, so one script can read all.
    Pruned(pruned: &crate::Pruned, dry_run: bool) {
        uid: u64 = pruned.head.get(),
        changed: bool = pruned.changed,
        added: u64 = 0,
        removed: u64 = pruned.losses.statements,
        dry_run: bool = dry_run,
        warnings: Vec<String> = pruned.warnings.clone(),
        #[serde(flatten)]
        losses: Losses = Losses::of(pruned.losses),
    }

    /// The fields of every write, for one that makes no update.
    NoUpdate(changed: bool, dry_run: bool) {
        /// False if things were already so.
        changed: bool = changed,
        #[serde(flatten)]
        counts: Counts = Counts::of(crate::Counts::default()),
        dry_run: bool = dry_run,
    }

    /// A dimension that is there.
    Declared(dimension: &crate::context::Dimension, head: Uid, changed: bool, dry_run: bool) {
        #[serde(flatten)]
        dimension: Dimension = Dimension::of(dimension),
        /// The head of `main`, since a dimension is of all branches.
        uid: u64 = head.get(),
        #[serde(flatten)]
        write: NoUpdate = NoUpdate::of(changed, dry_run),
    }

    /// A label that was added or removed.
    Labelled(name: &LabelName, uid: Uid, changed: bool, dry_run: bool) {
        name: String = name.to_string(),
        /// The label's state.
        uid: u64 = uid.get(),
        #[serde(flatten)]
        write: NoUpdate = NoUpdate::of(changed, dry_run),
    }

    /// A branch that was made.
    Forked(branch: &BranchInfo, dry_run: bool) {
        #[serde(flatten)]
        branch: Branch = Branch::of(branch),
        #[serde(flatten)]
        write: NoUpdate = NoUpdate::of(true, dry_run),
    }
}
