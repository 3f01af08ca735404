//! Locking statements, and keeping every write from removing another user's.

use async_stream::try_stream;

use super::protection::refuse_protected;
use super::{Batch, Branch, Stream, WriteOptions};
use crate::error::excerpt;
use crate::model::{AuditAction, Lock, Losses, Pattern, Statements};
use crate::store::branches::Lineage;
use crate::store::locks::{self, Locks};
use crate::store::{Access, Relation, Tx, audit, prefixes};
use crate::{Error, ErrorKind, Result};

impl Branch {
    /// Locks the head's explicit statements that match, and counts those that the user did not hold
    /// already. From then on, another user's write that would remove one fails with
    /// [`ErrorKind::Conflict`]. So does this, and locks nothing, if another user holds one.
    ///
    /// A lock is no update, and belongs to this branch alone. It ends when its holder removes the
    /// statement.
    pub async fn lock(&self, pattern: Pattern, options: WriteOptions) -> Result<u64> {
        let (mut tx, branch) = self.queue(&options).await?;
        let rows = lockable(&mut tx, &branch, &pattern).await?;
        refuse_protected(&mut tx, &branch, &rows).await?;
        refuse_foreign(&mut tx, &branch, &Locks::of(&branch).on(&rows), &options.user).await?;
        let count = locks::add(&mut tx, &branch, &rows, &options.user, &options.message).await?;
        if count == 0 && !rows.exists(&mut tx).await? {
            return Err(Error::not_found("no explicit statement matches, so nothing was locked")
                .with_hint("inferred and imported statements cannot be locked"));
        }
        tx.finish(!options.dry_run).await.map(|()| count)
    }

    /// Releases the user's own locks that match, and counts them. If only other users' match, it
    /// fails with [`ErrorKind::Conflict`].
    pub async fn unlock(&self, pattern: Pattern, options: WriteOptions) -> Result<u64> {
        let (mut tx, branch) = self.queue(&options).await?;
        let locks = matching(&mut tx, &branch, &pattern).await?;
        let count = total(&locks.delete(&mut tx, Some(&options.user)).await?);
        if count == 0 {
            refuse_foreign(&mut tx, &branch, &locks, &options.user).await?;
        }
        tx.finish(!options.dry_run).await.map(|()| count)
    }

    /// Releases the locks that match, whoever holds them, and counts them. The audit log records
    /// whose they were.
    pub async fn break_locks(&self, pattern: Pattern, options: WriteOptions) -> Result<u64> {
        let (mut tx, branch) = self.queue(&options).await?;
        let holders = matching(&mut tx, &branch, &pattern).await?.delete(&mut tx, None).await?;
        if !holders.is_empty() {
            let shares: Vec<_> =
                holders.iter().map(|(user, count)| format!("{count} held by {user}")).collect();
            let (action, detail) = (AuditAction::BreakLocks, shares.join(", "));
            let entry = options.audit_entry(action, Some(&self.name), &detail, Losses::default());
            audit::record(&mut tx, &entry).await?;
        }
        tx.finish(!options.dry_run).await.map(|()| total(&holders))
    }

    /// The locks on statements that match, sorted by graph, subject and predicate.
    pub fn locks(&self, pattern: Pattern) -> Stream<'static, Lock> {
        let this = self.clone();
        Box::pin(try_stream! {
            let (mut tx, branch) = this.read().await?;
            let locks = matching(&mut tx, &branch, &pattern).await?;
            for await lock in locks.list(&mut tx) {
                yield lock?;
            }
        })
    }

    /// Waits for the branch's writers, so that none removes a statement while it is being locked.
    async fn queue(&self, options: &WriteOptions) -> Result<(Tx, Lineage)> {
        options.check()?;
        let mut tx = self.schema.begin(Access::Write).await?;
        let branch = Lineage::lock(&mut tx, &self.name).await?;
        options.check_head(branch.head())?;
        Ok((tx, branch))
    }
}

impl Batch {
    /// Judges the update's net effect, and so every way of writing.
    pub(super) async fn honour_locks(&mut self) -> Result<()> {
        let Self { tx, branch, next, options, .. } = self;
        if self.counts.removed == 0 || !locks::exist(tx, branch).await? {
            return Ok(());
        }
        let lost = Locks::of(branch).lost_between(tx, [&branch.view(branch.head()), next]).await?;
        refuse_foreign(tx, branch, &lost, &options.user).await?;
        // What has only lost some of its worlds stays locked.
        lost.absent_from(next).delete(tx, None).await.map(drop)
    }
}

/// Before all of a branch's statements go.
pub(super) async fn surrender_all(tx: &mut Tx, branch: &Lineage, user: &str) -> Result<()> {
    surrender(tx, branch, &Locks::of(branch), user).await
}

/// After history control has taken statements out of the branches' heads.
pub(super) async fn surrender_pruned(tx: &mut Tx, user: &str) -> Result<()> {
    for name in locks::branches(tx).await? {
        let branch = Lineage::load(tx, &name).await?;
        let lost = Locks::of(&branch).absent_from(&branch.view(branch.head()));
        surrender(tx, &branch, &lost, user).await?;
    }
    Ok(())
}

/// Ends the locks on statements that a user takes away, which must all be that user's.
async fn surrender(tx: &mut Tx, branch: &Lineage, locks: &Locks, user: &str) -> Result<()> {
    refuse_foreign(tx, branch, locks, user).await?;
    locks.delete(tx, None).await.map(drop)
}

async fn refuse_foreign(tx: &mut Tx, branch: &Lineage, locks: &Locks, user: &str) -> Result<()> {
    let Some((lock, count)) = locks.foreign_to(tx, user).await? else { return Ok(()) };
    let statement = excerpt(&prefixes::load(tx, branch).await?.show_quad(&lock.quad));
    let why =
        lock.message.lines().next().map_or(String::new(), |why| format!(" ({})", excerpt(why)));
    let more = if count > 1 { format!("; {count} locks are in the way") } else { String::new() };
    let message = format!(
        "{statement} is locked by {} on the branch '{}'{why}{more}",
        lock.user, branch.name
    );
    Err(Error::new(ErrorKind::Conflict, message).with_hint(
        "nothing was changed; see `kcs locks`, and ask the holder to unlock, or an admin to run `kcs unlock --force`",
    ))
}

async fn matching(tx: &mut Tx, branch: &Lineage, pattern: &Pattern) -> Result<Locks> {
    Ok(Locks::of(branch).on(&lockable(tx, branch, pattern).await?))
}

async fn lockable(tx: &mut Tx, branch: &Lineage, pattern: &Pattern) -> Result<Relation> {
    Ok(branch.view(branch.head()).visible().matching(tx, pattern).await?.of(Statements::Explicit))
}

fn total(holders: &[(String, u64)]) -> u64 {
    holders.iter().map(|(_, count)| count).sum()
}
