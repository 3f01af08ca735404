//! Which updates a state includes, by forking and merging, and so where two states last agreed.
//!
//! Each branch keeps a vector clock: for each other line of updates, the last one that it
//! includes. Updates are named as they were when made, so the clocks outlast history control and
//! the dropping of branches.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::branches::Lineage;
use super::sql::{Tx, sql};
use super::{BranchId, View, gaps};
use crate::Result;
use crate::model::{BranchName, Uid};

/// An update, by the branch that it was made on and the UID that it had there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Mark {
    pub(crate) uid: Uid,
    line: BranchId,
}

impl Mark {
    /// The state after the update, on each branch that stores it and can still read it.
    pub(crate) async fn copies(self, tx: &mut Tx) -> Result<Vec<(Lineage, Uid)>> {
        let query =
            sql("SELECT b.name, u.uid FROM repo.updates u JOIN repo.branches b ON b.id = u.branch
                         WHERE u.line = $1 AND u.original_uid = $2 ORDER BY b.id");
        let mut copies = Vec::new();
        for (name, uid) in query.bind(self.line).bind(self.uid).all::<(BranchName, Uid)>(tx).await?
        {
            let branch = Lineage::load(tx, &name).await?;
            if gaps::is_readable(tx, &branch, uid).await? {
                copies.push((branch, uid));
            }
        }
        Ok(copies)
    }

    /// The branch that the update was made on, unless that has been dropped.
    pub(crate) async fn branch(self, tx: &mut Tx) -> Result<Option<BranchName>> {
        Ok(sql("SELECT name FROM repo.branches WHERE id = $1")
            .bind(self.line)
            .values(tx)
            .await?
            .pop())
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Clock(BTreeMap<BranchId, Uid>);

impl Clock {
    pub(crate) fn unite(&mut self, other: &Self) {
        self.extend(other.marks());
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

    fn extend(&mut self, marks: impl IntoIterator<Item = Mark>) {
        for Mark { line, uid } in marks {
            self.0.entry(line).and_modify(|known| *known = uid.max(*known)).or_insert(uid);
        }
    }

    fn marks(&self) -> impl Iterator<Item = Mark> {
        self.0.iter().map(|(&line, &uid)| Mark { uid, line })
    }
}

/// For each branch: what it includes, and from which of its states on.
pub(crate) struct Ancestry(HashMap<BranchId, Vec<(Uid, Mark)>>);

impl Ancestry {
    pub(crate) async fn load(tx: &mut Tx) -> Result<Self> {
        let mut links = HashMap::<_, Vec<_>>::new();
        for (branch, since, line, uid) in
            sql("SELECT branch, uid, line, original_uid FROM repo.ancestry").all(tx).await?
        {
            links.entry(branch).or_default().push((since, Mark { uid, line }));
        }
        Ok(Self(links))
    }

    pub(crate) async fn of_state(
        &self,
        tx: &mut Tx,
        branch: &Lineage,
        state: &View,
    ) -> Result<Clock> {
        // Aggregating renumbers updates, and not links. Those from before the fork are numbered as
        // the source's were, and may not reach into the branch's own.
        let query = sql("SELECT line, original_uid,
                    least(original_uid, (SELECT source_uid FROM repo.branches WHERE id = $3 AND id <> line))
             FROM repo.updates WHERE branch = $1 AND uid <= $2 ORDER BY uid DESC LIMIT 1");
        let last =
            query.bind(state.owner()).bind(state.uid()).bind(branch.id()).optional(tx).await?;
        let mut clock =
            self.linked(branch.id(), last.map_or(Uid::ZERO, |(_, _, position)| position));
        clock.extend(last.map(|(line, uid, _)| Mark { uid, line }));
        Ok(clock)
    }

    pub(crate) fn of_mark(&self, mark: Mark) -> Clock {
        let mut clock = self.linked(mark.line, mark.uid);
        clock.extend([mark]);
        clock
    }

    /// The updates that both include and that no other such comes after, highest UID first. There
    /// are several after merges that crossed, or when both merged the same two branches.
    pub(crate) fn last_common(&self, one: &Clock, other: &Clock) -> Vec<Mark> {
        let shared = one
            .marks()
            .filter_map(|mark| Some(Mark { uid: mark.uid.min(*other.0.get(&mark.line)?), ..mark }));
        let mut shared: Vec<_> = shared.collect();
        shared.sort_unstable_by(|a, b| b.cmp(a));
        let mut superseded = HashSet::<Mark>::new();
        for mark in &shared {
            // Two that include each other are the same state, and the first of them stays.
            if !superseded.contains(mark) && self.0.contains_key(&mark.line) {
                let Clock(included) = self.linked(mark.line, mark.uid);
                superseded.extend(shared.iter().filter(|earlier| {
                    included.get(&earlier.line).is_some_and(|uid| *uid >= earlier.uid)
                }));
            }
        }
        shared.iter().filter(|mark| !superseded.contains(mark)).copied().collect()
    }

    fn linked(&self, branch: BranchId, uid: Uid) -> Clock {
        let mut clock = Clock::default();
        clock.extend(
            self.0
                .get(&branch)
                .into_iter()
                .flatten()
                .filter(|(since, _)| *since <= uid)
                .map(|(_, mark)| *mark),
        );
        clock
    }
}

/// Gives a new branch the ancestry of the states that it inherits.
pub(super) async fn inherit(
    tx: &mut Tx,
    child: BranchId,
    source: &Lineage,
    fork: &View,
) -> Result<()> {
    let clock = Ancestry::load(tx).await?.of_state(tx, source, fork).await?;
    let copy = sql("INSERT INTO repo.ancestry (branch, uid, line, original_uid)
                    SELECT $1, uid, line, original_uid FROM repo.ancestry WHERE branch = $2 AND uid <= $3");
    copy.bind(child).bind(source.id()).bind(fork.uid()).execute(tx).await?;
    clock.pass_to(tx, child, fork.uid()).await.map(drop)
}

/// Deletes the ancestry of dropped branches of which no update is left.
pub(super) async fn free_unused(tx: &mut Tx) -> Result<()> {
    tx.run(
        "DELETE FROM repo.ancestry a
            WHERE NOT EXISTS (SELECT FROM repo.branches WHERE id = a.branch)
              AND NOT EXISTS (SELECT FROM repo.updates WHERE line = a.branch)",
    )
    .await
}
