//! Which updates a state includes, by forking and merging, and so where two states last agreed.
//!
//! Each branch keeps a vector clock: for each other line of updates, the last one that it
//! includes. Updates are named as they were when made, so the clocks outlast history control and
//! the dropping of branches.

use std::collections::BTreeMap;

use super::branches::Lineage;
use super::sql::{Tx, sql};
use super::{BranchId, View};
use crate::Result;
use crate::model::{BranchName, Uid};

/// An update, by the branch that it was made on and the UID that it had there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark {
    line: BranchId,
    uid: Uid,
}

impl Mark {
    /// The states, on any branch, whose last update is this one. Some may have been removed.
    pub(crate) async fn states(self, tx: &mut Tx) -> Result<Vec<(BranchName, Uid)>> {
        let query =
            sql("SELECT b.name, u.uid FROM repo.updates u JOIN repo.branches b ON b.id = u.branch
                         WHERE u.line = $1 AND u.original_uid = $2 ORDER BY b.id");
        query.bind(self.line).bind(self.uid).all(tx).await
    }

    /// The UID that the update had when it was made.
    pub(crate) fn uid(self) -> Uid {
        self.uid
    }
}

#[derive(Debug, Default)]
pub(crate) struct Clock(BTreeMap<BranchId, Uid>);

impl Clock {
    pub(crate) async fn of(tx: &mut Tx, branch: &Lineage, state: &View) -> Result<Self> {
        let query = sql("SELECT line, original_uid FROM repo.updates
                         WHERE branch = $1 AND uid <= $2 ORDER BY uid DESC LIMIT 1");
        let last = query.bind(state.owner()).bind(state.uid()).optional(tx).await?;
        let uid = last.map_or(Uid::ZERO, |(_, uid)| uid);
        let mut clock = Self::recorded(tx, branch.id(), uid).await?;
        if let Some((line, uid)) = last {
            clock.0.entry(line).and_modify(|known| *known = uid.max(*known)).or_insert(uid);
        }
        Ok(clock)
    }

    /// The last update that both include, if they share any. Of several that do not include one
    /// another, as after merges that crossed, it is the one with the highest UID.
    pub(crate) async fn last_common(&self, tx: &mut Tx, other: &Self) -> Result<Option<Mark>> {
        let mut shared = Vec::new();
        for (&line, &uid) in &self.0 {
            if let Some(&other_uid) = other.0.get(&line) {
                let mark = Mark { line, uid: uid.min(other_uid) };
                shared.push((mark, Self::recorded(tx, line, mark.uid).await?));
            }
        }
        let is_superseded = |(mark, clock): &&(Mark, Self)| {
            shared
                .iter()
                .any(|(later, its_clock)| its_clock.includes(*mark) && !clock.includes(*later))
        };
        Ok(shared
            .iter()
            .max_by_key(|entry| (!is_superseded(entry), entry.0.uid))
            .map(|(mark, _)| *mark))
    }

    /// Records that a branch includes all of this from state `uid` on. Tells whether that is news.
    pub(crate) async fn pass_to(&self, tx: &mut Tx, branch: BranchId, uid: Uid) -> Result<bool> {
        let (lines, uids): (Vec<BranchId>, Vec<Uid>) = self.0.iter().unzip();
        let insert = sql("INSERT INTO repo.ancestry (branch, uid, line, original_uid)
             SELECT $1, $2, * FROM unnest($3, $4) AS given (line, original_uid)
             WHERE line <> $1 AND NOT EXISTS (
                 SELECT FROM repo.ancestry a
                 WHERE a.branch = $1 AND a.line = given.line AND a.original_uid >= given.original_uid)");
        Ok(insert.bind(branch).bind(uid).bind(lines).bind(uids).execute(tx).await? > 0)
    }

    async fn recorded(tx: &mut Tx, branch: BranchId, uid: Uid) -> Result<Self> {
        let query = sql("SELECT line, max(original_uid) FROM repo.ancestry
                         WHERE branch = $1 AND uid <= $2 GROUP BY line");
        Ok(Self(
            query.bind(branch).bind(uid).all::<(BranchId, Uid)>(tx).await?.into_iter().collect(),
        ))
    }

    fn includes(&self, mark: Mark) -> bool {
        self.0.get(&mark.line).is_some_and(|uid| *uid >= mark.uid)
    }
}

/// Gives a new branch the ancestry of the states that it inherits.
pub(super) async fn inherit(
    tx: &mut Tx,
    child: BranchId,
    source: &Lineage,
    fork: &View,
) -> Result<()> {
    let copy = sql("INSERT INTO repo.ancestry (branch, uid, line, original_uid)
                    SELECT $1, uid, line, original_uid FROM repo.ancestry WHERE branch = $2 AND uid <= $3");
    copy.bind(child).bind(source.id()).bind(fork.uid()).execute(tx).await?;
    Clock::of(tx, source, fork).await?.pass_to(tx, child, fork.uid()).await.map(drop)
}
