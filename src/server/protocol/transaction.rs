//! One transaction: a list of edits, which become one batch when it commits.
//!
//! Until then it holds no lock and no connection. Only to read its own changes does it need its
//! batch early, and it gives that up when the client pauses, to make the same changes again later.

use std::time::{Duration, Instant};

use sha2::{Digest, Sha256};

use super::editing::{Edits, apply};
use super::reading::Reading;
use crate::server::problem::Result;
use crate::server::target::Target;
use crate::server::turns::Turn;
use crate::when::When;
use crate::{Batch, Error, ErrorKind, Uid, WriteOptions};

/// How long an unused batch stays open, for the next request of a client that is at work.
pub(super) const LINGER: Duration = Duration::from_millis(200);

pub(super) struct Transaction {
    options: WriteOptions,
    /// Of the requests that began it and made its edits, to tell a retry by.
    fingerprint: Sha256,
    /// Whether all its reads are of one state, which must still be the head when it commits.
    is_serializable: bool,
    /// That state, from its first read on.
    seen: Option<Uid>,
    edits: Edits,
    open: Option<Open>,
    last_use: Instant,
}

struct Open {
    batch: Batch,
    /// The state that it began from.
    head: Uid,
    /// How many of the edits it has made.
    applied: usize,
    _turn: [Turn; 2],
}

impl Transaction {
    pub(super) fn new(options: WriteOptions, fingerprint: Sha256, is_serializable: bool) -> Self {
        let (edits, last_use) = (Edits::default(), Instant::now());
        Self { options, fingerprint, is_serializable, seen: None, edits, open: None, last_use }
    }

    pub(super) fn touch(&mut self) {
        self.last_use = Instant::now();
    }

    /// How long it has not been used. Past a moment, it stops holding up other writers.
    pub(super) fn rest(&mut self) -> Duration {
        let idle = self.last_use.elapsed();
        self.open.take_if(|_| idle >= LINGER);
        idle
    }

    pub(super) fn is_empty(&self) -> bool {
        self.edits.list.is_empty()
    }

    pub(super) fn edit(&mut self, edits: Edits, fingerprint: &[u8]) -> Result<()> {
        self.edits.append(edits)?;
        self.fingerprint.update(fingerprint);
        Ok(())
    }

    pub(super) async fn read(&mut self, mut target: Target, reading: Reading) -> Result {
        if self.is_empty() {
            let revision = self.seen.map_or_else(|| target.revision(), |uid| Ok(uid.into()))?;
            let state = target.state_at(&revision).await?;
            self.seen = self.is_serializable.then_some(state.uid());
            return reading.respond_from(target, state).await;
        }
        target.refuse_world("a transaction that has made changes")?;
        // The terms are for the commit: only then is it known what an idempotency key stands for.
        let mut open = self.resume(&target, WriteOptions::on_behalf_of(&target.user)).await?;
        Box::pin(self.edits.settle(&mut open.batch)).await?;
        open.applied = self.edits.list.len();
        let response = reading.respond_within(&target, &mut open.batch).await?;
        self.seen = self.is_serializable.then_some(open.head);
        self.open = Some(open);
        Ok(response)
    }

    pub(super) async fn commit(&mut self, target: &Target) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        let options = self
            .options
            .clone()
            .when(target.idempotency_key()?, WriteOptions::idempotency_key)
            .fingerprint(self.fingerprint.clone().finalize().as_slice());
        let committed = match self.resume(target, options.clone()).await {
            Ok(Open { batch, _turn, .. }) => Box::pin(batch.commit_with(options)).await,
            Err(error) => Err(error),
        };
        target.announce(&committed.or_else(Error::into_outcome)?);
        Ok(())
    }

    /// The batch, with all edits made. It is taken out, so that a failure or a cancellation ends it.
    async fn resume(&mut self, target: &Target, options: WriteOptions) -> crate::Result<Open> {
        let mut open = if let Some(open) = self.open.take() {
            open
        } else {
            let turn = target.app.turns.write(target.repository.name(), target.branch.name()).await;
            let turn = turn.map_err(|busy| Error::new(ErrorKind::Unavailable, busy))?;
            let batch = target.branch.batch(options).await?;
            Open { head: batch.head(), batch, applied: 0, _turn: turn }
        };
        if let Some(seen) = self.seen.filter(|seen| *seen != open.head) {
            let message =
                format!("the transaction read state {seen}, and the head is now {}", open.head);
            let conflict = Error::new(ErrorKind::Conflict, message);
            return Err(conflict.with_hint("nothing was stored; run the transaction again"));
        }
        Box::pin(apply(&self.edits.list[open.applied..], &mut open.batch)).await?;
        open.applied = self.edits.list.len();
        Ok(open)
    }
}
