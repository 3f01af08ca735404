//! Making, listing and dropping branches, and undoing updates.

use super::resolve::Resolved;
use super::{Batch, Branch, Pruned, Repository, WriteOptions};
use crate::model::{
    AuditAction, BranchInfo, BranchName, Losses, Outcome, Revision, Statements, UpdateKind,
};
use crate::store::{Access, View, audit, branches, history, labels};
use crate::{Error, Result};

impl Repository {
    /// All branches, oldest first.
    pub async fn branches(&self) -> Result<Vec<BranchInfo>> {
        branches::list(&mut self.schema.begin(Access::Read).await?).await
    }

    /// Deletes a branch with its own history. Branches made from it keep theirs.
    pub async fn drop_branch(&self, name: &BranchName, options: WriteOptions) -> Result<Pruned> {
        if *name == BranchName::default() {
            return Err(Error::invalid("the branch 'main' cannot be dropped")
                .with_hint("drop the repository, or import with --mode reinit"));
        }
        let (mut pruning, branch) = self.branch(name).begin_pruning(options).await?;
        let losses = history::drop_branch(&mut pruning.tx, &branch).await?;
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

    /// Undoes, in a new update, the explicit changes of the update that led to a state.
    pub async fn revert(&self, update: &Revision, options: WriteOptions) -> Result<Outcome> {
        let mut batch = Batch::begin(self, UpdateKind::Revert, options).await?;
        let after = Resolved::revision(&mut batch.tx, &self.name, update).await?;
        let before = after.clone().back(&mut batch.tx, 1).await?;
        batch.default_message(format!("Revert {}", after.provenance()));
        batch.follow(&after.view(), &before.view()).await?;
        batch.commit().await
    }

    /// Brings back the explicit statements of an earlier state, all and only those, in a new update.
    pub async fn revert_to(&self, state: &Revision, options: WriteOptions) -> Result<Outcome> {
        let mut batch = Batch::begin(self, UpdateKind::Revert, options).await?;
        let wanted = Resolved::revision(&mut batch.tx, &self.name, state).await?;
        batch.default_message(format!("Return to {}", wanted.provenance()));
        batch.follow(&batch.branch.view(batch.branch.head()), &wanted.view()).await?;
        batch.commit().await
    }
}

impl Batch {
    /// Makes the changes that turn one state into another.
    async fn follow(&mut self, from: &View, to: &View) -> Result<()> {
        let changes = from.difference(to, Statements::Explicit).id_changes(&mut self.tx).await?;
        self.apply(changes).await
    }
}
