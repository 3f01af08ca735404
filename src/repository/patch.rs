//! Applying an RDF Patch.

use oxrdf::NamedNode;

use super::batch::ChangeSet;
use super::{Batch, Branch, WriteOptions};
use crate::Result;
use crate::formats::Source;
use crate::formats::patch::{self, Row};
use crate::model::{Outcome, UpdateKind};
use crate::task::blocking;

impl Branch {
    /// Applies an RDF Patch as one update. Its blank-node labels are the store's own.
    pub async fn patch(&self, source: Source, options: WriteOptions) -> Result<Outcome> {
        let (changes, bindings) = blocking(|| read(source)).await?;
        let mut batch = Batch::begin(self, UpdateKind::Patch, options).await?;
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

type Bindings = Vec<(String, Option<NamedNode>)>;

fn read(source: Source) -> Result<(ChangeSet, Bindings)> {
    let (mut set, mut bindings) = (ChangeSet::default(), Bindings::new());
    let mut at_begin = (0, 0);
    patch::read(source, |row| {
        match row {
            Row::Change(change) => set.push(change.action, change.quad.as_ref())?,
            Row::Prefix(prefix, namespace) => bindings.push((prefix, namespace)),
            Row::Begin => at_begin = (set.changes.len(), bindings.len()),
            Row::Abort => {
                set.changes.truncate(at_begin.0);
                bindings.truncate(at_begin.1);
            }
        }
        Ok(())
    })?;
    Ok((set, bindings))
}
