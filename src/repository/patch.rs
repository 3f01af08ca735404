//! Applying an RDF Patch.

use oxrdf::NamedNode;
use tokio::runtime::Handle;

use super::apply::ChangeSet;
use super::{Batch, Branch, WriteOptions};
use crate::Result;
use crate::context::{Dimension, Dimensions};
use crate::formats::Source;
use crate::formats::patch::{self, Row};
use crate::model::{Outcome, UpdateKind};
use crate::task::blocking;

impl Branch {
    /// Applies an RDF Patch as one update. Its blank-node labels are the store's own.
    pub async fn patch(&self, source: Source, options: WriteOptions) -> Result<Outcome> {
        let (this, runtime) = (self.clone(), Handle::current());
        let Patch { changes, bindings, dimensions } =
            blocking(move || read(source, &|| runtime.block_on(this.dimensions()))).await?;
        let mut batch = Batch::begin(self, UpdateKind::Patch, options).await?;
        for dimension in &dimensions {
            batch.add_dimension(dimension).await?;
        }
        batch.apply_set(changes).await?;
        if !bindings.is_empty() {
            batch
                .edit_prefixes(|prefixes| {
                    for (prefix, namespace) in &bindings {
                        match namespace {
                            Some(namespace) => prefixes.insert(prefix, namespace.as_str())?,
                            None => _ = prefixes.remove(prefix),
                        }
                    }
                    Ok(())
                })
                .await?;
        }
        batch.commit().await
    }
}

#[derive(Default)]
struct Patch {
    changes: ChangeSet,
    bindings: Vec<(String, Option<NamedNode>)>,
    dimensions: Vec<Dimension>,
}

fn read(source: Source, stored: &dyn Fn() -> Result<Dimensions>) -> Result<Patch> {
    let (mut patch, mut at_begin) = (Patch::default(), (0, 0));
    patch::read(source, stored, |row| {
        let Patch { changes: set, bindings, dimensions } = &mut patch;
        match row {
            Row::Change(change) => set.push(change.action, change.quad.as_ref(), change.context)?,
            Row::Prefix(prefix, namespace) => bindings.push((prefix, namespace)),
            Row::Dimension(dimension) => dimensions.push(dimension),
            Row::Begin => at_begin = (set.changes.len(), bindings.len()),
            Row::Abort => {
                set.changes.truncate(at_begin.0);
                bindings.truncate(at_begin.1);
            }
        }
        Ok(())
    })?;
    Ok(patch)
}
