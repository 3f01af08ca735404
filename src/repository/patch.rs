//! Applying an RDF Patch.

use oxrdf::NamedNode;

use super::apply::ChangeSet;
use super::{Batch, Branch, WriteOptions};
use crate::Result;
use crate::context::Dimension;
use crate::formats::Source;
use crate::formats::multi::Declarations;
use crate::formats::patch::{self, Row};
use crate::model::{Outcome, UpdateKind};
use crate::task::blocking;

impl Branch {
    /// Applies an RDF Patch as one update. Its blank-node labels are the store's own.
    pub async fn patch(&self, source: Source, options: WriteOptions) -> Result<Outcome> {
        let stored = self.dimensions_on_demand();
        let Patch { changes, bindings, dimensions } =
            blocking(|| read(source, Declarations::after(stored))).await?;
        let mut batch = Batch::begin(self, UpdateKind::Patch, options).await?;
        batch.adopt_dimensions(&dimensions).await?;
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

fn read(source: Source, mut declarations: Declarations) -> Result<Patch> {
    let (mut patch, mut at_begin) = (Patch::default(), (0, 0));
    patch::read(source, &mut declarations, |row| {
        let Patch { changes: set, bindings, .. } = &mut patch;
        match row {
            Row::Change(change) => set.push(change.action, change.quad.as_ref(), change.context)?,
            Row::Prefix(prefix, namespace) => bindings.push((prefix, namespace)),
            Row::Begin => at_begin = (set.changes.len(), bindings.len()),
            Row::Abort => {
                set.changes.truncate(at_begin.0);
                bindings.truncate(at_begin.1);
            }
        }
        Ok(())
    })?;
    Ok(Patch { dimensions: declarations.added, ..patch })
}
