//! Idempotency keys. They are read and written under their branch's lock.

use crate::Result;
use crate::model::{Counts, Outcome, Uid};
use crate::store::BranchId;
use crate::store::sql::{Sql, Tx, sql};

/// Which write of a branch a key stands for.
pub(crate) struct Key<'a> {
    pub(crate) branch: BranchId,
    pub(crate) user: &'a str,
    pub(crate) text: &'a str,
}

impl Key<'_> {
    /// The fingerprint and the outcome of the write that had this key.
    pub(crate) async fn recall(&self, tx: &mut Tx) -> Result<Option<(Vec<u8>, Outcome)>> {
        let query = self.bind(
            "SELECT fingerprint, uid, changed, counts FROM repo.idempotency_keys
             WHERE (branch, user_name, key) = ($1, $2, $3)",
        );
        let row: Option<(Vec<u8>, Uid, bool, [i64; 6])> = query.prepared().optional(tx).await?;
        Ok(row.map(|(fingerprint, uid, changed, numbers)| {
            let [counts, inferred, imported] = [0, 2, 4].map(|at| Counts {
                added: numbers[at].unsigned_abs(),
                removed: numbers[at + 1].unsigned_abs(),
            });
            let outcome = Outcome {
                uid,
                changed,
                counts,
                inferred,
                imported,
                changes: Vec::new(),
                warnings: Vec::new(),
            };
            (fingerprint, outcome)
        }))
    }

    /// Stores the outcome, and forgets those that are past any retry.
    pub(crate) async fn remember(
        &self,
        tx: &mut Tx,
        fingerprint: &[u8],
        outcome: &Outcome,
    ) -> Result<()> {
        let forget = sql("DELETE FROM repo.idempotency_keys
                          WHERE branch = $1 AND recorded < now() - interval '30 days'");
        forget.bind(self.branch).execute(tx).await?;
        let counts = [outcome.counts, outcome.inferred, outcome.imported]
            .map(|counts| [counts.added.cast_signed(), counts.removed.cast_signed()]);
        let insert = self.bind(
            "INSERT INTO repo.idempotency_keys (branch, user_name, key, fingerprint, uid, changed, counts)
             VALUES ($1, $2, $3, $4, $5, $6, $7)",
        );
        let insert = insert.bind(fingerprint).bind(outcome.uid).bind(outcome.changed);
        insert.bind(counts.as_flattened()).prepared().execute(tx).await.map(drop)
    }

    fn bind(&self, statement: &str) -> Sql {
        sql(statement).bind(self.branch).bind(self.user).bind(self.text)
    }
}
