//! Names for states. Each branch has its own.

use super::branches::Lineage;
use super::sql::{Tx, sql};
use crate::model::{BranchName, Label, LabelName, Uid};
use crate::{Error, ErrorKind, Result};

/// Labels a state. Returns false if it has that label already.
pub(crate) async fn add(
    tx: &mut Tx,
    branch: &Lineage,
    name: &LabelName,
    uid: Uid,
    user: &str,
    message: &str,
) -> Result<bool> {
    let insert = sql("INSERT INTO repo.labels (branch, name, uid, user_name, message)
                      VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING");
    let added =
        insert.bind(branch.id()).bind(name).bind(uid).bind(user).bind(message).execute(tx).await?;
    match find(tx, branch, name).await? {
        Some(other) if other != uid => Err(Error::new(
            ErrorKind::AlreadyExists,
            format!("the label '{name}' already names state {other}"),
        )
        .with_hint("labels do not move: choose another name, or remove this one first")),
        _ => Ok(added > 0),
    }
}

/// Labels a state that has no label: as `stem`, with a number after it if that is taken.
pub(crate) async fn ensure(
    tx: &mut Tx,
    branch: &Lineage,
    uid: Uid,
    stem: &str,
    user: &str,
) -> Result<()> {
    let insert = sql("INSERT INTO repo.labels (branch, name, uid, user_name, message)
         SELECT $1, candidate, $2, $4, ''
         FROM generate_series(1, 1 + (SELECT count(*) FROM repo.labels WHERE branch = $1)) n,
              concat($3, '-' || nullif(n, 1)) candidate
         WHERE NOT EXISTS (SELECT FROM repo.labels WHERE branch = $1 AND name = candidate)
           AND NOT EXISTS (SELECT FROM repo.labels WHERE branch = $1 AND uid = $2)
         ORDER BY n LIMIT 1
         ON CONFLICT DO NOTHING");
    insert.bind(branch.id()).bind(uid).bind(stem).bind(user).execute(tx).await.map(drop)
}

pub(crate) async fn find(tx: &mut Tx, branch: &Lineage, name: &LabelName) -> Result<Option<Uid>> {
    let query = sql("SELECT uid FROM repo.labels WHERE branch = $1 AND name = $2");
    Ok(query.bind(branch.id()).bind(name).prepared().values(tx).await?.pop())
}

/// The error for a label that a branch lacks.
pub(crate) async fn missing(tx: &mut Tx, branch: &Lineage, name: &LabelName) -> Result<Error> {
    let query = sql("SELECT b.name FROM repo.labels l JOIN repo.branches b ON b.id = l.branch
                     WHERE l.name = $1 ORDER BY b.id LIMIT 1");
    let hint = match query.bind(name).values::<BranchName>(tx).await?.pop() {
        Some(other) => format!("the branch '{other}' has one: {other}@{name}"),
        None => {
            "see `kcs label list`; a revision is also head, head~N, a UID, or an ISO date or time"
                .to_owned()
        }
    };
    Ok(Error::not_found(format!("there is no label '{name}' on the branch '{}'", branch.name))
        .with_hint(hint))
}

/// A branch's labels, oldest state first.
pub(crate) async fn list(tx: &mut Tx, branch: &Lineage) -> Result<Vec<Label>> {
    let query = sql("SELECT name, uid, user_name, created, message FROM repo.labels
                     WHERE branch = $1 ORDER BY uid, name");
    let label = |(name, uid, user, created, message)| Label { name, uid, user, created, message };
    Ok(query.bind(branch.id()).all(tx).await?.into_iter().map(label).collect())
}

/// Removes a label, and returns the state that it named.
pub(crate) async fn remove(tx: &mut Tx, branch: &Lineage, name: &LabelName) -> Result<Uid> {
    let delete = sql("DELETE FROM repo.labels WHERE branch = $1 AND name = $2 RETURNING uid");
    match delete.bind(branch.id()).bind(name).values(tx).await?.pop() {
        Some(uid) => Ok(uid),
        None => Err(missing(tx, branch, name).await?),
    }
}
