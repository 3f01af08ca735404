//! The first load of an empty repository: `COPY` into bare tables, then build the indexes.
//!
//! That is three times as fast as inserting, but locks the two tables. Nobody waits for them,
//! because the only state there is to read is the empty one.

use sqlx::PgConnection;
use sqlx::postgres::PgCopyIn;

use super::codec::origin_code;
use super::failure::explain;
use super::sql::{Tx, sql};
use super::{TermSet, View};
use crate::model::{IdQuad, Origin};
use crate::{Error, ErrorKind, Result};

const TABLES: &str = "repo.terms, repo.statements";

/// A load in progress. The tables have no indexes until it is finished.
#[must_use]
pub(crate) struct Load {
    index_definitions: Vec<String>,
}

impl Load {
    /// Starts a load if the repository is empty, ours, and not in use.
    pub(crate) async fn try_begin(tx: &mut Tx) -> Result<Option<Self>> {
        if !is_possible(tx).await? {
            return Ok(None);
        }
        tx.run("SAVEPOINT load").await?;
        let is_locked = match tx.run(&format!("LOCK TABLE {TABLES} NOWAIT")).await {
            Err(error) if error.kind() == ErrorKind::Conflict => false,
            other => other.map(|()| true)?,
        };
        if !is_locked || !is_possible(tx).await? {
            return tx.run("ROLLBACK TO load; RELEASE load").await.map(|()| None);
        }
        let indexes: Vec<(String, String)> =
            sql("SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index
             WHERE indrelid IN ('repo.terms'::regclass, 'repo.statements'::regclass)
               AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)")
            .all(tx)
            .await?;
        let (names, index_definitions): (Vec<_>, Vec<_>) = indexes.into_iter().unzip();
        // Truncating lets COPY write frozen rows, which spares the first reader a rewrite.
        tx.run(&format!("RELEASE load; DROP INDEX {}; TRUNCATE {TABLES}", names.join(", ")))
            .await?;
        Ok(Some(Self { index_definitions }))
    }

    /// Stores the terms under their provisional ids.
    pub(crate) async fn terms(&self, tx: &mut Tx, terms: TermSet) -> Result<()> {
        let count = i64::try_from(terms.len()).map_err(Error::limit)?;
        sql("SELECT setval('repo.term_serials', greatest($1, 1))").bind(count).execute(tx).await?;
        let mut copy =
            Copy::begin(tx, "repo.terms (id, hash, value, datatype, language, exact)").await?;
        for entry in terms.into_records()? {
            let (id, record) = entry?;
            copy.row(&[
                Some(&id.0.to_be_bytes()),
                Some(record.hash().as_bytes()),
                Some(record.text().as_bytes()),
                record.datatype().map(str::as_bytes),
                record.language().map(str::as_bytes),
                record.exact(),
            ])
            .await?;
        }
        copy.finish().await
    }

    /// Starts a row for each statement, in the state being written.
    pub(crate) async fn rows(
        &self,
        tx: &mut Tx,
        next: &View,
        origin: Origin,
        quads: &[IdQuad],
    ) -> Result<()> {
        let branch = next.owner().0.to_be_bytes();
        let born = i32::try_from(next.uid().get()).map_err(Error::limit)?.to_be_bytes();
        let origin = origin_code(origin).to_be_bytes();
        let table = "repo.statements (subject, predicate, object, graph, branch, born, origin)";
        let mut copy = Copy::begin(tx, table).await?;
        for quad in quads {
            let [s, p, o, g] = quad.terms().map(|term| term.0.to_be_bytes());
            copy.row(&[&s[..], &p, &o, &g, &branch, &born, &origin].map(Some)).await?;
        }
        copy.finish().await
    }

    pub(crate) async fn finish(self, tx: &mut Tx) -> Result<()> {
        tx.run("SET LOCAL maintenance_work_mem = '256MB'").await?;
        tx.run(&self.index_definitions.join(";")).await
    }
}

async fn is_possible(tx: &mut Tx) -> Result<bool> {
    sql("SELECT pg_has_role(relowner, 'USAGE') AND NOT EXISTS (SELECT FROM repo.terms)
                AND NOT EXISTS (SELECT FROM repo.updates)
         FROM pg_class WHERE oid = 'repo.statements'::regclass")
    .value(tx)
    .await
}

/// PostgreSQL's binary `COPY` framing.
struct Copy<'a> {
    sink: PgCopyIn<&'a mut PgConnection>,
    buffer: Vec<u8>,
}

impl<'a> Copy<'a> {
    async fn begin(tx: &'a mut Tx, table: &str) -> Result<Self> {
        let sink = tx.copy_in(&format!("COPY {table} FROM STDIN (FORMAT binary, FREEZE)")).await?;
        Ok(Self { sink, buffer: b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0".to_vec() })
    }

    async fn row(&mut self, fields: &[Option<&[u8]>]) -> Result<()> {
        self.buffer.extend(i16::try_from(fields.len()).map_err(Error::limit)?.to_be_bytes());
        for field in fields {
            let length = field.map_or(Ok(-1), |bytes| i32::try_from(bytes.len()));
            self.buffer.extend(length.map_err(Error::limit)?.to_be_bytes());
            self.buffer.extend_from_slice(field.unwrap_or_default());
        }
        if self.buffer.len() >= 64 << 10 {
            self.sink.send(self.buffer.as_slice()).await.map_err(explain)?;
            self.buffer.clear();
        }
        Ok(())
    }

    async fn finish(mut self) -> Result<()> {
        self.buffer.extend((-1_i16).to_be_bytes());
        self.sink.send(self.buffer).await.map_err(explain)?;
        self.sink.finish().await.map(drop).map_err(explain)
    }
}
