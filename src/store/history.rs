//! Changes to the past. All need exclusive access.

use super::branches::Lineage;
use super::sql::{Tx, sql};
use crate::Result;
use crate::model::Losses;

/// Deletes all that a branch holds but its counter.
pub(crate) async fn wipe(tx: &mut Tx, branch: &Lineage) -> Result<Losses> {
    let mut delete = async |table: &str| {
        sql(format!("DELETE FROM repo.{table} WHERE branch = $1"))
            .bind(branch.id())
            .execute(tx)
            .await
    };
    for table in ["tombstones", "prefixes", "gaps"] {
        delete(table).await?;
    }
    Ok(Losses {
        statements: delete("statements").await?,
        updates: delete("updates").await?,
        labels: delete("labels").await?,
        terms: 0,
    })
}
