//! The public API. Knows nothing of SQL, the terminal or the environment.
//!
//! [`Batch`] is the only write path: every other write builds one.

mod access;
#[cfg(feature = "server")]
mod admission;
mod answer;
mod apply;
mod audiences;
mod batch;
mod blank_labels;
mod branch;
mod branching;
mod commit;
mod compaction;
mod database;
mod diff;
mod dimensions;
mod dump;
mod edits;
mod erase;
mod explain;
mod export;
mod feed;
mod import;
mod import_contexts;
mod import_walk;
mod inference;
mod locks;
mod merge;
mod meta;
mod numbering;
mod ontologies;
mod options;
mod patch;
mod protection;
mod pruning;
mod query;
mod record;
mod replay;
mod resolve;
#[cfg(feature = "server")]
mod resuming;
mod retries;
mod state;
mod update;
mod upload;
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
