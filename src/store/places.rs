//! The places of a branch's history from which a follower cannot go on.

use std::ops::RangeInclusive;

use crate::Result;
use crate::model::Uid;
use crate::store::branches::Lineage;
use crate::store::sql::{Tx, sql};

/// The runs of states, from one on, that history control has removed or given other content.
pub(crate) async fn lost(
    tx: &mut Tx,
    branch: &Lineage,
    from: Uid,
) -> Result<Vec<RangeInclusive<Uid>>> {
    if !branch.has_gaps {
        return Ok(Vec::new());
    }
    let query = sql("SELECT first, last FROM repo.gaps WHERE branch = $1 AND last >= $2");
    let gaps = query.bind(branch.id()).bind(from).all(tx).await?;
    Ok(gaps.into_iter().map(|(first, last)| first..=last).collect())
}
