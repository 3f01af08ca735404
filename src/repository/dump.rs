//! A whole repository as one file.
//!
//! The first frame is `format` and a number. Then come frames of `rows`, a table's name and some
//! of its rows, and frames of `sequence`, a name and a number.

use async_stream::try_stream;
use futures_util::future::try_join;
use tokio::sync::mpsc;

use super::{Database, Repository, Stream};
use crate::error::excerpt;
use crate::formats::{Source, dump};
use crate::model::RepositoryName;
use crate::store::{Access, FORMAT, Schema, Tx, bulk, statistics, transfer};
use crate::task::blocking;
use crate::{Error, Result};

/// How many bytes of rows make a frame.
const FRAME: usize = 1 << 20;

impl Repository {
    /// All branches with their history, labels and prefixes, and the audit log, as they are at one
    /// moment. Writers carry on meanwhile.
    pub fn dump(&self) -> Stream<'static, Vec<u8>> {
        let schema = self.schema.clone();
        Box::pin(try_stream! {
            schema.require_unbound("dump the repository")?;
            // A backup job that is pointed at the wrong database must not succeed.
            if schema.is_unborn().await? {
                Err(schema.missing())?;
            }
            let mut tx = schema.begin(Access::Read).await?;
            transfer::begin(&mut tx).await?;
            let mut writer = dump::Writer::default();
            yield writer.frame(&["format".to_owned(), FORMAT.to_string()])?;
            for table in transfer::TABLES {
                let (mut fields, mut size) = (vec!["rows".to_owned(), table.to_owned()], 0);
                for await row in transfer::rows(&mut tx, table) {
                    let row = row?;
                    size += row.len();
                    fields.push(row);
                    if size >= FRAME {
                        yield writer.frame(&fields)?;
                        fields.truncate(2);
                        size = 0;
                    }
                }
                yield writer.frame(&fields)?;
            }
            for sequence in transfer::SEQUENCES {
                let position = transfer::position(&mut tx, sequence).await?;
                yield writer.frame(&["sequence".to_owned(), sequence.to_owned(), position])?;
            }
            yield writer.frame(&[])?;
        })
    }
}

impl Database {
    /// Restores a dump of this or any earlier version, as a new repository or into one that has
    /// never been written to. A dump that is cut short or damaged leaves nothing.
    pub async fn restore(&self, name: &RepositoryName, dump: Source) -> Result<Repository> {
        let schema = Schema::new(&self.pool, name);
        let (sender, frames) = mpsc::channel(2);
        // If loading stops, its error is the one to report.
        let read = blocking(move || {
            dump::read(dump, |fields| sender.blocking_send(fields).map_err(Error::invalid))
        });
        let (tx, ()) = try_join(load(&schema, frames), read).await?;
        tx.ok_or_else(unknown_frame)?.commit().await?;
        Ok(Repository { schema })
    }
}

/// Returns the transaction to commit if the frames turn out to have been all.
async fn load(schema: &Schema, mut frames: mpsc::Receiver<Vec<String>>) -> Result<Option<Tx>> {
    let format = match frames.recv().await.as_deref() {
        None => return Ok(None),
        Some([kind, number]) if kind == "format" => number.parse().map_err(|_| unknown_frame())?,
        Some(_) => return Err(unknown_frame()),
    };
    let mut tx = schema.create_as_of(format).await?;
    transfer::begin(&mut tx).await?;
    transfer::empty(&mut tx).await?;
    let load = bulk::Load::try_begin(&mut tx, bulk::Content::History).await?;
    while let Some(fields) = frames.recv().await {
        match &fields[..] {
            [kind, table, rows @ ..] if kind == "rows" => {
                let place = |error: Error| {
                    error.preceded_by(format!("the dump's table {}", excerpt(table)))
                };
                transfer::insert(&mut tx, table, rows).await.map_err(place)?
            }
            [kind, name, position] if kind == "sequence" => {
                transfer::set_position(&mut tx, name, position).await?
            }
            _ => return Err(unknown_frame()),
        }
    }
    if let Some(load) = load {
        load.finish(&mut tx).await?;
    }
    schema.finish_migrating(&mut tx, format).await?;
    statistics::refresh(&mut tx).await?;
    Ok(Some(tx))
}

fn unknown_frame() -> Error {
    Error::invalid("the dump holds something that this version does not know")
        .with_hint("upgrade kcs")
}
