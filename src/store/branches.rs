//! Branches and their ancestors.

use chrono::{DateTime, Utc};

use super::setups::{self, SetupId};
use super::sql::{Tx, sql};
use super::view::{BranchId, Segment, View};
use super::{Lens, Worlds, ancestry};
use crate::model::{BranchInfo, BranchName, Provenance, Uid};
use crate::{Error, ErrorKind, Result};

/// How many ancestors a branch may share rows with. Each adds a condition to every read.
const MOST_ANCESTORS: usize = 100;

const COLUMNS: &str = "name, head, source, source_uid, created, user_name, message";

type Columns = (BranchName, Uid, Option<BranchName>, Option<Uid>, DateTime<Utc>, String, String);

/// A row of `lineage.sql`.
type Link = (BranchId, DateTime<Utc>, Uid, Uid, Option<SetupId>, bool, bool);

/// A branch as one transaction sees it.
#[derive(Clone, Debug)]
pub(crate) struct Lineage {
    pub(crate) name: BranchName,
    /// Tells the branch from a later one of the same name.
    pub(crate) created: DateTime<Utc>,
    /// What its next update derives.
    pub(crate) setup: Option<SetupId>,
    /// Whether history control has removed any of its states.
    pub(super) has_gaps: bool,
    /// What its views look at: every world, until some are chosen.
    pub(crate) worlds: Worlds,
    /// What the access rules leave of them to the transaction's user.
    pub(crate) lens: Lens,
    ancestors: Vec<Segment>,
    own: Segment,
}

impl Lineage {
    pub(crate) async fn find(tx: &mut Tx, name: &BranchName) -> Result<Option<Self>> {
        let mut chain: Vec<Link> =
            sql(include_str!("../../sql/lineage.sql")).bind(name).prepared().all(tx).await?;
        let lens = Lens::load(tx).await?;
        let segment = |(branch, _, fork, through, ..): Link| Segment { branch, fork, through };
        Ok(chain.pop().map(|own @ (_, created, .., setup, has_gaps, has_dimensions)| Self {
            name: name.clone(),
            created,
            setup,
            has_gaps,
            worlds: if has_dimensions { Worlds::All } else { Worlds::Only },
            lens,
            ancestors: chain.into_iter().map(segment).collect(),
            own: segment(own),
        }))
    }

    pub(crate) async fn load(tx: &mut Tx, name: &BranchName) -> Result<Self> {
        Self::find(tx, name).await?.ok_or_else(|| {
            Error::not_found(format!("there is no branch '{name}'"))
                .with_hint("see `kcs branch list`")
        })
    }

    /// Waits for the branch's other writers, and keeps them out until the transaction ends.
    pub(crate) async fn lock(tx: &mut Tx, name: &BranchName) -> Result<Self> {
        let lock = sql("SELECT FROM repo.branches WHERE name = $1 FOR NO KEY UPDATE");
        lock.bind(name).prepared().execute(tx).await?;
        Self::load(tx, name).await
    }

    pub(crate) fn id(&self) -> BranchId {
        self.own.branch
    }

    pub(crate) fn head(&self) -> Uid {
        self.own.through
    }

    /// The last state that it shares with a parent; 0 if it has none.
    pub(super) fn fork(&self) -> Uid {
        self.own.fork
    }

    pub(super) fn has_parent(&self) -> bool {
        !self.ancestors.is_empty()
    }

    pub(crate) fn view(&self, uid: Uid) -> View {
        View::new(&self.ancestors, self.own, uid, self.worlds.clone(), self.lens.clone())
    }
}

pub(crate) async fn list(tx: &mut Tx) -> Result<Vec<BranchInfo>> {
    let rows = sql(format!("SELECT {COLUMNS} FROM repo.branches ORDER BY id")).all(tx).await?;
    Ok(rows.into_iter().map(info).filter(|branch| !is_retired(&branch.name)).collect())
}

/// Whether a branch was dropped, and is kept only because a merge will need one of its states.
pub(crate) fn is_retired(name: &BranchName) -> bool {
    name.as_str().starts_with(BranchName::RETIRED)
}

/// All branches, retired or not, parents first.
pub(crate) async fn all(tx: &mut Tx) -> Result<Vec<BranchName>> {
    sql("SELECT name FROM repo.branches ORDER BY id").values(tx).await
}

pub(crate) async fn retired(tx: &mut Tx) -> Result<Vec<BranchName>> {
    Ok(all(tx).await?.into_iter().filter(is_retired).collect())
}

/// Each branch that is in use, with the one whose rows it shares.
pub(crate) async fn parents(tx: &mut Tx) -> Result<Vec<(BranchName, Option<BranchId>)>> {
    let parents = sql("SELECT name, parent FROM repo.branches ORDER BY id").all(tx).await?;
    Ok(parents.into_iter().filter(|(name, _)| !is_retired(name)).collect())
}

/// Makes a branch from state `uid` of `source`. Its parent is the branch that stores that state.
pub(crate) async fn create(
    tx: &mut Tx,
    name: &BranchName,
    source: &Lineage,
    uid: Uid,
    user: &str,
    message: &str,
) -> Result<BranchInfo> {
    let fork = source.view(uid);
    if fork.depth() >= MOST_ANCESTORS {
        return Err(Error::limit(format!("a branch can have at most {MOST_ANCESTORS} ancestors"))
            .with_hint("drop or clear the history of a branch in the chain"));
    }
    let insert = sql(format!(
        "INSERT INTO repo.branches (name, head, parent, fork, source, source_uid, user_name, message, setup)
         VALUES ($1, $2, $3, $2, $4, $2, $5, $6, $7)
         ON CONFLICT (name) DO NOTHING RETURNING {COLUMNS}"
    ));
    let insert = insert
        .bind(name)
        .bind(uid)
        .bind((uid > Uid::ZERO).then(|| fork.owner()))
        .bind(&source.name);
    let setup = setups::of_state(tx, source, &fork).await?;
    let Some(created) = insert.bind(user).bind(message).bind(setup).optional(tx).await? else {
        return Err(Error::new(ErrorKind::AlreadyExists, format!("the branch '{name}' exists")));
    };
    let child = Lineage::load(tx, name).await?.id();
    sql(include_str!("../../sql/create_branch.sql"))
        .with("child", child)
        .with("source", source.id())
        .with("fork", uid)
        .run(tx)
        .await?;
    ancestry::inherit(tx, child, source, &fork).await?;
    Ok(info(created))
}

fn info((name, head, source, uid, created, user, message): Columns) -> BranchInfo {
    let fork = source.zip(uid).map(|(branch, uid)| Provenance { branch, uid });
    BranchInfo { name, head, fork, created, user, message }
}
