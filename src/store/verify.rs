//! The store's invariants, each as a query for what breaks it.

use super::branches::{self, Lineage};
use super::contexts;
use super::shifts::Uncounted;
use super::sql::{Sql, Tx, sql};
use crate::Result;
use crate::model::{Fault, Invariant};

/// How many faults of one kind are reported.
pub(crate) const MOST_FAULTS: usize = 20;

const OF_REPOSITORY: [(Invariant, &str); 9] = [
    (Invariant::Terms, include_str!("../../sql/verify/terms.sql")),
    (Invariant::References, include_str!("../../sql/verify/references.sql")),
    (Invariant::Contexts, include_str!("../../sql/verify/contexts.sql")),
    (Invariant::Lifetimes, include_str!("../../sql/verify/lifetimes.sql")),
    (Invariant::Counter, include_str!("../../sql/verify/counter.sql")),
    (Invariant::Counts, include_str!("../../sql/verify/counts.sql")),
    (Invariant::Ancestry, include_str!("../../sql/verify/ancestry.sql")),
    (Invariant::Keys, include_str!("../../sql/verify/keys.sql")),
    (Invariant::Labels, include_str!("../../sql/verify/labels.sql")),
];

/// These take the branch's name as `$1`.
const OF_BRANCH: [(Invariant, &str); 4] = [
    (Invariant::Tombstones, include_str!("../../sql/verify/tombstones.sql")),
    (Invariant::Overlaps, include_str!("../../sql/verify/overlaps.sql")),
    (Invariant::Times, include_str!("../../sql/verify/times.sql")),
    (Invariant::Locks, include_str!("../../sql/verify/locks.sql")),
];

pub(crate) async fn faults(tx: &mut Tx) -> Result<Vec<Fault>> {
    let damaged = contexts::damaged(tx)
        .await?
        .into_iter()
        .take(MOST_FAULTS)
        .map(|id| Fault { invariant: Invariant::Contexts, detail: format!("context {}", id.0) });
    let mut faults: Vec<_> = damaged.collect();
    let mut uncounted = Uncounted::default();
    for (invariant, query) in OF_REPOSITORY {
        if invariant == Invariant::Counts {
            if !are_contexts_sound(&faults) {
                continue;
            }
            uncounted = Uncounted::among(tx, "origin = 0").await?;
        }
        faults.extend(run(tx, invariant, limited(query).with("uncounted", &uncounted)).await?);
    }
    for name in branches::all(tx).await? {
        let branch = Lineage::load(tx, &name).await?;
        let head = branch.view(branch.head());
        for (invariant, query) in OF_BRANCH {
            let query = limited(query)
                .with("branch", branch.id())
                .with("inherited", branch.view(branch.fork()).visible())
                .with("visible", head.visible())
                .with("periods", head.periods())
                .with("leads_to_head", head.has_update());
            faults.extend(run(tx, invariant, query.bind(&name)).await?);
        }
    }
    Ok(faults)
}

/// Whether the checks that have to read contexts can run.
pub(crate) fn are_contexts_sound(faults: &[Fault]) -> bool {
    faults.iter().all(|fault| fault.invariant != Invariant::Contexts)
}

fn limited(query: &str) -> Sql {
    sql(format!("{query} LIMIT {MOST_FAULTS}"))
}

async fn run(
    tx: &mut Tx,
    invariant: Invariant,
    query: Sql,
) -> Result<impl Iterator<Item = Fault> + use<>> {
    Ok(query.values(tx).await?.into_iter().map(move |detail| Fault { invariant, detail }))
}
