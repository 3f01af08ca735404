//! Stopping a statement that nobody waits for. Dropping its future would leave it running.

use std::time::Duration;

use uuid::Uuid;

use super::{Pool, Tx};
use crate::Result;

/// PostgreSQL's own time limit is a backstop, so it comes a little after the caller's.
const GRACE: Duration = Duration::from_secs(1);

/// Cancels what its transaction is running when it is dropped, unless it was released.
pub(crate) struct Watch {
    pool: Option<Pool>,
    /// The transaction's `application_name`. Unlike a process id, it ends with the transaction.
    name: String,
    script: String,
}

impl Watch {
    pub(super) fn new(pool: &Pool, limit: Option<Duration>) -> Self {
        let name = format!("kcs query {}", Uuid::new_v4().simple());
        let milliseconds =
            limit.map_or(0, |limit| limit.saturating_add(GRACE).as_millis().min(i32::MAX as u128));
        let script = format!(
            "SET LOCAL application_name = '{name}'; SET LOCAL statement_timeout = {milliseconds}"
        );
        Self { pool: Some(pool.clone()), name, script }
    }

    /// Says which server runs the transaction.
    pub(super) fn on(mut self, server: &Pool) -> Self {
        self.pool = Some(server.clone());
        self
    }

    /// What the transaction has to run first.
    pub(super) fn script(&self) -> &str {
        &self.script
    }

    /// Says that nothing is running any more.
    pub(crate) fn release(mut self) {
        self.pool = None;
    }

    /// Releases it, and lifts the time limit for the rest of the transaction.
    pub(crate) async fn lift(self, tx: &mut Tx) -> Result<()> {
        self.release();
        tx.run("SET LOCAL statement_timeout TO DEFAULT; SET LOCAL application_name TO DEFAULT")
            .await
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let (Some(pool), Ok(runtime)) = (self.pool.take(), tokio::runtime::Handle::try_current())
        {
            let name = std::mem::take(&mut self.name);
            runtime.spawn(async move { pool.cancel(&name).await });
        }
    }
}
