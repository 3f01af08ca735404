//! The first load of an empty repository: `COPY` into bare tables, then build the indexes.
//!
//! That is three times as fast as inserting, but locks the two tables. No read of a state waits for
//! them, because the only one there is to read is empty. The rows are not written frozen: a backup
//! with an earlier snapshot would see them.

use super::TermSet;
use super::copy::{Copy, numeric};
use super::sql::{Tx, sql};
use crate::{Error, ErrorKind, Result};

/// What is going to be loaded.
#[derive(Clone, Copy)]
pub(crate) enum Content {
    History,
    FirstUpdate { has_graphs: bool },
}

impl Content {
    /// The indexes that stay in place. `terms_node` would be built with room for every row. The
    /// others usually get few rows or none, which costs less than a scan for each.
    fn kept_indexes(self) -> Vec<&'static str> {
        let mut kept = vec!["terms_node", "terms_floating", "terms_membership"];
        if let Self::FirstUpdate { has_graphs } = self {
            kept.extend(["statements_born", "statements_died"]);
            kept.extend((!has_graphs).then_some("statements_graph"));
        }
        kept
    }
}

/// A load in progress, with the indexes that are still to be built.
#[must_use]
pub(crate) struct Load {
    term_indexes: Indexes,
    statement_indexes: Indexes,
}

impl Load {
    /// Starts a load if the repository is empty, ours, and not in use.
    pub(crate) async fn try_begin(tx: &mut Tx, content: Content) -> Result<Option<Self>> {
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
        tx.run("RELEASE load").await?;
        let kept = content.kept_indexes();
        Ok(Some(Self {
            term_indexes: Indexes::take(tx, "terms", &kept).await?,
            statement_indexes: Indexes::take(tx, "statements", &kept).await?,
        }))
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
        self.term_indexes.build(tx).await
    }

    pub(crate) async fn finish(mut self, tx: &mut Tx) -> Result<()> {
        self.term_indexes.build(tx).await?;
        self.statement_indexes.build(tx).await
    }
}

/// The indexes that a table lacks for now.
struct Indexes {
    table: &'static str,
    definitions: Vec<String>,
}

impl Indexes {
    /// Drops all but those that are kept.
    async fn take(tx: &mut Tx, table: &'static str, kept: &[&str]) -> Result<Self> {
        let query =
            sql("SELECT format('DROP INDEX %s', indexrelid::regclass), pg_get_indexdef(indexrelid)
             FROM pg_index JOIN pg_class c ON c.oid = indexrelid
             WHERE indrelid = 'repo.{table}'::regclass AND c.relname::text <> ALL ($1)
               AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)");
        let found = query.with("table", table).bind(kept).all::<(String, String)>(tx).await?;
        let (drops, definitions): (Vec<_>, _) = found.into_iter().unzip();
        run_each(tx, &drops).await?;
        Ok(Self { table, definitions })
    }

    async fn build(&mut self, tx: &mut Tx) -> Result<()> {
        if self.definitions.is_empty() {
            return Ok(());
        }
        // Sorts are fastest in runs that fit the processor's cache. With so little memory,
        // PostgreSQL uses a second process only if the table asks for it.
        let alter = format!("ALTER TABLE repo.{}", self.table);
        tx.run("SET LOCAL maintenance_work_mem = '4MB'").await?;
        tx.run(&format!("{alter} SET (parallel_workers = 1)")).await?;
        run_each(tx, &std::mem::take(&mut self.definitions)).await?;
        tx.run(&format!("{alter} RESET (parallel_workers)")).await?;
        tx.run("SET LOCAL maintenance_work_mem TO DEFAULT").await
    }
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
