//! The audit log.

use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row};

use super::sql::{Tx, sql};
use crate::Result;
use crate::model::{AuditAction, AuditEntry, BranchName, Losses};

#[derive(Clone, Copy, Debug)]
pub(crate) struct AuditId(pub(super) i32);

pub(crate) struct NewEntry<'a> {
    pub(crate) user: &'a str,
    pub(crate) action: AuditAction,
    pub(crate) branch: Option<&'a BranchName>,
    pub(crate) detail: &'a str,
    pub(crate) reason: &'a str,
    pub(crate) losses: Losses,
}

pub(crate) async fn record(tx: &mut Tx, entry: &NewEntry<'_>) -> Result<AuditId> {
    let Losses { statements, updates, labels, terms } = entry.losses;
    let insert = sql("INSERT INTO repo.audit
                          (user_name, action, branch, detail, reason, statements, updates, labels, terms)
                      VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING id");
    let insert = insert
        .bind(entry.user)
        .bind(entry.action)
        .bind(entry.branch)
        .bind(entry.detail)
        .bind(entry.reason);
    let counts = [statements, updates, labels, terms].into_iter();
    counts
        .fold(insert, |insert, count| insert.bind(count.cast_signed()))
        .value(tx)
        .await
        .map(AuditId)
}

/// The whole log, newest first.
pub(crate) async fn list(tx: &mut Tx) -> Result<Vec<AuditEntry>> {
    let entries = sql("SELECT * FROM repo.audit ORDER BY id DESC").all(tx).await?;
    Ok(entries.into_iter().map(|Stored(entry)| entry).collect())
}

pub(super) struct Stored(pub(super) AuditEntry);

impl FromRow<'_, PgRow> for Stored {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let count = |column| row.try_get(column).map(i64::unsigned_abs);
        Ok(Self(AuditEntry {
            time: row.try_get("time")?,
            user: row.try_get("user_name")?,
            action: row.try_get("action")?,
            branch: row.try_get("branch")?,
            detail: row.try_get("detail")?,
            reason: row.try_get("reason")?,
            losses: Losses {
                statements: count("statements")?,
                updates: count("updates")?,
                labels: count("labels")?,
                terms: count("terms")?,
            },
        }))
    }
}
