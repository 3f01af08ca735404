//! A branch's inferred rows through its whole history, for checking and correcting them.

use futures_util::TryStreamExt;

use super::branches::Lineage;
use super::codec::origin_code;
use super::sql::{Tx, sql};
use crate::Result;
use crate::model::{IdPeriod, IdTriple, Origin, Uid};

/// The first state whose inferences the branch answers for, or that it starts from.
pub(crate) async fn first_state(tx: &mut Tx, branch: &Lineage) -> Result<Uid> {
    let query = sql("SELECT greatest($2, (
            SELECT min(uid) FROM repo.updates
            WHERE branch = $1 AND uid > (SELECT max(last) FROM repo.gaps WHERE branch = $1 AND first = 0)
              AND $2 = 0))");
    query.bind(branch.id()).bind(branch.fork()).value(tx).await
}

/// The periods from a state on, as if born in it at the earliest: the inferred or else the asserted.
pub(crate) async fn periods(
    tx: &mut Tx,
    branch: &Lineage,
    first: Uid,
    inferred: bool,
) -> Result<Vec<IdPeriod>> {
    let query = branch.view(branch.head()).periods().query(
        "SELECT subject, predicate, object, greatest(born, $1), died FROM {rows} r WHERE died > $1 AND (origin = $2) = $3",
    );
    let period = |(s, p, o, born, died)| IdPeriod { triple: [s, p, o], born, died };
    query
        .bind(first)
        .bind(Origin::Inferred)
        .bind(inferred)
        .stream(tx)
        .map_ok(period)
        .try_collect()
        .await
}

/// Deletes the branch's tombstones for inferred rows, which its ancestors may no longer have.
pub(crate) async fn forget_ends(tx: &mut Tx, branch: &Lineage) -> Result<()> {
    let delete = sql("DELETE FROM repo.tombstones WHERE branch = $1 AND origin = $2");
    delete.bind(branch.id()).bind(Origin::Inferred).execute(tx).await.map(drop)
}

/// Makes `periods` all the inferred periods that the branch has of `triples`, from `first` on.
pub(crate) async fn rewrite(
    tx: &mut Tx,
    branch: &Lineage,
    first: Uid,
    triples: &[IdTriple],
    periods: &[IdPeriod],
) -> Result<()> {
    sql(include_str!("../../sql/rewrite_inferred.sql"))
        .with("inherited", branch.view(branch.fork()).visible())
        .with("inferred", origin_code(Origin::Inferred))
        .bind_triples(triples)
        .bind_triples(&periods.iter().map(|period| period.triple).collect::<Vec<_>>())
        .bind(periods.iter().map(|period| period.born).collect::<Vec<_>>())
        .bind(periods.iter().map(|period| period.died).collect::<Vec<_>>())
        .bind(branch.id())
        .bind(first)
        .bind(branch.has_parent())
        .execute(tx)
        .await
        .map(drop)
}

/// How many inferred rows there are on all branches.
pub(crate) async fn count(tx: &mut Tx) -> Result<i64> {
    sql("SELECT count(*) FROM repo.statements WHERE origin = $1")
        .bind(Origin::Inferred)
        .value(tx)
        .await
}
