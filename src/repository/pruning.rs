//! What all operations that remove history share: the lock, the audit entry and the sweep.

use super::{Branch, WriteOptions};
use crate::Result;
use crate::model::{AuditAction, Losses, Uid};
use crate::store::branches::Lineage;
use crate::store::gaps::{self, Gap};
use crate::store::{Access, Tx, audit, dictionary};

/// What removing history did or, in a dry run, would do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pruned {
    /// The branch's head, which history control never moves. For an erasure, that of `main`.
    pub head: Uid,
    /// Whether there was anything to do.
    pub changed: bool,
    /// How much went.
    pub losses: Losses,
    /// What the user may have expected to go, and stays.
    pub warnings: Vec<String>,
}

struct Step {
    action: AuditAction,
    detail: String,
    losses: Losses,
    gap: Option<Gap>,
}

/// A transaction that all the repository's writers wait for.
pub(super) struct Pruning {
    pub(super) tx: Tx,
    pub(super) options: WriteOptions,
    pub(super) warnings: Vec<String>,
    branch: Lineage,
    steps: Vec<Step>,
}

impl Branch {
    pub(super) async fn begin_pruning(&self, options: WriteOptions) -> Result<(Pruning, Lineage)> {
        let (tx, branch) = self.write(Access::Exclusive, &options).await?;
        Ok((
            Pruning {
                tx,
                options,
                warnings: Vec::new(),
                branch: branch.clone(),
                steps: Vec::new(),
            },
            branch,
        ))
    }
}

impl Pruning {
    /// Notes something done, with the states of the branch that it removed.
    pub(super) fn note(
        &mut self,
        action: AuditAction,
        detail: String,
        losses: Losses,
        gap: Option<Gap>,
    ) {
        self.steps.push(Step { action, detail, losses, gap });
    }

    /// Frees the terms that the steps so far have left unused.
    pub(super) async fn sweep(&mut self) -> Result<()> {
        if let Some(last) = self.steps.last_mut() {
            last.losses.terms += dictionary::free_unused(&mut self.tx).await?;
        }
        Ok(())
    }

    pub(super) async fn finish(mut self) -> Result<Pruned> {
        self.sweep().await?;
        self.record().await
    }

    /// Writes the audit log and commits, after a sweep.
    pub(super) async fn record(mut self) -> Result<Pruned> {
        let mut total = Losses::default();
        for Step { action, detail, losses, gap } in &self.steps {
            let branch = (*action != AuditAction::Erase).then_some(&self.branch.name);
            let cause = audit::record(
                &mut self.tx,
                &self.options.audit_entry(*action, branch, detail, *losses),
            )
            .await?;
            if let Some(gap) = gap {
                gaps::add(&mut self.tx, &self.branch, cause, *gap).await?;
            }
            total += *losses;
        }
        self.tx.finish(!self.options.dry_run).await?;
        let changed = self.steps.iter().any(|step| step.action != AuditAction::Erase)
            || total != Losses::default();
        Ok(Pruned { head: self.branch.head(), changed, losses: total, warnings: self.warnings })
    }
}
