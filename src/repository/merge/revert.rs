//! Undoing updates.

use super::base::side;
use super::worlds::{Changes, Settlement};
use crate::model::{Outcome, Revision, Statements, Uid, UpdateKind};
use crate::repository::resolve::Resolved;
use crate::repository::{Batch, Branch, WriteOptions};
use crate::{Error, Result};

impl Branch {
    /// Undoes, in a new update, the explicit changes of the update that led to a state.
    pub async fn revert(&self, update: &Revision, options: WriteOptions) -> Result<Outcome> {
        let mut batch = Batch::begin(self, UpdateKind::Revert, options).await?;
        let tx = &mut batch.tx;
        let state = Resolved::revision(tx, &self.name, update).await?;
        if state.uid == Uid::ZERO {
            return Err(Error::invalid("state 0 is the empty state, which no update led to"));
        }
        let earlier = state.clone().back(tx, 1).await?;
        let (after, before) = (state.view(), earlier.view());
        let undoing =
            side(tx, &after, &before, &after.difference(&before, Statements::Explicit)).await?;
        // A merge, but without conflicts. Of all that happened since, only groups of blank nodes
        // matter: they may have gone and come back under other labels.
        let mut since = Changes::default();
        if undoing
            .removed
            .iter()
            .chain(&undoing.added)
            .any(|(instance, _)| instance[0].has_blank_node())
        {
            let head = batch.branch.view(batch.branch.head());
            since = side(
                tx,
                &after,
                &head,
                &after.difference(&head, Statements::Explicit).with_blank_nodes(),
            )
            .await?;
        }
        batch.take(Settlement::new(&[since, undoing], None, None)?).await?;
        batch.borrow_from(&earlier).await?;
        batch.default_message(format!("Revert {}", state.provenance()));
        batch.commit().await
    }

    /// Brings back the explicit statements of an earlier state, all and only those, in a new update.
    pub async fn revert_to(&self, state: &Revision, options: WriteOptions) -> Result<Outcome> {
        let mut batch = Batch::begin(self, UpdateKind::Revert, options).await?;
        let wanted = Resolved::revision(&mut batch.tx, &self.name, state).await?;
        let difference =
            batch.branch.view(batch.branch.head()).difference(&wanted.view(), Statements::Explicit);
        let changes = difference.id_changes(&mut batch.tx).await?;
        batch.apply_in(changes).await?;
        batch.borrow_from(&wanted).await?;
        batch.default_message(format!("Return to {}", wanted.provenance()));
        batch.commit().await
    }
}
