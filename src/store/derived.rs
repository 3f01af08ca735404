//! A branch's inferred and imported rows through its whole history, for checking and correcting them.

use futures_util::TryStreamExt;

use super::branches::Lineage;
use super::codec::origin_code;
use super::contexts;
use super::sql::{Tx, sql};
use crate::Result;
use crate::model::{IdPeriod, Origin, Uid, difference};

/// The first state whose inferences the branch answers for, or that it starts from.
pub(crate) async fn first_state(tx: &mut Tx, branch: &Lineage) -> Result<Uid> {
    let query = sql("SELECT greatest($2, (
            SELECT min(uid) FROM repo.updates
            WHERE branch = $1 AND uid > (SELECT max(last) FROM repo.gaps WHERE branch = $1 AND first = 0)
              AND $2 = 0))");
    query.bind(branch.id()).bind(branch.fork()).value(tx).await
}

/// The periods from a state on, as if born in it at the earliest.
pub(crate) async fn periods(
    tx: &mut Tx,
    branch: &Lineage,
    first: Uid,
    origins: &[Origin],
) -> Result<Vec<IdPeriod>> {
    let query = branch.view(branch.head()).periods().query(
        "SELECT subject, predicate, object, greatest(born, $1), died, context FROM {rows} r WHERE died > $1 AND origin = ANY ($2)",
    );
    let row = |(s, p, o, born, died, context)| (([s, p, o], born, died), context);
    let rows = query.bind(first).bind(origins).stream(tx).map_ok(row).try_collect().await?;
    let period = |((triple, born, died), context)| IdPeriod { triple, born, died, context };
    Ok(contexts::attach(tx, rows).await?.into_iter().map(period).collect())
}

/// Makes `expected` the branch's periods of one origin from `first` on, rewriting only the
/// statements that differ. Its ancestors must be right already.
pub(crate) async fn correct(
    tx: &mut Tx,
    branch: &Lineage,
    first: Uid,
    origin: Origin,
    mut expected: Vec<IdPeriod>,
) -> Result<()> {
    // They may end rows that the ancestors no longer have.
    let forget_ends = sql("DELETE FROM repo.tombstones WHERE branch = $1 AND origin = $2");
    forget_ends.bind(branch.id()).bind(origin).execute(tx).await?;
    let (extra, missing) =
        difference(periods(tx, branch, first, &[origin]).await?, expected.clone());
    let (wrong, _) =
        difference(extra.iter().chain(&missing).map(|period| period.triple).collect(), Vec::new());
    expected.retain(|period| wrong.binary_search(&period.triple).is_ok());
    let contexts = expected.iter().map(|period| &period.context).collect();
    let stored = contexts::store(tx, contexts).await?;
    sql(include_str!("../../sql/rewrite_derived.sql"))
        .with("inherited", branch.view(branch.fork()).visible())
        .with("origin", origin_code(origin))
        .bind_triples(&wrong)
        .bind_triples(&expected.iter().map(|period| period.triple).collect::<Vec<_>>())
        .bind(expected.iter().map(|period| period.born).collect::<Vec<_>>())
        .bind(expected.iter().map(|period| period.died).collect::<Vec<_>>())
        .bind(branch.id())
        .bind(first)
        .bind(branch.has_parent())
        .bind(expected.iter().map(|period| stored[&period.context].id).collect::<Vec<_>>())
        .execute(tx)
        .await
        .map(drop)
}

/// How many derived rows there are on all branches.
pub(crate) async fn count(tx: &mut Tx) -> Result<i64> {
    sql("SELECT count(*) FROM repo.statements WHERE origin <> $1")
        .bind(Origin::Explicit)
        .value(tx)
        .await
}
