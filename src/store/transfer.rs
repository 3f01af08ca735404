//! A repository's tables and sequences as text, for dumps.
//!
//! Rows travel as PostgreSQL's literals of the table's row type. A dump is therefore in the format
//! of the schema that it came from, and is restored into that and then migrated.

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};

use super::sql::{Tx, sql};
use crate::error::excerpt;
use crate::{Error, Result};

/// Each after those that it refers to. No name is ever taken off these lists.
pub(crate) const TABLES: [&str; 20] = [
    "branches",
    "updates",
    "ancestry",
    "labels",
    "prefixes",
    "audit",
    "gaps",
    "terms",
    "dimensions",
    "contexts",
    "boxes",
    "statements",
    "tombstones",
    "locks",
    "setups",
    "ontologies",
    "ontology_statements",
    "roles",
    "access_rules",
    "idempotency_keys",
];
pub(crate) const SEQUENCES: [&str; 6] = [
    "branches_id_seq",
    "audit_id_seq",
    "term_serials",
    "context_serials",
    "setups_id_seq",
    "ontologies_id_seq",
];

/// Makes literals mean the same on every server.
pub(crate) async fn begin(tx: &mut Tx) -> Result<()> {
    tx.run("SET LOCAL datestyle = 'ISO, YMD'; SET LOCAL timezone = 'UTC'; SET LOCAL bytea_output = 'hex'").await
}

/// Deletes the rows that a new repository starts with.
pub(crate) async fn empty(tx: &mut Tx) -> Result<()> {
    tx.run("DELETE FROM repo.branches").await
}

pub(crate) fn rows<'a>(tx: &'a mut Tx, table: &'static str) -> BoxStream<'a, Result<String>> {
    let parents_first = if table == "branches" { "ORDER BY id" } else { "" };
    sql(format!("SELECT t::text FROM repo.{table} t {parents_first}"))
        .stream(tx)
        .map_ok(|(row,)| row)
        .boxed()
}

pub(crate) async fn insert(tx: &mut Tx, table: &str, rows: &[String]) -> Result<()> {
    let table = known(&TABLES, table)?;
    let stored = "SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute
         WHERE attrelid = 'repo.{table}'::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''";
    let columns: String = sql(stored).with("table", table).value(tx).await?;
    let insert = format!(
        "INSERT INTO repo.{table} ({columns}) OVERRIDING SYSTEM VALUE
         SELECT {columns} FROM unnest($1::text[]::repo.{table}[])"
    );
    sql(insert).bind(rows).execute(tx).await.map(drop)
}

pub(crate) async fn position(tx: &mut Tx, sequence: &'static str) -> Result<String> {
    sql(format!("SELECT last_value::text FROM repo.{sequence}")).value(tx).await
}

pub(crate) async fn set_position(tx: &mut Tx, sequence: &str, position: &str) -> Result<()> {
    let sequence = known(&SEQUENCES, sequence)?;
    sql(format!("SELECT setval('repo.{sequence}', $1::bigint)"))
        .bind(position)
        .execute(tx)
        .await
        .map(drop)
}

fn known(names: &[&'static str], name: &str) -> Result<&'static str> {
    let found = names.iter().find(|known| **known == name);
    found.copied().ok_or_else(|| {
        Error::invalid(format!("the dump holds '{}', which no repository has", excerpt(name)))
    })
}
