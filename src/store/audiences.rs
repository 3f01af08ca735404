//! The inferences of users from whom something is hidden. They are stored as a branch's are.

use std::fmt;

use oxrdf::GraphName;
use sha2::{Digest, Sha256};

use super::branches::{self, Lineage};
use super::relation::array;
use super::sql::{Tx, sql};
use super::{BranchId, Lens, View, contexts};
use crate::Result;
use crate::access::Rights;
use crate::model::{BranchName, IdPeriod, IdTriple, TermId, Uid};

/// How many statements one query carries.
const CHUNK: usize = 50_000;

/// From this many new rows on, the planner is told about them.
const MANY: usize = 1000;

/// All users from whom the same is hidden.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Audience(i64);

impl Audience {
    /// `None` where no inference can be seen: there are no rules, or the default graph is hidden.
    ///
    /// A resource that comes `late` to stand for a hidden statement is hidden in earlier states too.
    /// That changes what follows in those, and so makes another audience.
    pub(super) async fn of(tx: &mut Tx, rights: &Rights, late: &[TermId]) -> Result<Option<Self>> {
        let infers = sql(
            "SELECT EXISTS (SELECT FROM repo.setups WHERE profile <> 'none' OR rules IS NOT NULL)",
        );
        if rights.hidden_graphs.contains(&GraphName::DefaultGraph)
            || !infers.prepared().value::<bool>(tx).await?
        {
            return Ok(None);
        }
        let graphs = rights.hidden_graphs.iter().map(|graph| format!("g{graph}"));
        let predicates = rights.hidden_predicates.iter().map(|predicate| format!("p{predicate}"));
        let mut hidden: Vec<_> = graphs.chain(predicates).chain([array(late)]).collect();
        hidden.sort_unstable();
        let digest = Sha256::digest(hidden.concat());
        Ok(Some(Self(i64::from_be_bytes(std::array::from_fn(|index| digest[index])))))
    }

    /// The last of a branch's own states that it has the inferences of, if any.
    pub(crate) async fn head(self, tx: &mut Tx, branch: BranchId) -> Result<Option<Uid>> {
        let query = sql("SELECT uid FROM repo.audience_heads WHERE (audience, branch) = ($1, $2)");
        Ok(query.bind(self.0).bind(branch).prepared().values(tx).await?.pop())
    }

    /// Waits for others who add to its inferences on a branch, and keeps them out. Returns the state
    /// to go on from.
    pub(crate) async fn lock(self, tx: &mut Tx, branch: &Lineage) -> Result<Uid> {
        self.advance(tx, branch, branch.fork()).await
    }

    /// Records that it has the inferences up to a state at least, and returns up to which.
    pub(crate) async fn advance(self, tx: &mut Tx, branch: &Lineage, uid: Uid) -> Result<Uid> {
        let upsert = sql("INSERT INTO repo.audience_heads AS h VALUES ($1, $2, $3)
                          ON CONFLICT (audience, branch) DO UPDATE SET uid = greatest(h.uid, $3) RETURNING uid");
        upsert.bind(self.0).bind(branch.id()).bind(uid).prepared().value(tx).await
    }

    /// Ends some of the inferences that it has in a state, each at a later update of the branch.
    pub(crate) async fn end(
        self,
        tx: &mut Tx,
        branch: &Lineage,
        state: Uid,
        ends: &[(IdTriple, Uid)],
    ) -> Result<()> {
        let state = branch.view(state);
        let found = |rows| sql(include_str!("../../sql/audience_ends.sql")).with("rows", rows);
        // A branch ends its own rows in place, and an ancestor's with a tombstone.
        let own = format!(
            "UPDATE repo.audience_statements r SET died = found.until FROM {} found
             WHERE r.ctid = found.place AND (found.branch, r.audience) = ($5, $6)",
            found(state.placed())
        );
        let inherited = format!(
            "INSERT INTO repo.audience_tombstones
                 (subject, predicate, object, graph, context, span, origin, born, died, branch, audience)
             SELECT subject, predicate, object, graph, context, span, origin, born, until, $5, $6
             FROM {} found WHERE branch <> $5",
            found(state.visible())
        );
        for chunk in ends.chunks(CHUNK) {
            let (triples, uids): (Vec<_>, Vec<_>) = chunk.iter().copied().unzip();
            for end in std::iter::once(&own).chain(branch.has_parent().then_some(&inherited)) {
                let end = sql(end).bind_triples(&triples).bind(&uids);
                end.bind(branch.id()).bind(self.0).execute(tx).await?;
            }
        }
        Ok(())
    }

    pub(crate) async fn add(
        self,
        tx: &mut Tx,
        branch: &Lineage,
        periods: &[IdPeriod],
    ) -> Result<()> {
        let contexts = periods.iter().map(|period| &period.context).collect();
        let stored = contexts::store(tx, contexts).await?;
        for chunk in periods.chunks(CHUNK) {
            let (triples, born, died, contexts): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) = chunk
                .iter()
                .map(|it| (it.triple, it.born, it.died, stored[&it.context].id))
                .collect();
            let insert = sql("INSERT INTO repo.audience_statements
                     (subject, predicate, object, born, died, context, span, graph, origin, branch, audience)
                 SELECT given.*, coalesce((SELECT span FROM repo.contexts WHERE id = context), ''), 0, 1, $7, $8
                 FROM unnest($1, $2, $3, $4, $5, $6) AS given (subject, predicate, object, born, died, context)");
            let insert = insert.bind_triples(&triples).bind(born).bind(died).bind(contexts);
            insert.bind(branch.id()).bind(self.0).execute(tx).await?;
        }
        if periods.len() >= MANY {
            tx.run("ANALYZE (SKIP_LOCKED) repo.audience_statements, repo.audience_tombstones")
                .await?;
        }
        Ok(())
    }

    /// Takes back what it has inferred in a state that is being written.
    pub(crate) async fn undo(self, tx: &mut Tx, next: &View) -> Result<()> {
        let (own, uid) = (format!("audience = {self} AND branch = {}", next.owner()), next.uid());
        tx.run(&format!(
            "DELETE FROM repo.audience_statements WHERE {own} AND born = {uid};
             DELETE FROM repo.audience_tombstones WHERE {own} AND died = {uid};
             UPDATE repo.audience_statements SET died = {} WHERE {own} AND died = {uid}",
            Uid::NEVER
        ))
        .await
    }
}

impl fmt::Display for Audience {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{}'::bigint", self.0)
    }
}

/// The branches whose heads the user's audience lacks the inferences of, parents first.
pub(crate) async fn behind(tx: &mut Tx) -> Result<Vec<BranchName>> {
    let Some(audience) = Lens::load(tx).await?.audience() else { return Ok(Vec::new()) };
    let query = sql("SELECT name FROM repo.branches b
                     LEFT JOIN repo.audience_heads h ON (h.audience, h.branch) = ($1, b.id)
                     WHERE coalesce(h.uid, b.fork) < b.head ORDER BY b.id");
    let names = query.bind(audience.0).prepared().values(tx).await?;
    Ok(names.into_iter().filter(|name| !branches::is_retired(name)).collect())
}

/// Deletes the inferences of all audiences. Needs exclusive access.
pub(super) async fn forget(tx: &mut Tx) -> Result<()> {
    tx.run("DELETE FROM repo.audience_heads; DELETE FROM repo.audience_statements; DELETE FROM repo.audience_tombstones").await
}
