//! Plain values. Nothing here does I/O.

mod audit;
mod blank_nodes;
mod branch;
mod catalogue;
mod change;
mod fault;
mod ids;
mod keyword;
mod lifetime;
mod name;
mod pattern;
mod prefixes;
mod proof;
mod revision;
pub(crate) mod rule;
mod settings;
pub(crate) mod syntax;
mod uid;
mod update;
mod value;
pub mod vocabulary;

pub use audit::{AuditAction, AuditEntry, Losses};
pub(crate) use blank_nodes::blank_nodes_mut;
pub use branch::{BranchInfo, Conflict, ConflictKind, Provenance, Strategy};
pub use catalogue::{Catalogue, Fetch, Ontology};
pub(crate) use catalogue::{Location, stem};
pub use change::{Action, Change, Counts};
pub(crate) use change::{IdChange, difference};
pub use fault::{Fault, Invariant};
pub(crate) use ids::{Held, IdPeriod, IdQuad, IdTriple, TermId, TermKind};
pub(crate) use keyword::keywords;
pub use lifetime::{Blame, Lifetime, Origin, Period, Statements};
pub use name::{BranchName, LabelName, RepositoryName};
pub use pattern::Pattern;
pub use prefixes::Prefixes;
pub use proof::{Ending, Explanation, Proof, Reason, Step};
pub(crate) use revision::Anchor;
pub use revision::Revision;
pub use settings::{Profile, Rules, Settings};
pub use uid::Uid;
pub use update::{Label, Outcome, Update, UpdateKind};

pub use crate::time::parse_time;
pub(crate) use crate::time::show_time;
pub(crate) use value::{Digits, Number, Value, ValueKind, term_parts};
