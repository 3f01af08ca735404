//! What is recorded about branches, and how they can disagree.

use std::fmt;

use chrono::{DateTime, Utc};
use oxrdf::{GraphName, NamedNode, NamedOrBlankNode};

use super::{BranchName, Change, Uid, keywords};
use crate::context::Context;

/// A state, as it was called when something was made from it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Provenance {
    /// The branch, which may have been dropped since.
    pub branch: BranchName,
    /// The state.
    pub uid: Uid,
}

/// `BRANCH@UID`
impl fmt::Display for Provenance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{}", self.branch, self.uid)
    }
}

/// One entry of the list of branches.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BranchInfo {
    /// Its name.
    pub name: BranchName,
    /// Its latest state.
    pub head: Uid,
    /// The state that it was made from; `main` has none.
    pub fork: Option<Provenance>,
    /// When it was made.
    pub created: DateTime<Utc>,
    /// Who made it; empty for `main`.
    pub user: String,
    /// Why.
    pub message: String,
}

keywords! {
    /// How a merge settles conflicts. Changes that do not conflict are merged all the same.
    pub enum Strategy: "strategy" {
        /// As the target has it.
        Ours = "ours",
        /// As the source has it.
        Theirs = "theirs",
        /// Keeps what either has.
        Both = "both",
    }
}

keywords! {
    /// Why two sides cannot both have their way.
    #[derive(PartialOrd, Ord)]
    pub enum ConflictKind: "kind of conflict" {
        /// Both removed the same value, and put different values, or one of them none, in its place.
        Replaced = "replaced",
        /// They gave different values to an `owl:FunctionalProperty`.
        Functional = "functional",
        /// One removed all of a subject's statements, and the other added to it.
        Removed = "removed",
    }
}

/// Changes of a merge's two sides that exclude each other.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// Why they do.
    pub kind: ConflictKind,
    /// The subject at stake.
    pub subject: NamedOrBlankNode,
    /// The property at stake and its graph, unless it is the whole subject.
    pub property: Option<(NamedNode, GraphName)>,
    /// The worlds in which they do.
    pub context: Context,
    /// What the target did there since the last common state.
    pub ours: Vec<Change>,
    /// What the source did.
    pub theirs: Vec<Change>,
}
