//! SPARQL: as much as possible as one SQL statement, and the rest in `spareval`.
//!
//! Everything here blocks and may recurse deeply, so it runs on a thread with a large stack, and
//! reaches its transaction through a [`Link`].

mod explain;
mod forms;
mod plan;
mod request;
mod residual;
mod sql;
mod syntax;
mod template;
mod temporal;
mod update;
mod walk;

use std::sync::Arc;

use futures_util::future::BoxFuture;
use oxrdf::Term;

use explain::Step;
pub(crate) use forms::Form;
pub use request::Sparql;
pub(crate) use syntax::Unit;
pub(crate) use update::{Operation, parse_all};

use crate::context::Context;
use crate::formats::LONGEST_TOKEN;
use crate::model::{BranchName, Revision, term_parts};
use crate::store::branches::Lineage;
use crate::store::solutions::{Chunks, Row};
use crate::store::{Link, Tx, View};
use crate::{Error, Result};

/// About how many bytes of solutions one request may hold outside the database.
const MOST_MEMORY: usize = 1 << 30;

/// A state, as a query reads it.
#[derive(Clone)]
pub(crate) struct Snapshot {
    pub(crate) view: View,
    pub(crate) branch: Lineage,
    /// Whether its default graph is the union of all graphs.
    pub(crate) is_union: bool,
}

/// Finds the other states that a query names.
pub(crate) trait Revisions: Send + Sync {
    /// The state that a revision names, seen from a branch.
    fn find(
        self: Arc<Self>,
        tx: &mut Tx,
        branch: BranchName,
        revision: Revision,
    ) -> BoxFuture<'_, Result<Snapshot>>;
}

/// One request on one state.
pub(crate) struct Engine {
    pub(crate) link: Link,
    pub(crate) request: Sparql,
    pub(crate) home: Snapshot,
    /// The worlds that `kcsx:context()` looks at.
    pub(crate) worlds: Context,
    pub(crate) revisions: Arc<dyn Revisions>,
}

/// All rows, unless they take too much memory.
pub(crate) fn gather(rows: impl Iterator<Item = Result<Row>>) -> Result<Vec<Row>> {
    let mut held = 0;
    let weigh = |row: Result<Row>| {
        held += row.iter().map(row_weight).sum::<usize>();
        if held > MOST_MEMORY { Err(out_of_memory()) } else { row }
    };
    rows.map(weigh).collect()
}

/// About how many bytes a row takes.
pub(crate) fn row_weight(row: &Row) -> usize {
    size_of::<Row>()
        + row.iter().map(|cell| cell.as_ref().map_or(size_of::<Term>(), weight)).sum::<usize>()
}

fn weight(term: &Term) -> usize {
    let (_, text, datatype, language) = term_parts(term.as_ref());
    size_of::<Term>() + text.len() + datatype.len() + language.len()
}

fn flatten(chunks: Chunks) -> impl Iterator<Item = Result<Row>> {
    chunks.flat_map(|chunk| {
        let (rows, error) =
            chunk.map_or_else(|error| (Vec::new(), Some(error)), |rows| (rows, None));
        rows.into_iter().map(Ok).chain(error.map(Err))
    })
}

fn out_of_memory() -> Error {
    Error::limit(format!(
        "the solutions take more memory than the limit of {} MiB",
        MOST_MEMORY >> 20
    ))
    .with_hint("`kcs query --explain` shows what is evaluated outside the database")
}

fn check_length(bytes: usize) -> Result<()> {
    if bytes > LONGEST_TOKEN {
        return Err(Error::limit(format!(
            "a term is longer than the limit of {} MiB",
            LONGEST_TOKEN >> 20
        )));
    }
    Ok(())
}
