//! The public API. Knows nothing of SQL, the terminal or the environment.
//!
//! [`Batch`] is the only write path: every other write builds one.

mod batch;
mod blank_labels;
mod branch;
mod branching;
mod compaction;
mod database;
mod diff;
mod dump;
mod erase;
mod export;
mod import;
mod merge;
mod options;
mod patch;
mod pruning;
mod resolve;
mod state;
mod upload;

use futures_util::stream::BoxStream;

pub use batch::Batch;
pub use branch::Branch;
pub use compaction::{Aggregate, Calendar, LabelFate};
pub use database::{Database, Repository};
pub use diff::Diff;
pub use export::Export;
pub use import::{Import, ImportMode};
pub use merge::{Merge, Merged};
pub use options::WriteOptions;
pub use pruning::Pruned;
pub use state::State;

/// A stream of results, read from the database as it is polled.
///
/// It holds a connection until it ends or is dropped.
pub type Stream<'a, T> = BoxStream<'a, crate::Result<T>>;

/// The JSON-LD parser recurses for each level of nesting. Only what is used of this takes memory.
const PARSER_STACK: usize = 256 << 20;

/// Runs work that blocks, such as parsing a file, on a thread of its own.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> crate::Result<T> + Send + 'static,
) -> crate::Result<T> {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    std::thread::Builder::new().stack_size(PARSER_STACK).spawn(|| drop(sender.send(work())))?;
    receiver.await.map_err(|_| crate::Error::invalid("the parser failed on this input"))?
}
