//! Locks on statements. Whoever changes them holds their branch's row, or has exclusive access.

use chrono::{DateTime, Utc};
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use sqlx::Row;
use sqlx::postgres::PgRow;

use super::branches::Lineage;
use super::decode::{Decode, Extra};
use super::reads::{BY_OBJECT, BY_PROPERTY};
use super::relation::array;
use super::sql::{Tx, sql};
use super::{BranchId, Relation, View};
use crate::Result;
use crate::model::{Action, BranchName, IdQuad, Lock, Statements};

/// Some of one branch's locks.
pub(crate) struct Locks {
    branch: BranchId,
    rows: Relation,
}

impl Locks {
    pub(crate) fn of(branch: &Lineage) -> Self {
        Self::all(branch.id())
    }

    /// Those on the statements that have one of these rows.
    pub(crate) fn on(&self, rows: &Relation) -> Self {
        self.narrowed(self.rows.filter(has_row_in(rows)))
    }

    /// Those on statements that are not explicit in a state.
    pub(crate) fn absent_from(&self, state: &View) -> Self {
        let explicit = state.visible().of(Statements::Explicit);
        self.narrowed(self.rows.filter(format_args!("NOT {}", has_row_in(&explicit))))
    }

    /// Those on statements that are explicit in some world of one state, and not there in the next.
    pub(crate) async fn lost_between(&self, tx: &mut Tx, states: [&View; 2]) -> Result<Self> {
        let difference = states[0].difference(states[1], Statements::Explicit);
        let changes = difference.filter(has_row_in(&self.rows)).id_changes(tx).await?;
        let lost = changes.into_iter().filter(|(action, ..)| *action == Action::Remove);
        Ok(self.among(&lost.map(|(_, quad, _)| quad).collect::<Vec<_>>()))
    }

    /// Sorted by graph, subject and predicate.
    pub(crate) fn list<'a>(&self, tx: &'a mut Tx) -> BoxStream<'a, Result<Lock>> {
        let lock =
            |(quad, Holding(user, message, created), _)| Lock { quad, user, message, created };
        Decode {
            extra: ", q.user_name, q.message, q.created",
            order: &format!("{BY_PROPERTY}, {BY_OBJECT}"),
            by_index: true,
            joins: "",
        }
        .with_contexts(&self.rows, "", tx)
        .map_ok(lock)
        .boxed()
    }

    /// One of those that a user does not hold, and how many there are.
    pub(crate) async fn foreign_to(&self, tx: &mut Tx, user: &str) -> Result<Option<(Lock, u64)>> {
        let first = self.rows.query(
            "SELECT subject, predicate, object, graph, count(*) OVER ()
             FROM {rows} r WHERE user_name <> $1 ORDER BY 1, 2, 3, 4 LIMIT 1",
        );
        let Some((s, p, o, g, count)) = first.bind(user).optional(tx).await? else {
            return Ok(None);
        };
        let mut locks: Vec<_> = self.among(&[[s, p, o, g].into()]).list(tx).try_collect().await?;
        Ok(locks.pop().map(|lock| (lock, i64::unsigned_abs(count))))
    }

    /// Deletes those of one user, or all. Returns each holder with how many they lost.
    pub(crate) async fn delete(
        &self,
        tx: &mut Tx,
        user: Option<&str>,
    ) -> Result<Vec<(String, u64)>> {
        let delete = self.rows.query(
            "WITH deleted AS (
                 DELETE FROM repo.locks
                 WHERE ctid = ANY (ARRAY(
                     SELECT l.ctid FROM {rows} r,
                     LATERAL (
                         SELECT ctid FROM repo.locks
                         WHERE (branch, subject, predicate, object, graph)
                             = ($1, r.subject, r.predicate, r.object, r.graph)
                         OFFSET 0
                     ) l
                     WHERE r.user_name = coalesce($2, r.user_name)
                 ))
                 RETURNING user_name
             )
             SELECT user_name, count(*) FROM deleted GROUP BY 1 ORDER BY 1",
        );
        let holders: Vec<(String, i64)> = delete.bind(self.branch).bind(user).all(tx).await?;
        Ok(holders.into_iter().map(|(user, count)| (user, count.unsigned_abs())).collect())
    }

    fn among(&self, quads: &[IdQuad]) -> Self {
        let [s, p, o, g] =
            [0, 1, 2, 3].map(|place| array(quads.iter().map(|quad| quad.terms()[place])));
        self.narrowed(Relation::new(format_args!(
            "SELECT l.* FROM unnest({s}, {p}, {o}, {g}) k (s, p, o, g), LATERAL (
                 SELECT * FROM {} l WHERE (subject, predicate, object, graph) = (k.s, k.p, k.o, k.g) OFFSET 0) l",
            Self::all(self.branch).rows
        )))
    }

    fn all(branch: BranchId) -> Self {
        let rows = format!(
            "SELECT subject, predicate, object, graph, user_name, message, created
             FROM repo.locks WHERE branch = {branch}"
        );
        Self { branch, rows: Relation::new(rows) }
    }

    fn narrowed(&self, rows: Relation) -> Self {
        Self { branch: self.branch, rows }
    }
}

/// Locks the statements of these rows that are not locked yet, and counts them.
pub(crate) async fn add(
    tx: &mut Tx,
    branch: &Lineage,
    rows: &Relation,
    user: &str,
    message: &str,
) -> Result<u64> {
    // The count that Citus reports would include the conflicts.
    let insert = sql("WITH added AS (
             INSERT INTO repo.locks (branch, subject, predicate, object, graph, user_name, message, created)
             SELECT $1, subject, predicate, object, graph, $2, $3, (SELECT clock_timestamp()) FROM {rows} r
             ON CONFLICT DO NOTHING RETURNING branch
         )
         SELECT count(*) FROM added");
    insert.with("rows", rows).bind(branch.id()).bind(user).bind(message).count(tx).await
}

/// Whether a branch has any. Every update that removes something asks, so it is prepared.
pub(crate) async fn exist(tx: &mut Tx, branch: &Lineage) -> Result<bool> {
    let query = sql("SELECT EXISTS (SELECT FROM repo.locks WHERE branch = $1)");
    query.bind(branch.id()).prepared().value(tx).await
}

/// The branches that have any.
pub(crate) async fn branches(tx: &mut Tx) -> Result<Vec<BranchName>> {
    sql("SELECT name FROM repo.branches WHERE id IN (SELECT branch FROM repo.locks) ORDER BY id")
        .values(tx)
        .await
}

/// A condition on the statement `r`.
fn has_row_in(rows: &Relation) -> String {
    format!(
        "EXISTS (SELECT FROM {rows} m
                 WHERE (m.subject, m.predicate, m.object, m.graph) = (r.subject, r.predicate, r.object, r.graph)
                 OFFSET 0)"
    )
}

/// Who, why and when.
struct Holding(String, String, DateTime<Utc>);

impl Extra for Holding {
    fn read(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self(row.try_get("user_name")?, row.try_get("message")?, row.try_get("created")?))
    }
}
