//! Giving up a batch and making it again, for a transaction that must not hold its lock for long.

use async_stream::try_stream;

use super::{Batch, Stream, WriteOptions};
use crate::Result;
use crate::model::{Change, Outcome, Statements};

impl Batch {
    /// Its explicit changes so far. Hidden ones are among them, for the rules to refuse in the end.
    pub(crate) fn net_changes(&mut self) -> Stream<'_, Change> {
        Box::pin(try_stream! {
            self.flush(false).await?;
            let before = self.branch.view(self.branch.head()).whole();
            let difference = before.difference(&self.next.whole(), Statements::Explicit);
            for await change in difference.changes(&mut self.tx, false) {
                yield change?;
            }
        })
    }

    /// Makes the [`net_changes`](Self::net_changes) of another batch. Blank nodes keep their labels.
    pub(crate) async fn redo(&mut self, changes: &[Change]) -> Result<()> {
        for change in changes {
            self.push(change.action, change.quad.clone(), &change.context).await?;
        }
        Ok(())
    }

    /// Commits on these terms, in place of those that it began with.
    pub(crate) async fn commit_with(mut self, options: WriteOptions) -> Result<Outcome> {
        options.check()?;
        options.check_key(&mut self.tx, self.branch.id()).await?;
        options.check_head(self.branch.head())?;
        self.options = options;
        self.commit().await
    }
}
