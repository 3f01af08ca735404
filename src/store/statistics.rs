//! What the planner knows about the bulk tables.

use super::sql::{Tx, sql};
use crate::Result;

pub(super) async fn estimated_rows(tx: &mut Tx, table: &str) -> Result<u64> {
    sql("SELECT greatest(reltuples, 0)::bigint FROM pg_class WHERE oid = 'repo.{table}'::regclass")
        .with("table", table)
        .count(tx)
        .await
}

/// Refreshes the statistics if so many rows were written that they would mislead the planner.
pub(crate) async fn refresh_after(tx: &mut Tx, written: u64) -> Result<()> {
    if written >= 1000 && written > estimated_statements(tx).await? / 10 {
        refresh(tx).await?;
    }
    Ok(())
}

pub(crate) async fn refresh(tx: &mut Tx) -> Result<()> {
    tx.run("ANALYZE (SKIP_LOCKED) repo.statements, repo.tombstones, repo.terms, repo.contexts, repo.boxes").await
}

pub(crate) async fn estimated_statements(tx: &mut Tx) -> Result<u64> {
    estimated_rows(tx, "statements").await
}
