//! A line of updates.

use super::resolve::Resolved;
use super::{Batch, State, WriteOptions};
use crate::model::{
    AuditAction, BranchName, Label, LabelName, Labelled, Losses, Prefixes, Revision, Uid,
    UpdateKind,
};
use crate::store::branches::Lineage;
use crate::store::{Access, Schema, Tx, audit, labels, prefixes};
use crate::{Error, Result};

/// One line of a repository's history, with its own counter, labels and prefixes.
#[derive(Clone, Debug)]
pub struct Branch {
    pub(super) schema: Schema,
    pub(super) name: BranchName,
}

impl Branch {
    /// The branch's name.
    pub fn name(&self) -> &BranchName {
        &self.name
    }

    /// The latest state. It stays that state when the branch moves on.
    pub async fn head(&self) -> Result<State> {
        self.at(&Revision::HEAD).await
    }

    /// The state that a revision names.
    pub async fn at(&self, revision: &Revision) -> Result<State> {
        let mut tx = self.schema.begin(Access::Read).await?;
        Ok(State::new(&self.schema, &Resolved::revision(&mut tx, &self.name, revision).await?))
    }

    /// Begins an update, after waiting for the branch's other writers.
    pub async fn batch(&self, options: WriteOptions) -> Result<Batch> {
        Batch::begin(self, UpdateKind::Edit, options).await
    }

    /// The branch's labels, oldest state first.
    pub async fn labels(&self) -> Result<Vec<Label>> {
        let (mut tx, branch) = self.read().await?;
        labels::list(&mut tx, &branch).await
    }

    /// Labels a state of the branch that the revision is on.
    pub async fn add_label(
        &self,
        name: &LabelName,
        at: &Revision,
        options: WriteOptions,
    ) -> Result<Labelled> {
        let (mut tx, _) = self.write(Access::Write, &options).await?;
        let Resolved { branch, uid } = Resolved::revision(&mut tx, &self.name, at).await?;
        let changed =
            labels::add(&mut tx, &branch, name, uid, &options.user, &options.message).await?;
        tx.finish(!options.dry_run).await?;
        Ok(Labelled { uid, changed })
    }

    /// Removes a label, and returns the UID that it named. The audit log records it.
    pub async fn remove_label(&self, name: &LabelName, options: WriteOptions) -> Result<Uid> {
        let (mut tx, branch) = self.write(Access::Write, &options).await?;
        let uid = labels::remove(&mut tx, &branch, name).await?;
        let (detail, losses) =
            (format!("'{name}' named state {uid}"), Losses { labels: 1, ..Losses::default() });
        audit::record(
            &mut tx,
            &options.audit_entry(AuditAction::RemoveLabel, Some(&self.name), &detail, losses),
        )
        .await?;
        tx.finish(!options.dry_run).await?;
        Ok(uid)
    }

    /// The branch's stored prefixes.
    pub async fn prefixes(&self) -> Result<Prefixes> {
        if self.schema.is_unborn().await? {
            return Ok(Prefixes::default());
        }
        let (mut tx, branch) = self.read().await?;
        prefixes::load(&mut tx, &branch).await
    }

    /// Stores a prefix, in place of any earlier binding. Prefixes have no history.
    pub async fn set_prefix(&self, prefix: &str, namespace: &str) -> Result<()> {
        self.edit_prefixes(|prefixes| prefixes.insert(prefix, namespace)).await
    }

    /// Removes a stored prefix.
    pub async fn remove_prefix(&self, prefix: &str) -> Result<()> {
        let missing = || Error::not_found(format!("the prefix '{prefix}:' is not stored"));
        self.edit_prefixes(|prefixes| prefixes.remove(prefix).then_some(()).ok_or_else(missing))
            .await
    }

    async fn edit_prefixes(&self, edit: impl FnOnce(&mut Prefixes) -> Result<()>) -> Result<()> {
        let mut tx = self.schema.begin(Access::Write).await?;
        let branch = Lineage::load(&mut tx, &self.name).await?;
        let before = prefixes::load(&mut tx, &branch).await?;
        let mut after = before.clone();
        edit(&mut after)?;
        prefixes::save(&mut tx, &branch, &before, &after).await?;
        tx.commit().await
    }

    pub(super) async fn read(&self) -> Result<(Tx, Lineage)> {
        let mut tx = self.schema.begin(Access::Read).await?;
        let branch = Lineage::load(&mut tx, &self.name).await?;
        Ok((tx, branch))
    }

    /// Begins a write that is no update, and so does not queue behind the branch's batches.
    pub(super) async fn write(
        &self,
        access: Access,
        options: &WriteOptions,
    ) -> Result<(Tx, Lineage)> {
        options.check()?;
        let mut tx = self.schema.begin(access).await?;
        let branch = Lineage::load(&mut tx, &self.name).await?;
        options.check_head(branch.head())?;
        Ok((tx, branch))
    }
}
