//! What all operations that remove history share: the lock, the sweep and the audit entry.

use super::merge::Bases;
use super::{Branch, WriteOptions, locks};
use crate::Result;
use crate::model::{AuditAction, BranchName, Losses, Uid};
use crate::store::branches::{self, Lineage};
use crate::store::gaps::{self, Gap};
use crate::store::{Access, BranchId, Tx, audit, dictionary, history};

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
    /// What stays that the user may expect to go, and what else the operation costs.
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
    /// The merge bases before the operation.
    bases: Bases,
    /// Each branch's parent before it.
    parents: Vec<(BranchName, Option<BranchId>)>,
    branch: Lineage,
    steps: Vec<Step>,
}

impl Branch {
    pub(super) async fn begin_pruning(&self, options: WriteOptions) -> Result<(Pruning, Lineage)> {
        let (mut tx, branch) = self.write(Access::Exclusive, &options).await?;
        let (bases, parents) = (Bases::load(&mut tx).await?, branches::parents(&mut tx).await?);
        let pruning = Pruning {
            tx,
            options,
            warnings: Vec::new(),
            bases,
            parents,
            branch: branch.clone(),
            steps: Vec::new(),
        };
        Ok((pruning, branch))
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

    pub(super) async fn finish(mut self) -> Result<Pruned> {
        self.settle().await?;
        self.commit().await
    }

    /// Frees what the steps have left unused, and writes the audit log.
    pub(super) async fn settle(&mut self) -> Result<()> {
        let (tx, Some(last)) = (&mut self.tx, self.steps.last_mut()) else { return Ok(()) };
        locks::surrender_pruned(tx, &self.options.user).await?;
        let bases = Bases::load(tx).await?;
        for name in branches::retired(tx).await? {
            let branch = Lineage::load(tx, &name).await?;
            match bases.needing(&name) {
                None => last.losses += history::drop_branch(tx, &branch).await?,
                Some([one, other]) if branch.id() == self.branch.id() => self.warnings.push(format!(
                    "its history is kept out of sight for the next merge of '{one}' and '{other}'"
                )),
                Some(_) => {}
            }
        }
        last.losses.terms += dictionary::free_unused(tx).await?;
        for Step { action, detail, losses, gap } in &self.steps {
            let branch = (*action != AuditAction::Erase).then_some(&self.branch.name);
            let cause =
                audit::record(tx, &self.options.audit_entry(*action, branch, detail, *losses))
                    .await?;
            if let Some(gap) = gap {
                gaps::add(tx, &self.branch, cause, *gap).await?;
            }
        }
        for [one, other] in Bases::load(tx)
            .await?
            .lost()
            .filter(|pair| !self.bases.lost().any(|earlier| earlier == *pair))
        {
            self.warnings.push(format!("the last common state of '{one}' and '{other}' goes, so their next merge needs --base"));
        }
        for (name, _) in
            branches::parents(tx).await?.iter().filter(|entry| !self.parents.contains(entry))
        {
            self.warnings.push(format!(
                "the branch '{name}' gets its own copy of the history that it shared"
            ));
        }
        Ok(())
    }

    pub(super) async fn commit(self) -> Result<Pruned> {
        let mut losses = Losses::default();
        self.steps.iter().for_each(|step| losses += step.losses);
        let changed = self.steps.iter().any(|step| step.action != AuditAction::Erase)
            || losses != Losses::default();
        self.tx.finish(!self.options.dry_run).await?;
        Ok(Pruned { head: self.branch.head(), changed, losses, warnings: self.warnings })
    }
}
