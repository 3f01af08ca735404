//! From a revision to a state.

use chrono::{DateTime, Utc};

use crate::context::World;
use crate::model::{Anchor, BranchName, LabelName, Provenance, Revision, Uid};
use crate::store::branches::Lineage;
use crate::store::setups::Setup;
use crate::store::{Tx, View, gaps, labels, updates};
use crate::{Error, Result};

/// A state that is known to be readable in one transaction.
#[derive(Clone, Debug)]
pub(super) struct Resolved {
    pub(super) branch: Lineage,
    pub(super) uid: Uid,
}

impl Resolved {
    /// The state that a revision names, seen from the branch `home`.
    pub(super) async fn revision(
        tx: &mut Tx,
        home: &BranchName,
        revision: &Revision,
    ) -> Result<Self> {
        let branch = Lineage::load(tx, revision.branch.as_ref().unwrap_or(home)).await?;
        let anchor = match &revision.anchor {
            Anchor::Head => Self::head(branch),
            Anchor::Uid(uid) => Self::uid(tx, branch, *uid).await?,
            Anchor::Time(time) => Self::time(tx, branch, *time).await?,
            Anchor::Name(name, time) => Self::name(tx, branch, name, *time).await?,
        };
        anchor.back(tx, revision.back).await
    }

    pub(super) fn head(branch: Lineage) -> Self {
        Self { uid: branch.head(), branch }
    }

    pub(super) async fn uid(tx: &mut Tx, branch: Lineage, uid: Uid) -> Result<Self> {
        if uid > branch.head() {
            return Err(Error::not_found(format!(
                "there is no state {uid}: the head of the branch '{}' is {}",
                branch.name,
                branch.head()
            )));
        }
        gaps::check(tx, &branch, uid).await?;
        Ok(Self { branch, uid })
    }

    /// The state so many updates earlier.
    pub(super) async fn back(self, tx: &mut Tx, steps: u32) -> Result<Self> {
        if steps == 0 {
            return Ok(self);
        }
        let uid = updates::back(tx, &self.view(), steps).await?;
        if uid.is_none_or(|uid| uid == Uid::ZERO) {
            gaps::check_beginning(tx, &self.branch, self.uid).await?;
        }
        let too_far = || {
            Error::not_found(format!(
                "there is no state {}~{steps}: the history is not that long",
                self.uid
            ))
        };
        Self::uid(tx, self.branch.clone(), uid.ok_or_else(too_far)?).await
    }

    /// Narrows its views, and those of the states that are reached from it.
    pub(super) async fn in_world(mut self, tx: &mut Tx, world: &World) -> Result<Self> {
        self.branch.worlds = self.branch.worlds.choose(tx, world).await?;
        Ok(self)
    }

    pub(super) async fn setup(&self, tx: &mut Tx) -> Result<Setup> {
        Setup::of(tx, &self.branch, &self.view()).await
    }

    pub(super) fn provenance(&self) -> Provenance {
        Provenance { branch: self.branch.name.clone(), uid: self.uid }
    }

    pub(super) fn view(&self) -> View {
        self.branch.view(self.uid)
    }

    async fn time(tx: &mut Tx, branch: Lineage, time: DateTime<Utc>) -> Result<Self> {
        gaps::check_time(tx, &branch, time).await?;
        let uid = updates::at_time(tx, &branch.view(branch.head()), time).await?;
        Self::uid(tx, branch, uid).await
    }

    async fn name(
        tx: &mut Tx,
        branch: Lineage,
        name: &LabelName,
        time: Option<DateTime<Utc>>,
    ) -> Result<Self> {
        if let Some(uid) = labels::find(tx, &branch, name).await? {
            return Ok(Self { branch, uid });
        }
        if let Some(time) = time {
            return Self::time(tx, branch, time).await;
        }
        if let Ok(other) = name.as_str().parse()
            && let Some(other) = Lineage::find(tx, &other).await?
        {
            return Ok(Self::head(other));
        }
        Err(labels::missing(tx, &branch, name).await?)
    }
}
