//! The predicates that a repository has ever had.

use oxrdf::NamedNode;

use super::sql::{Tx, sql};
use crate::Result;

/// Those that start with one of some namespaces, in any state. It takes one probe for each predicate.
pub(crate) async fn within(tx: &mut Tx, namespaces: &[&str]) -> Result<Vec<NamedNode>> {
    let query = sql("WITH RECURSIVE used (id) AS (
             SELECT min(predicate) FROM repo.statements
             UNION ALL
             SELECT (SELECT min(predicate) FROM repo.statements WHERE predicate > id)
             FROM used WHERE id IS NOT NULL
         )
         SELECT value
         FROM used, LATERAL (SELECT value FROM repo.terms t WHERE t.id = used.id OFFSET 0) term
         WHERE value ^@ ANY ($1) ORDER BY value");
    let iris: Vec<String> = query.bind(namespaces).values(tx).await?;
    Ok(iris.into_iter().map(NamedNode::new_unchecked).collect())
}
