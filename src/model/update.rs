//! What is recorded about each update.

use chrono::{DateTime, Utc};
use uuid::Uuid;

use super::{BranchName, Change, Counts, LabelName, Provenance, Uid, keywords};

keywords! {
    /// What made an update.
    pub enum UpdateKind: "kind of update" {
        /// Statements were added and removed one by one.
        Edit = "edit",
        /// Files were checked in.
        Import = "import",
        /// Files were checked in, in place of the branch's whole history.
        Reinit = "reinit",
        /// An RDF Patch was applied.
        Patch = "patch",
        /// A SPARQL Update was run.
        Sparql = "sparql",
        /// Another branch was merged in.
        Merge = "merge",
        /// An update was undone, or an earlier state brought back.
        Revert = "revert",
        /// History control made several updates into one.
        Aggregate = "aggregate",
        /// The settings were changed, or the imported ontologies read again.
        Configure = "configure",
    }
}

/// One entry of a branch's log.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Update {
    /// Its place in the branch's history.
    pub uid: Uid,
    /// Its identity among all updates anywhere.
    pub uuid: Uuid,
    /// The branch that it was made on.
    pub branch: BranchName,
    /// The time that it is filed under. It never decreases along a branch.
    pub time: DateTime<Utc>,
    /// The database's clock when it was stored.
    pub recorded: DateTime<Utc>,
    /// Who made it. For an aggregate, all who made its parts, divided by commas.
    pub user: String,
    /// Why; empty if they did not say.
    pub message: String,
    /// What made it.
    pub kind: UpdateKind,
    /// How many explicit statements it added and removed.
    pub counts: Counts,
    /// The state that it merged in, if it is a merge.
    pub merged: Option<Provenance>,
    /// The labels of the state that it led to.
    pub labels: Vec<LabelName>,
}

/// A name for a state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The name.
    pub name: LabelName,
    /// The state.
    pub uid: Uid,
    /// Who labelled it.
    pub user: String,
    /// When they did.
    pub created: DateTime<Utc>,
    /// What they said about it.
    pub message: String,
}

/// What labelling did or, in a dry run, would do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Labelled {
    /// The state that the label names.
    pub uid: Uid,
    /// False if it had that label before.
    pub changed: bool,
}

/// What a write did or, in a dry run, would do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The head afterwards. A dry run leaves it where it was.
    pub uid: Uid,
    /// Whether the write takes a UID. One with no effect does not.
    pub changed: bool,
    /// The net change in explicit statements.
    pub counts: Counts,
    /// The net change in inferred statements.
    pub inferred: Counts,
    /// The net change in imported statements.
    pub imported: Counts,
    /// The first of its explicit changes, by subject, if a preview was asked for.
    pub changes: Vec<Change>,
    /// What was repaired, guessed or left out on the way.
    pub warnings: Vec<String>,
}
