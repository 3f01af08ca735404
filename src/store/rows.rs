//! Starting and ending the rows of statements. Each function takes the state being written.

use super::branches::Lineage;
use super::codec::origin_code;
use super::contexts::{self, Stored};
use super::copy::Copy;
use super::shifts::Uncounted;
use super::sql::{Tx, sql};
use super::view::{BranchId, View};
use super::{Relation, Worlds};
use crate::context::Context;
use crate::model::{Counts, IdQuad, Origin, Uid};
use crate::{Error, Result};

/// How many statements one query carries.
const CHUNK: usize = 50_000;

/// Starts a row in every world for each statement that has none of this origin, and returns those.
pub(crate) async fn start(
    tx: &mut Tx,
    next: &View,
    origin: Origin,
    quads: &[IdQuad],
) -> Result<Vec<IdQuad>> {
    let visible = next.unended().visible();
    let start = sql(include_str!("../../sql/start_rows.sql")).with("visible", visible);
    change(tx, &start.to_string(), next, origin, quads).await
}

/// Starts a row for each statement, without a check: the caller knows that none has one.
pub(crate) async fn append(
    tx: &mut Tx,
    next: &View,
    origin: Origin,
    quads: &[IdQuad],
) -> Result<()> {
    let everywhere = Stored::default();
    copy(tx, next, origin, quads, |quad| (*quad, &everywhere)).await
}

/// As [`append`], with contexts, none of which is empty.
pub(crate) async fn append_in(
    tx: &mut Tx,
    next: &View,
    origin: Origin,
    rows: &[(IdQuad, Context)],
) -> Result<()> {
    let contexts = rows.iter().map(|(_, context)| context).collect();
    let stored = contexts::store(tx, contexts).await?;
    copy(tx, next, origin, rows, |(quad, context)| (*quad, &stored[context])).await
}

async fn copy<'a, T>(
    tx: &mut Tx,
    next: &View,
    origin: Origin,
    rows: &'a [T],
    columns: impl Fn(&'a T) -> (IdQuad, &'a Stored),
) -> Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    let branch = next.owner().0.to_be_bytes();
    let born = i32::try_from(next.uid().get()).map_err(Error::limit)?.to_be_bytes();
    let origin = origin_code(origin).to_be_bytes();
    let table =
        "repo.statements (subject, predicate, object, graph, context, span, branch, born, origin)";
    let mut copy = Copy::begin(tx, table).await?;
    for row in rows {
        let (quad, Stored { id, span }) = columns(row);
        let context = id.0.to_be_bytes();
        let [s, p, o, g] = quad.terms().map(|term| term.0.to_be_bytes());
        copy.row(&[&s[..], &p, &o, &g, &context, span, &branch, &born, &origin].map(Some)).await?;
    }
    copy.finish().await
}

/// Deletes the rows of an update that turns out not to be made.
pub(crate) async fn discard(tx: &mut Tx, next: &View) -> Result<()> {
    let delete = sql("DELETE FROM repo.statements WHERE branch = $1 AND born = $2");
    delete.bind(next.owner()).bind(next.uid()).execute(tx).await.map(drop)
}

/// Ends the row of this origin for each statement that has one, and returns those statements.
pub(crate) async fn end(
    tx: &mut Tx,
    next: &View,
    origin: Origin,
    quads: &[IdQuad],
) -> Result<Vec<IdQuad>> {
    // A branch ends its own rows in place, and an ancestor's with a tombstone.
    let found = |rows: Relation| rows.filter("origin = $7").with_given_quads();
    let own = format!(
        "UPDATE repo.statements SET died = $6
         WHERE ctid = ANY (ARRAY(SELECT place FROM {} r WHERE branch = $5))
         RETURNING subject, predicate, object, graph",
        found(next.unended().placed())
    );
    let mut ended = change(tx, &own, next, origin, quads).await?;
    if next.depth() > 0 && ended.len() < quads.len() {
        let inherited = format!(
            "INSERT INTO repo.tombstones (subject, predicate, object, graph, context, span, origin, born, branch, died)
             SELECT subject, predicate, object, graph, context, span, origin, born, $5, $6 FROM {} r
             RETURNING subject, predicate, object, graph",
            found(next.unended().visible())
        );
        ended.extend(change(tx, &inherited, next, origin, quads).await?);
    }
    Ok(ended)
}

async fn change(
    tx: &mut Tx,
    statement: &str,
    next: &View,
    origin: Origin,
    quads: &[IdQuad],
) -> Result<Vec<IdQuad>> {
    let mut changed = Vec::new();
    for chunk in quads.chunks(CHUNK) {
        let query = sql(statement).prepared_for(chunk.len()).bind_quads(chunk);
        changed.extend(
            query.bind(next.owner()).bind(next.uid()).bind(origin).all::<IdQuad>(tx).await?,
        );
    }
    Ok(changed)
}

/// Reduces an update to its net effect, and counts the rows that go. A row that it both starts
/// and ends vanishes, and one that it ends and starts again goes on unbroken.
pub(crate) async fn squash(tx: &mut Tx, branch: BranchId, uid: Uid) -> Result<u64> {
    let fleeting = sql("DELETE FROM repo.statements WHERE branch = $1 AND born = $2 AND died = $2");
    let mut gone = fleeting.bind(branch).bind(uid).execute(tx).await?;
    for table in ["statements", "tombstones"] {
        let rejoin = sql(include_str!("../../sql/rejoin_rows.sql")).with("ended", table);
        gone += rejoin.bind(branch).bind(uid).execute(tx).await?;
    }
    let void = sql("DELETE FROM repo.tombstones WHERE branch = $1 AND died = $2");
    void.bind(branch).bind(Uid::NEVER).execute(tx).await?;
    Ok(gone)
}

/// How many statements an update adds to some world, and removes from some, with one origin.
pub(crate) async fn count(
    tx: &mut Tx,
    branch: &Lineage,
    uid: Uid,
    origin: Origin,
) -> Result<Counts> {
    let (has_contexts, branch) = (branch.worlds != Worlds::Only, branch.id());
    let uncounted = if has_contexts {
        let ended =
            format!("branch = {branch} AND died = {uid} AND origin = {}", origin_code(origin));
        Uncounted::among(tx, &ended).await?.of(branch, uid)
    } else {
        Counts::default()
    };
    let count = |table: &str, column: &str| {
        let query = format!(
            "SELECT count(*) FROM repo.{table} WHERE branch = $1 AND {column} = $2 AND origin = $3"
        );
        sql(query).bind(branch).bind(uid).bind(origin)
    };
    Ok(Counts {
        added: count("statements", "born").count(tx).await? - uncounted.added,
        removed: count("statements", "died").count(tx).await?
            + count("tombstones", "died").count(tx).await?
            - uncounted.removed,
    })
}
