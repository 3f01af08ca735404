//! Branches and their ancestors.

use chrono::{DateTime, Utc};

use super::sql::{Tx, sql};
use super::view::{BranchId, Segment, View};
use crate::model::{BranchName, Uid};
use crate::{Error, Result};

/// A branch as one transaction sees it.
#[derive(Clone, Debug)]
pub(crate) struct Lineage {
    pub(crate) name: BranchName,
    /// Tells the branch from a later one of the same name.
    pub(crate) created: DateTime<Utc>,
    /// Whether history control has removed any of its states.
    pub(super) has_gaps: bool,
    ancestors: Vec<Segment>,
    own: Segment,
}

impl Lineage {
    pub(crate) async fn find(tx: &mut Tx, name: &BranchName) -> Result<Option<Self>> {
        let mut chain: Vec<(BranchId, DateTime<Utc>, Uid, Uid, bool)> =
            sql(include_str!("../../sql/lineage.sql")).bind(name).prepared().all(tx).await?;
        let segment = |(branch, _, fork, through, _)| Segment { branch, fork, through };
        Ok(chain.pop().map(|own @ (_, created, .., has_gaps)| Self {
            name: name.clone(),
            created,
            has_gaps,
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

    pub(crate) fn view(&self, uid: Uid) -> View {
        View::new(&self.ancestors, self.own, uid)
    }
}
