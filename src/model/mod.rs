//! Plain values. Nothing here does I/O.

mod audit;
mod blank_nodes;
mod branch;
mod change;
mod fault;
mod ids;
mod keyword;
mod lifetime;
mod name;
mod pattern;
mod prefixes;
mod revision;
pub(crate) mod syntax;
mod time;
mod uid;
mod update;

pub use audit::{AuditAction, AuditEntry, Losses};
pub(crate) use blank_nodes::blank_nodes_mut;
pub use branch::{BranchInfo, Conflict, ConflictKind, Provenance, Strategy};
pub use change::{Action, Change, Counts};
pub use fault::{Fault, Invariant};
pub(crate) use ids::{IdQuad, TermId, TermKind};
pub(crate) use keyword::keywords;
pub use lifetime::{Blame, Lifetime, Origin, Period, Statements};
pub use name::{BranchName, LabelName, RepositoryName};
pub use pattern::Pattern;
pub use prefixes::Prefixes;
pub(crate) use revision::Anchor;
pub use revision::Revision;
pub use time::parse_time;
pub(crate) use time::show_time;
pub use uid::Uid;
pub use update::{Label, Outcome, Update, UpdateKind};
