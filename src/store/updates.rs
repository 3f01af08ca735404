//! The log.

use chrono::{DateTime, Utc};
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row};
use uuid::Uuid;

use super::View;
use super::branches::Lineage;
use super::sql::{Tx, sql};
use crate::Result;
use crate::model::{BranchName, Counts, Provenance, Uid, Update, UpdateKind};

pub(crate) struct NewUpdate<'a> {
    pub(crate) uid: Uid,
    pub(crate) kind: UpdateKind,
    pub(crate) counts: Counts,
    pub(crate) user: &'a str,
    pub(crate) message: &'a str,
    pub(crate) merged: Option<&'a Provenance>,
    pub(crate) time: DateTime<Utc>,
    pub(crate) recorded: DateTime<Utc>,
}

/// Logs an update, and moves the head to it.
pub(crate) async fn append(tx: &mut Tx, branch: &Lineage, update: &NewUpdate<'_>) -> Result<()> {
    sql("WITH moved AS (UPDATE repo.branches SET head = $2 WHERE id = $1 RETURNING setup)
         INSERT INTO repo.updates
             (branch, uid, line, original_uid, uuid, time, recorded, added, removed, kind, made_on,
              user_name, message, merged, merged_uid, setup)
         SELECT $1, $2, $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, setup FROM moved")
    .bind(branch.id())
    .bind(update.uid)
    .bind(Uuid::new_v4())
    .bind(update.time)
    .bind(update.recorded)
    .bind(update.counts.added.cast_signed())
    .bind(update.counts.removed.cast_signed())
    .bind(update.kind)
    .bind(&branch.name)
    .bind(update.user)
    .bind(update.message)
    .bind(update.merged.map(|source| &source.branch))
    .bind(update.merged.map(|source| source.uid))
    .prepared()
    .execute(tx)
    .await
    .map(drop)
}

/// The database's clock, and the time of a state's last update.
pub(crate) async fn clock(
    tx: &mut Tx,
    state: &View,
) -> Result<(DateTime<Utc>, Option<DateTime<Utc>>)> {
    let query = sql("SELECT clock_timestamp(), (
        SELECT time FROM repo.updates WHERE branch = $1 AND uid <= $2 ORDER BY uid DESC LIMIT 1)");
    query.bind(state.owner()).bind(state.uid()).prepared().one(tx).await
}

/// The updates that lead to a state, newest first.
pub(crate) fn log<'a>(
    tx: &'a mut Tx,
    branch: &Lineage,
    uid: Uid,
    limit: Option<u32>,
) -> BoxStream<'a, Result<Update>> {
    let (columns, leads_to_it) = (columns(branch), branch.view(uid).has_update());
    let updates = branch.lens.updates();
    let query = sql(format!(
        "SELECT {columns} FROM {updates} u WHERE {leads_to_it} ORDER BY u.uid DESC LIMIT $1"
    ));
    query.bind(limit.map(i64::from)).stream(tx).map_ok(|Logged(update)| update).boxed()
}

/// The last update that leads to a state.
pub(crate) async fn last(tx: &mut Tx, branch: &Lineage, uid: Uid) -> Result<Option<Update>> {
    Ok(log(tx, branch, uid, Some(1)).try_collect::<Vec<_>>().await?.pop())
}

/// The state `steps` updates before this one, unless that goes past the empty state.
pub(crate) async fn back(tx: &mut Tx, state: &View, steps: u32) -> Result<Option<Uid>> {
    let query = sql(format!(
        "(SELECT uid FROM repo.updates u WHERE {} ORDER BY uid DESC LIMIT $1 + 1)
         UNION ALL SELECT 0 ORDER BY 1 DESC OFFSET $1 LIMIT 1",
        state.has_update()
    ));
    Ok(query.bind(i64::from(steps)).values(tx).await?.pop())
}

/// The last state at or before a time.
pub(crate) async fn at_time(tx: &mut Tx, head: &View, time: DateTime<Utc>) -> Result<Uid> {
    let query = sql(format!(
        "SELECT uid FROM repo.updates u WHERE {} AND time <= $1 ORDER BY time DESC, uid DESC LIMIT 1",
        head.has_update()
    ));
    Ok(query.bind(time).values(tx).await?.pop().unwrap_or(Uid::ZERO))
}

/// What [`read`] needs of the row `u` of `updates`, with the labels that `branch` has for it.
pub(super) fn columns(branch: &Lineage) -> String {
    format!(
        "u.*, ARRAY(SELECT name FROM repo.labels WHERE branch = {} AND uid = u.uid ORDER BY name) AS labels",
        branch.id()
    )
}

pub(super) fn read(row: &PgRow) -> sqlx::Result<Update> {
    let count = |column| row.try_get(column).map(i64::unsigned_abs);
    let merged = row.try_get::<Option<BranchName>, _>("merged")?.zip(row.try_get("merged_uid")?);
    Ok(Update {
        uid: row.try_get("uid")?,
        uuid: row.try_get("uuid")?,
        branch: row.try_get("made_on")?,
        time: row.try_get("time")?,
        recorded: row.try_get("recorded")?,
        user: row.try_get("user_name")?,
        message: row.try_get("message")?,
        kind: row.try_get("kind")?,
        counts: Counts { added: count("added")?, removed: count("removed")? },
        merged: merged.map(|(branch, uid)| Provenance { branch, uid }),
        labels: row.try_get("labels")?,
    })
}

struct Logged(Update);

impl FromRow<'_, PgRow> for Logged {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        read(row).map(Self)
    }
}
