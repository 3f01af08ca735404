//! The record of changes to the past.

use chrono::{DateTime, Utc};

use super::syntax::counted;
use super::{BranchName, keywords};

keywords! {
    /// An operation that the audit log records.
    pub enum AuditAction: "audited action" {
        /// An import replaced a branch's whole history.
        Reinit = "reinit",
        /// A label was removed.
        RemoveLabel = "remove-label",
        /// A branch was made.
        CreateBranch = "create-branch",
        /// A branch was deleted.
        DropBranch = "drop-branch",
        /// The states before one were removed.
        ClearBefore = "clear-before",
        /// Several updates were made into one.
        Aggregate = "aggregate",
        /// Statements were removed from all history.
        Erase = "erase",
        /// Locks were released, whoever held them.
        BreakLocks = "break-locks",
    }
}

/// How much an operation removed or, in a dry run, would remove.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Losses {
    /// Stored periods of statements. A statement that came and went twice counts twice.
    pub statements: u64,
    /// Entries of the log.
    pub updates: u64,
    /// Labels.
    pub labels: u64,
    /// Terms that nothing uses any more.
    pub terms: u64,
}

impl std::ops::AddAssign for Losses {
    fn add_assign(&mut self, more: Self) {
        self.statements += more.statements;
        self.updates += more.updates;
        self.labels += more.labels;
        self.terms += more.terms;
    }
}

/// One entry of the audit log.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AuditEntry {
    /// When it was done.
    pub time: DateTime<Utc>,
    /// Who did it.
    pub user: String,
    /// What they did.
    pub action: AuditAction,
    /// The branch, unless it was done to all.
    pub branch: Option<BranchName>,
    /// Which states or names it was done to, in words.
    pub detail: String,
    /// Why; empty if they did not say.
    pub reason: String,
    /// How much went.
    pub losses: Losses,
}

/// Such as "3 statements, 1 update", or "nothing".
impl std::fmt::Display for Losses {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kinds = [
            (self.statements, "statement"),
            (self.updates, "update"),
            (self.labels, "label"),
            (self.terms, "term"),
        ];
        let lost = kinds.into_iter().filter(|(count, _)| *count > 0);
        let lost: Vec<_> = lost.map(|(count, noun)| counted(count, noun)).collect();
        f.write_str(&if lost.is_empty() { "nothing".to_owned() } else { lost.join(", ") })
    }
}
