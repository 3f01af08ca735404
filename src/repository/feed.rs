//! Following a branch from state to state.

use super::State;
use super::resolve::Resolved;
use crate::model::Uid;
use crate::store::places;
use crate::{Error, ErrorKind, Result};

impl State {
    /// The next state of the branch, or `None` at its head. Whoever holds a copy of this state and
    /// applies the difference to the next misses nothing, and gets nothing twice.
    ///
    /// It fails with [`ErrorKind::Removed`] if history control has removed this state, or has given
    /// its UID to the content of a later one.
    pub async fn next(&self) -> Result<Option<Self>> {
        let (mut tx, Resolved { branch, uid, .. }) = self.read().await?;
        let gaps = places::lost(&mut tx, &branch, uid).await?;
        let gap_at = |uid: Uid| gaps.iter().find(|gap| gap.contains(&uid));
        if let Some(gap) = gap_at(uid) {
            let last = gap.end().next()?;
            let message = format!("state {uid} was aggregated, and now reads as state {last} did");
            return Err(Error::new(ErrorKind::Removed, message));
        }
        let mut next = uid.next()?;
        while let Some(gap) = gap_at(next) {
            next = gap.end().next()?;
        }
        if next > branch.head() {
            return Ok(None);
        }
        Ok(Some(Self::new(&self.schema, &Resolved::uid(&mut tx, branch, next).await?)))
    }
}
