//! Counting the statements that an update moves to other worlds.
//!
//! Such a change ends one row and starts another. But the statement counts as added only if it has
//! gained a world, and as removed only if it has lost one.

use std::collections::BTreeMap;
use std::fmt;

use super::BranchId;
use super::contexts::{ContextId, Loaded};
use super::sql::{Tx, sql};
use crate::Result;
use crate::model::{Counts, Uid};

/// For some updates, how many of the rows that they start and end do not count.
#[derive(Default)]
pub(super) struct Uncounted(BTreeMap<(BranchId, Uid), Counts>);

impl Uncounted {
    /// Of the rows whose earlier one meets a condition.
    pub(super) async fn among(tx: &mut Tx, condition: &str) -> Result<Self> {
        let query = sql(include_str!("../../sql/shifts.sql")).with("condition", condition);
        let shifts: Vec<(BranchId, Uid, ContextId, ContextId, i64)> = query.all(tx).await?;
        let ids = shifts.iter().flat_map(|&(_, _, from, to, _)| [from, to]).collect();
        let (contexts, mut uncounted) = (Loaded::new(tx, ids).await?, Self::default());
        for (branch, uid, from, to, count) in shifts {
            let (from, to) = (contexts.get(from)?, contexts.get(to)?);
            let counts = uncounted.0.entry((branch, uid)).or_default();
            counts.added += u64::from(from.includes(&to)) * count.unsigned_abs();
            counts.removed += u64::from(to.includes(&from)) * count.unsigned_abs();
        }
        Ok(uncounted)
    }

    pub(super) fn of(&self, branch: BranchId, uid: Uid) -> Counts {
        self.0.get(&(branch, uid)).copied().unwrap_or_default()
    }
}

/// A query for the branch, the UID, and what to add to the numbers of rows started and ended.
impl fmt::Display for Uncounted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("VALUES (0, 0, 0, 0)")?;
        self.0.iter().try_for_each(|((branch, uid), Counts { added, removed })| {
            write!(f, ", ({branch}, {uid}, -{added}, -{removed})")
        })
    }
}
