//! A repository's dimensions. They are only ever added.

use super::sql::{Tx, sql};
use crate::Result;
use crate::context::{Dimension, Dimensions};

pub(crate) async fn load(tx: &mut Tx) -> Result<Dimensions> {
    declared(sql("SELECT name, domain FROM repo.dimensions ORDER BY id").prepared().all(tx).await?)
}

/// Adds a dimension unless the very same is there, and tells whether it did.
pub(crate) async fn add(tx: &mut Tx, dimension: &Dimension) -> Result<bool> {
    tx.run("LOCK TABLE repo.dimensions IN EXCLUSIVE MODE").await?;
    let mut dimensions = load(tx).await?;
    if dimensions.position(dimension).is_ok() {
        return Ok(false);
    }
    dimensions.add(dimension.clone())?;
    let insert =
        sql("INSERT INTO repo.dimensions SELECT count(*) + 1, $1, $2 FROM repo.dimensions");
    insert.bind(dimension.name()).bind(dimension.domain().to_string()).execute(tx).await?;
    Ok(true)
}

/// From names and domains, in the order of their ids.
pub(super) fn declared(rows: Vec<(String, String)>) -> Result<Dimensions> {
    let mut dimensions = Dimensions::default();
    for (name, domain) in rows {
        dimensions.add(Dimension::new(&name, domain.parse()?)?)?;
    }
    Ok(dimensions)
}
