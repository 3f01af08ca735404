//! Changes to the past. All need exclusive access, and leave freeing terms to the caller.

use chrono::{DateTime, Utc};

use super::branches::Lineage;
use super::gaps::{self, Gap};
use super::sql::{Tx, sql};
use super::{ancestry, rows, statistics, updates};
use crate::Result;
use crate::model::{BranchName, Counts, Losses, Origin, Uid};

/// Deletes all that a branch holds but its counter and its ancestry.
pub(crate) async fn wipe(tx: &mut Tx, branch: &Lineage) -> Result<Losses> {
    release_children(tx, branch, Uid::ZERO).await?;
    sql("UPDATE repo.branches SET parent = NULL, fork = 0 WHERE id = $1")
        .bind(branch.id())
        .execute(tx)
        .await?;
    for table in ["tombstones", "prefixes", "gaps"] {
        delete(tx, branch, table, "true").await?;
    }
    Ok(Losses {
        statements: delete(tx, branch, "statements", "true").await?,
        updates: delete(tx, branch, "updates", "true").await?,
        labels: delete(tx, branch, "labels", "true").await?,
        terms: 0,
    })
}

/// Takes a branch out of sight, with its name and labels. Its children no longer need it.
pub(crate) async fn retire(tx: &mut Tx, branch: &Lineage) -> Result<Losses> {
    release_children(tx, branch, Uid::ZERO).await?;
    delete(tx, branch, "prefixes", "true").await?;
    let rename = sql("UPDATE repo.branches SET name = $2 || id, message = '' WHERE id = $1");
    rename.bind(branch.id()).bind(BranchName::RETIRED).execute(tx).await?;
    Ok(Losses { labels: delete(tx, branch, "labels", "true").await?, ..Losses::default() })
}

pub(crate) async fn drop_branch(tx: &mut Tx, branch: &Lineage) -> Result<Losses> {
    let losses = wipe(tx, branch).await?;
    sql("DELETE FROM repo.branches WHERE id = $1").bind(branch.id()).execute(tx).await?;
    ancestry::free_unused(tx).await?;
    Ok(losses)
}

/// Deletes what only states before the update `first` need.
pub(crate) async fn clear_before(
    tx: &mut Tx,
    branch: &Lineage,
    first: Uid,
    keep_calendar: bool,
) -> Result<Losses> {
    isolate(tx, branch, Uid::ZERO).await?;
    let statements = delete(tx, branch, "statements", &format!("died <= {first}")).await?;
    if !keep_calendar {
        let redate =
            sql("UPDATE repo.statements SET born = 0 WHERE branch = $1 AND born > 0 AND born < $2");
        let redated = redate.bind(branch.id()).bind(first).execute(tx).await?;
        statistics::refresh_after(tx, redated).await?;
    }
    let unused = format!(
        "uid < {first} AND uid NOT IN (SELECT DISTINCT born FROM repo.statements WHERE branch = $1 AND born < {first})"
    );
    Ok(Losses {
        statements,
        updates: delete(tx, branch, "updates", &unused).await?,
        labels: delete(tx, branch, "labels", &format!("uid < {first}")).await?,
        terms: 0,
    })
}

/// The updates `first` to `last`, to become the update `into`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Range {
    pub(crate) first: Uid,
    pub(crate) last: Uid,
    pub(crate) into: Uid,
}

/// Replaces every reference to a UID in the range, and returns the states that this removes.
pub(crate) async fn aggregate(
    tx: &mut Tx,
    branch: &Lineage,
    range: Range,
    message: &str,
) -> Result<(Losses, Gap)> {
    let Range { first, last, into } = range;
    isolate(tx, branch, first).await?;
    let mut statements =
        delete(tx, branch, "statements", &format!("born >= {first} AND died <= {last}")).await?;
    for (table, column) in
        [("statements", "born"), ("statements", "died"), ("tombstones", "died"), ("labels", "uid")]
    {
        let renumber = sql(format!(
            "UPDATE repo.{table} SET {column} = {into}
             WHERE branch = $1 AND {column} BETWEEN {first} AND {last} AND {column} <> {into}"
        ));
        renumber.bind(branch.id()).execute(tx).await?;
    }
    statements += rows::squash(tx, branch.id(), into).await?;
    let Counts { added, removed } = rows::count(tx, branch, into, Origin::Explicit).await?;
    let branch = &Lineage::load(tx, &branch.name).await?;
    let previous = updates::back(tx, &branch.view(first.previous()), 0).await?.unwrap_or_default();
    if !gaps::is_readable(tx, branch, previous).await? {
        // All earlier states have been cleared, so what dies here is in none.
        statements += delete(tx, branch, "statements", &format!("died = {into}")).await?;
    }
    let replace = sql(include_str!("../../sql/aggregate_updates.sql"))
        .bind(branch.id())
        .bind(first)
        .bind(last);
    let replace =
        replace.bind(into).bind(message).bind(added.cast_signed()).bind(removed.cast_signed());
    let (updates, since, until): (i64, DateTime<Utc>, DateTime<Utc>) = replace.one(tx).await?;
    let losses = Losses { statements, updates: updates.unsigned_abs(), ..Losses::default() };
    // State `last` reads as it did, and may be the head.
    Ok((losses, Gap { first, last: last.previous(), kept: Some(into), since: Some(since), until }))
}

/// The runs of a branch's own updates from before a time that no label or other branch divides.
pub(crate) async fn old_runs(
    tx: &mut Tx,
    branch: &Lineage,
    before: DateTime<Utc>,
) -> Result<Vec<Range>> {
    let runs =
        sql(include_str!("../../sql/old_runs.sql")).bind(branch.id()).bind(before).all(tx).await?;
    Ok(runs.into_iter().map(|(first, last)| Range { first, last, into: last }).collect())
}

/// Makes the branch the only one to see, and the one to store, its updates from `from` on.
pub(super) async fn isolate(tx: &mut Tx, branch: &Lineage, from: Uid) -> Result<()> {
    release_children(tx, branch, from).await?;
    let mut branch = Lineage::load(tx, &branch.name).await?;
    while branch.has_parent() && from <= branch.fork() {
        detach(tx, &branch).await?;
        branch = Lineage::load(tx, &branch.name).await?;
    }
    Ok(())
}

async fn release_children(tx: &mut Tx, branch: &Lineage, from: Uid) -> Result<()> {
    let children = sql("SELECT name FROM repo.branches WHERE parent = $1 AND fork >= $2");
    for name in children.bind(branch.id()).bind(from).values::<BranchName>(tx).await? {
        let child = Lineage::load(tx, &name).await?;
        detach(tx, &child).await?;
    }
    Ok(())
}

async fn detach(tx: &mut Tx, branch: &Lineage) -> Result<()> {
    let script = sql(include_str!("../../sql/detach.sql"))
        .with("branch", branch.id())
        .with("fork", branch.fork());
    let script = script.with("parent", branch.view(branch.fork()).owner());
    script.with("periods", branch.view(branch.head()).periods()).run(tx).await?;
    statistics::refresh(tx).await
}

async fn delete(tx: &mut Tx, branch: &Lineage, table: &str, condition: &str) -> Result<u64> {
    sql(format!("DELETE FROM repo.{table} WHERE branch = $1 AND {condition}"))
        .bind(branch.id())
        .execute(tx)
        .await
}
