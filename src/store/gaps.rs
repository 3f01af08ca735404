//! The states that history control has removed, so that asking for one gives an error.

use chrono::{DateTime, Utc};

use super::audit::{AuditId, Stored};
use super::branches::Lineage;
use super::sql::{Sql, Tx, sql};
use crate::model::Uid;
use crate::time::show_time;
use crate::{Error, ErrorKind, Result};

/// The states `first` to `last` except `kept`, which lasted from `since` to before `until`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    pub(crate) first: Uid,
    pub(crate) last: Uid,
    pub(crate) kept: Option<Uid>,
    pub(crate) since: Option<DateTime<Utc>>,
    pub(crate) until: DateTime<Utc>,
}

pub(crate) async fn add(tx: &mut Tx, branch: &Lineage, cause: AuditId, gap: Gap) -> Result<()> {
    let insert = sql("INSERT INTO repo.gaps (branch, audit, first, last, kept, since, until)
                      VALUES ($1, $2, $3, $4, $5, $6, $7)");
    let insert =
        insert.bind(branch.id()).bind(cause.0).bind(gap.first).bind(gap.last).bind(gap.kept);
    insert.bind(gap.since).bind(gap.until).execute(tx).await.map(drop)
}

/// Fails if the state has been removed.
pub(crate) async fn check(tx: &mut Tx, branch: &Lineage, uid: Uid) -> Result<()> {
    let query =
        covering(branch, "$2 BETWEEN first AND last AND $2 IS DISTINCT FROM kept").bind(uid);
    refuse(tx, branch, query, format!("state {uid}")).await
}

/// Fails if the states before the oldest update that leads to `uid` have been removed.
pub(crate) async fn check_beginning(tx: &mut Tx, branch: &Lineage, uid: Uid) -> Result<()> {
    let query =
        sql("SELECT max(last) FROM repo.gaps WHERE branch = $1 AND kept IS NULL AND last < $2");
    match query.bind(branch.id()).bind(uid).value(tx).await? {
        Some(last) => check(tx, branch, last).await,
        None => Ok(()),
    }
}

pub(crate) async fn is_readable(tx: &mut Tx, branch: &Lineage, uid: Uid) -> Result<bool> {
    match check(tx, branch, uid).await {
        Err(error) if error.kind() == ErrorKind::Removed => Ok(false),
        other => other.map(|()| true),
    }
}

/// Fails if the state that held at this time has been removed.
pub(crate) async fn check_time(tx: &mut Tx, branch: &Lineage, time: DateTime<Utc>) -> Result<()> {
    let query = covering(branch, "coalesce(since <= $2, true) AND $2 < until").bind(time);
    refuse(tx, branch, query, format!("the state at {}", show_time(time))).await
}

fn covering(branch: &Lineage, condition: &str) -> Sql {
    sql(format!(
        "SELECT a.* FROM repo.gaps g JOIN repo.audit a ON a.id = g.audit
         WHERE g.branch = $1 AND {condition} ORDER BY a.id LIMIT 1"
    ))
    .bind(branch.id())
    .prepared()
}

async fn refuse(tx: &mut Tx, branch: &Lineage, covering: Sql, state: String) -> Result<()> {
    if branch.has_gaps
        && let Some(Stored(cause)) = covering.optional(tx).await?
    {
        let message = format!(
            "{state} of the branch '{}' was removed by {} ({}), which {} ran at {}",
            branch.name,
            cause.action,
            cause.detail,
            cause.user,
            show_time(cause.time)
        );
        return Err(Error::new(ErrorKind::Removed, message)
            .with_hint("see `kcs log` for the states that remain"));
    }
    Ok(())
}
