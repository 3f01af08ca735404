//! What verifying a repository can find.

use super::keywords;

keywords! {
    /// Something that holds in every sound repository.
    pub enum Invariant: "invariant" {
        /// Each term's hash is that of its content, and its id has been handed out.
        Terms = "terms",
        /// Each place of a statement holds a stored term of a kind that may stand there.
        References = "references",
        /// Each row has a stored context, and each of those is what its specifier says.
        Contexts = "contexts",
        /// Each row is born before it dies, both in updates of its branch.
        Lifetimes = "lifetimes",
        /// Each tombstone ends a row that its branch inherited.
        Tombstones = "tombstones",
        /// No state holds a statement twice.
        Overlaps = "overlaps",
        /// Each UID up to a head has its update, unless history control removed it.
        Counter = "counter",
        /// Times never decrease along a branch.
        Times = "times",
        /// Each update's counts are those of its rows.
        Counts = "counts",
        /// Each label names a state that can be read.
        Labels = "labels",
        /// Each branch knows what it was forked from, and includes only updates that were made.
        Ancestry = "ancestry",
        /// Each state's inferred statements are its closure, less its asserted statements.
        Inferences = "inferences",
        /// Each head's imported statements are those of its ontologies that are not explicit.
        Imports = "imports",
        /// The dictionary's keys are unique.
        Keys = "keys",
        /// Each lock is on an explicit statement of its branch's head.
        Locks = "locks",
    }
}

/// A place where an invariant is broken.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// What should hold.
    pub invariant: Invariant,
    /// Where it does not. Rows are given by the ids of their terms.
    pub detail: String,
}
