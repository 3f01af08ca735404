//! Applying a write once, however often it is sent.

use super::WriteOptions;
use crate::model::Outcome;
use crate::store::access::keys::Key;
use crate::store::{BranchId, Tx};
use crate::{Error, Result};

impl WriteOptions {
    /// Fails if a write with this key has been stored. The caller holds the branch's lock.
    pub(super) async fn check_key(&self, tx: &mut Tx, branch: BranchId) -> Result<()> {
        let Some(key) = self.key(branch) else { return Ok(()) };
        match key.recall(tx).await? {
            None => Ok(()),
            Some((fingerprint, outcome)) if fingerprint == self.fingerprint => {
                Err(Error::repeated(outcome))
            }
            Some((_, outcome)) => Err(Error::invalid(format!(
                "the idempotency key was used for another write, which led to state {}",
                outcome.uid
            ))
            .with_hint("use a new key for each write, and the same one only to retry it")),
        }
    }

    /// Stores the outcome under the key, and tells whether there is one.
    pub(super) async fn store_key(
        &self,
        tx: &mut Tx,
        branch: BranchId,
        outcome: &Outcome,
    ) -> Result<bool> {
        let Some(key) = self.key(branch) else { return Ok(false) };
        key.remember(tx, &self.fingerprint, outcome).await.map(|()| true)
    }

    fn key(&self, branch: BranchId) -> Option<Key<'_>> {
        let key = self.idempotency_key.as_deref().filter(|_| !self.dry_run)?;
        Some(Key { branch, user: &self.user, text: key })
    }
}
