//! Each branch's table of prefixes. It has no history.

use super::branches::Lineage;
use super::sql::{Tx, sql};
use crate::Result;
use crate::model::Prefixes;

pub(crate) async fn load(tx: &mut Tx, branch: &Lineage) -> Result<Prefixes> {
    let query =
        sql("SELECT prefix, namespace FROM repo.prefixes WHERE branch = $1").bind(branch.id());
    let mut prefixes = Prefixes::default();
    for (prefix, namespace) in query.prepared().all::<(String, String)>(tx).await? {
        prefixes.insert(&prefix, &namespace)?;
    }
    Ok(prefixes)
}

/// Stores what differs between two tables.
pub(crate) async fn save(
    tx: &mut Tx,
    branch: &Lineage,
    before: &Prefixes,
    after: &Prefixes,
) -> Result<()> {
    let gone: Vec<_> = before
        .iter()
        .map(|(prefix, _)| prefix)
        .filter(|prefix| after.get(prefix).is_none())
        .collect();
    let (prefixes, namespaces): (Vec<_>, Vec<_>) =
        after.iter().filter(|(prefix, namespace)| before.get(prefix) != Some(namespace)).unzip();
    sql("WITH gone AS (DELETE FROM repo.prefixes WHERE branch = $1 AND prefix = ANY ($2))
         INSERT INTO repo.prefixes (branch, prefix, namespace) SELECT $1, * FROM unnest($3, $4)
         ON CONFLICT (branch, prefix) DO UPDATE SET namespace = excluded.namespace")
    .bind(branch.id())
    .bind(gone)
    .bind(prefixes)
    .bind(namespaces)
    .execute(tx)
    .await
    .map(drop)
}
