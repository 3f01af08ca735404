//! The public API. Knows nothing of SQL, the terminal or the environment.
//!
//! [`Batch`] is the only write path: every other write builds one.

// The handles, and how a revision finds its state.
mod branch;
mod branching;
mod database;
mod dimensions;
mod resolve;
mod state;

// Reading.
mod answer;
mod diff;
mod explain;
mod export;
mod feed;
mod query;
mod record;

// The batch, and what it does before it commits.
mod apply;
mod batch;
mod blank_labels;
mod commit;
mod options;
#[cfg(feature = "server")]
mod resuming;
mod retries;

// The writes that build a batch.
mod edits;
mod import;
mod import_contexts;
mod merge;
mod numbering;
mod patch;
mod update;
mod upload;

// What is derived: inferences and imported ontologies.
mod import_walk;
mod inference;
mod ontologies;
mod replay;

// What is said about statements.
mod locks;
mod meta;

// History control and backups.
mod compaction;
mod dump;
mod erase;
mod pruning;

// Who may do what.
mod access;
#[cfg(feature = "server")]
mod admission;
mod audiences;
mod protection;
mod users;
mod views;

use futures_util::stream::BoxStream;

#[cfg(feature = "server")]
pub(crate) use admission::Admitted;
pub use answer::{Answer, Solutions};
pub use batch::Batch;
pub use branch::Branch;
pub use compaction::{Aggregate, Calendar, LabelFate};
pub use database::{Database, Repository};
pub use diff::Diff;
pub use edits::Property;
pub use erase::Erasure;
pub use export::Export;
pub use import::{Import, ImportMode};
pub(crate) use inference::{inference_limit, parse_rules};
pub use merge::{Merge, Merged};
pub use options::WriteOptions;
pub use pruning::Pruned;
pub use state::State;

/// A stream of results, read from the database as it is polled.
///
/// It holds a connection until it ends or is dropped.
pub type Stream<'a, T> = BoxStream<'a, crate::Result<T>>;
