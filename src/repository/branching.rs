//! Making, listing and dropping branches.

use super::resolve::Resolved;
use super::{Branch, Pruned, Repository, WriteOptions, locks};
use crate::model::{AuditAction, BranchInfo, BranchName, Losses, Revision};
use crate::store::{Access, audit, branches, history, labels};
use crate::{Error, Result};

impl Repository {
    /// All branches, oldest first.
    pub async fn branches(&self) -> Result<Vec<BranchInfo>> {
        branches::list(&mut self.schema.begin(Access::Read).await?).await
    }

    /// Deletes a branch with its own history. Branches made from it keep theirs.
    ///
    /// If two other branches last agreed at one of its states, its history is kept out of sight
    /// for their next merge. History control frees it once it is no longer needed.
    pub async fn drop_branch(&self, name: &BranchName, options: WriteOptions) -> Result<Pruned> {
        if *name == BranchName::default() {
            return Err(Error::invalid("the branch 'main' cannot be dropped")
                .with_hint("drop the repository, or import with --mode reinit"));
        }
        let (mut pruning, branch) = self.branch(name).begin_pruning(options).await?;
        locks::surrender_all(&mut pruning.tx, &branch, &pruning.options.user).await?;
        let losses = history::retire(&mut pruning.tx, &branch).await?;
        pruning.note(
            AuditAction::DropBranch,
            format!("its head was {}", branch.head()),
            losses,
            None,
        );
        pruning.finish().await
    }
}

impl Branch {
    /// Makes a new branch from a state, copying no statements. Its counter goes on from there.
    ///
    /// A state that has no label gets `fork/NAME`. The new branch starts with the source's
    /// prefixes, and with its labels up to that state.
    pub async fn fork(
        &self,
        name: &BranchName,
        at: &Revision,
        options: WriteOptions,
    ) -> Result<BranchInfo> {
        let (mut tx, _) = self.write(Access::Write, &options).await?;
        let source = Resolved::revision(&mut tx, &self.name, at).await?;
        labels::ensure(&mut tx, &source.branch, source.uid, &format!("fork/{name}"), &options.user)
            .await?;
        let info = branches::create(
            &mut tx,
            name,
            &source.branch,
            source.uid,
            &options.user,
            &options.message,
        )
        .await?;
        let detail = format!("from {}", source.provenance());
        audit::record(
            &mut tx,
            &options.audit_entry(AuditAction::CreateBranch, Some(name), &detail, Losses::default()),
        )
        .await?;
        tx.finish(!options.dry_run).await?;
        Ok(info)
    }
}
