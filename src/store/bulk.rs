//! The first load of an empty repository: `COPY` into bare tables, then build the indexes.
//!
//! That is three times as fast as inserting, but locks the two tables. No read of a state waits for
//! them, because the only one there is to read is empty. The rows are not written frozen: a backup
//! with an earlier snapshot would see them.

use super::TermSet;
use super::copy::{Copy, numeric};
use super::sql::{Tx, sql};
use crate::{Error, ErrorKind, Result};

/// A load in progress, with the definitions of the indexes that are still to be built.
#[must_use]
pub(crate) struct Load {
    term_indexes: Vec<String>,
    statement_indexes: Vec<String>,
}

impl Load {
    /// Starts a load if the repository is empty, ours, and not in use.
    pub(crate) async fn try_begin(tx: &mut Tx) -> Result<Option<Self>> {
        if !is_possible(tx).await? {
            return Ok(None);
        }
        tx.run("SAVEPOINT load").await?;
        let is_locked = match tx.run("LOCK TABLE repo.terms, repo.statements NOWAIT").await {
            Err(error) if error.kind() == ErrorKind::Conflict => false,
            other => other.map(|()| true)?,
        };
        if !is_locked || !is_possible(tx).await? {
            return tx.run("ROLLBACK TO load; RELEASE load").await.map(|()| None);
        }
        // Enough for two processes to sort. Longer runs are slower, since they miss the cache.
        tx.run("RELEASE load; SET LOCAL maintenance_work_mem = '64MB'").await?;
        let term_indexes = drop_indexes(tx, "terms").await?;
        Ok(Some(Self { term_indexes, statement_indexes: drop_indexes(tx, "statements").await? }))
    }

    /// Stores the terms under their provisional ids. The dictionary then works as usual.
    pub(crate) async fn terms(&mut self, tx: &mut Tx, terms: TermSet) -> Result<()> {
        let count = i64::try_from(terms.len()).map_err(Error::limit)?;
        sql("SELECT setval('repo.term_serials', greatest($1, 1))").bind(count).execute(tx).await?;
        let mut copy = Copy::begin(
            tx,
            "repo.terms (id, hash, value, datatype, language, exact, kind, number)",
        )
        .await?;
        for entry in terms.into_records()? {
            let (id, record) = entry?;
            let meaning = record.meaning();
            copy.row(&[
                Some(&id.0.to_be_bytes()),
                Some(record.hash().as_bytes()),
                Some(record.text().as_bytes()),
                record.datatype().map(str::as_bytes),
                record.language().map(str::as_bytes),
                record.exact(),
                Some(&(meaning.kind as i16).to_be_bytes()),
                meaning.number.as_ref().map(numeric).as_deref(),
            ])
            .await?;
        }
        copy.finish().await?;
        run_each(tx, &std::mem::take(&mut self.term_indexes)).await
    }

    pub(crate) async fn finish(self, tx: &mut Tx) -> Result<()> {
        run_each(tx, &[self.term_indexes, self.statement_indexes].concat()).await
    }
}

/// Returns their definitions. A hash index stays: it would be built with room for every row.
async fn drop_indexes(tx: &mut Tx, table: &str) -> Result<Vec<String>> {
    let query =
        sql("SELECT format('DROP INDEX %s', indexrelid::regclass), pg_get_indexdef(indexrelid)
         FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am m ON m.oid = c.relam
         WHERE indrelid = 'repo.{table}'::regclass AND m.amname <> 'hash'
           AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)");
    let (drops, definitions): (Vec<String>, _) =
        query.with("table", table).all::<(String, String)>(tx).await?.into_iter().unzip();
    run_each(tx, &drops).await?;
    Ok(definitions)
}

/// One at a time, since Citus would send its worker the whole script for each.
async fn run_each(tx: &mut Tx, statements: &[String]) -> Result<()> {
    for statement in statements {
        tx.run(statement).await?;
    }
    Ok(())
}

async fn is_possible(tx: &mut Tx) -> Result<bool> {
    let is_empty =
        sql("SELECT NOT EXISTS (SELECT FROM repo.terms) AND NOT EXISTS (SELECT FROM repo.updates)");
    let is_ours = sql(
        "SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'repo.statements'::regclass",
    );
    Ok(is_empty.value(tx).await? && is_ours.value(tx).await?)
}
