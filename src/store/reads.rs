//! Reading statements and lifetimes out of a [`Relation`].

use std::collections::HashMap;

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt, stream};
use oxrdf::{GraphName, NamedNodeRef, Quad};

use super::branches::Lineage;
use super::contexts::{self, ContextId};
use super::decode::{Decode, Periods, graph_name};
use super::sql::{Sql, Tx, sql};
use super::{Relation, View, dictionary, updates};
use crate::Result;
use crate::context::Context;
use crate::model::{Blame, IdQuad, Lifetime, Period, Statements, TermId, Uid};

/// A stable order that does not depend on ids: graph, subject and predicate, and then the object.
pub(super) const BY_PROPERTY: &str =
    "g.value NULLS FIRST, q.graph < 0, q.subject < 0, s.value, p.value";
pub(super) const BY_OBJECT: &str =
    "o.value, q.object / 1073741824, q.object < 0, o.datatype, o.language, o.exact";

/// The statements of `{rows}`, many to a value, which is twice as fast as a row for each.
pub(super) const PACKED: &str = "
    SELECT string_agg(int8send(subject::bigint << 32 | predicate)
                      || int8send(object::bigint << 32 | (graph & 4294967295)), '')
    FROM {rows} r GROUP BY subject >> 13";

/// The statements in one value of [`PACKED`].
pub(super) fn unpack(bytes: &[u8]) -> impl Iterator<Item = IdQuad> {
    let (ids, _) = bytes.as_chunks();
    let (quads, _) = ids.as_chunks();
    quads.iter().map(|ids: &[_; 4]| ids.map(|id| TermId(i32::from_be_bytes(id))).into())
}

impl Relation {
    pub(crate) async fn count(&self, tx: &mut Tx) -> Result<u64> {
        sql(format!("SELECT count(*) FROM {self} r")).count(tx).await
    }

    pub(crate) async fn exists(&self, tx: &mut Tx) -> Result<bool> {
        sql(format!("SELECT EXISTS (SELECT FROM {self} r)")).value(tx).await
    }

    /// The statements as ids.
    pub(crate) async fn ids(&self, tx: &mut Tx) -> Result<Vec<IdQuad>> {
        let (mut packs, mut quads) = (self.query(PACKED).stream::<(Vec<u8>,)>(tx), Vec::new());
        while let Some((bytes,)) = packs.try_next().await? {
            quads.extend(unpack(&bytes));
        }
        Ok(quads)
    }

    /// The rows as ids, with their contexts.
    pub(crate) async fn ids_with_contexts(&self, tx: &mut Tx) -> Result<Vec<(IdQuad, Context)>> {
        if self.has_contexts() {
            return rows_with_contexts(tx, self.query(&self.select_ids())).await;
        }
        Ok(self.ids(tx).await?.into_iter().map(|quad| (quad, Context::EVERYWHERE)).collect())
    }

    /// The rows of the given statements, with their contexts.
    pub(crate) async fn among(
        &self,
        tx: &mut Tx,
        quads: &[IdQuad],
    ) -> Result<Vec<(IdQuad, Context)>> {
        let query = sql(self.select_ids()).with("rows", self.with_given_quads());
        rows_with_contexts(tx, query.bind_quads(quads)).await
    }

    /// Each context that a row has.
    pub(crate) async fn distinct_contexts(&self, tx: &mut Tx) -> Result<Vec<Context>> {
        let query = format!("SELECT DISTINCT 0, {} FROM {{rows}} r", self.context_column());
        let rows = self.query(&query).all::<(i32, ContextId)>(tx).await?;
        Ok(contexts::attach(tx, rows).await?.into_iter().map(|(_, context)| context).collect())
    }

    pub(crate) fn quads<'a>(&self, tx: &'a mut Tx, sorted: bool) -> BoxStream<'a, Result<Quad>> {
        Decode { order: &order(sorted), ..Decode::default() }.quads(self, tx)
    }

    pub(crate) fn quads_with_contexts<'a>(
        &self,
        tx: &'a mut Tx,
        sorted: bool,
    ) -> BoxStream<'a, Result<(Quad, Context)>> {
        Decode { order: &order(sorted), ..Decode::default() }
            .with_contexts(self, "ARRAY[q.context]", tx)
            .map_ok(|(quad, (), mut contexts)| (quad, contexts.pop().unwrap_or_default()))
            .boxed()
    }

    /// Each graph with its number of statements, the default graph first.
    pub(crate) async fn graphs(&self, tx: &mut Tx) -> Result<Vec<(GraphName, u64)>> {
        let graphs: Vec<(TermId, Option<String>, i64)> = self
            .query(
                "SELECT graph, (SELECT value FROM repo.terms WHERE id = graph) AS name, count(*)
             FROM {rows} r GROUP BY graph ORDER BY name NULLS FIRST",
            )
            .all(tx)
            .await?;
        Ok(graphs
            .into_iter()
            .map(|(id, name, size)| (graph_name(id, name), size.unsigned_abs()))
            .collect())
    }

    /// For periods: when the last of them ends, if there are any.
    pub(crate) async fn last_end(&self, tx: &mut Tx) -> Result<Option<Uid>> {
        sql(format!("SELECT max(died) FROM {self} r")).value(tx).await
    }

    /// Those of the given terms that are the subject of a row, once for each context of their rows.
    pub(crate) async fn subjects_among(
        &self,
        tx: &mut Tx,
        terms: &[TermId],
    ) -> Result<Vec<(TermId, Context)>> {
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let query = "SELECT id, context FROM unnest($1) id,
                     LATERAL (SELECT DISTINCT context FROM {rows} r WHERE subject = id) r";
        let rows = sql(query).with("rows", self).bind(terms).all(tx).await?;
        contexts::attach(tx, rows).await
    }

    /// For periods: the lifetimes that they make up, by subject, predicate and first birth.
    pub(crate) fn lifetimes<'a>(&self, tx: &'a mut Tx) -> BoxStream<'a, Result<Lifetime>> {
        let arrays = ["born", "died", "origin", "context"]
            .map(|column| format!("array_agg({column} ORDER BY born, origin) AS {column}"));
        let by_statement = self.derive(format_args!(
            "SELECT subject, predicate, object, graph, {} FROM {self} r
             GROUP BY subject, predicate, object, graph",
            arrays.join(", ")
        ));
        let order = format!("{BY_PROPERTY}, q.born[1], {BY_OBJECT}");
        let join = |(quad, columns, contexts): (Quad, Periods, Vec<_>)| {
            let ((born, died, origins), mut contexts) = (columns, contexts.into_iter());
            let periods = born.into_iter().zip(died).zip(origins).map(|((from, until), origin)| {
                let context = contexts.next().unwrap_or_default();
                Period { from, until: until.as_end(), origin, context }
            });
            stream::iter(Lifetime::join(&quad, periods)).map(Ok)
        };
        Decode { extra: ", q.born, q.died, q.origin", order: &order, by_index: true, joins: "" }
            .with_contexts(&by_statement, "q.context", tx)
            .map_ok(join)
            .try_flatten()
            .boxed()
    }

    /// For the rows of a state: each with the update that started it.
    pub(crate) fn blame<'a>(
        &self,
        tx: &'a mut Tx,
        branch: &Lineage,
    ) -> BoxStream<'a, Result<Blame>> {
        let mut updates = branch.lens.updates();
        if branch.lens.hides_any() {
            // Each is counted once, and not for each of its rows.
            updates = format!(
                "(WITH counted AS MATERIALIZED (
                      SELECT * FROM {updates} u WHERE (branch, uid) IN (SELECT branch, born FROM {self} r))
                  SELECT * FROM counted)"
            );
        }
        Decode {
            extra: &format!(", q.origin, {}", updates::columns(branch)),
            joins: &format!("LEFT JOIN {updates} u ON (u.branch, u.uid) = (q.branch, q.born)"),
            order: &format!("{BY_PROPERTY}, {BY_OBJECT}, q.origin"),
            by_index: false,
        }
        .with_contexts(self, "ARRAY[q.context]", tx)
        .map_ok(|(quad, (origin, update), mut contexts)| Blame {
            quad,
            origin,
            context: contexts.pop().unwrap_or_default(),
            update,
        })
        .boxed()
    }

    /// What a state calls the IRIs in these rows, by the first of `properties` that they have.
    pub(crate) async fn display_names(
        &self,
        tx: &mut Tx,
        state: &View,
        properties: &[NamedNodeRef<'_>],
    ) -> Result<HashMap<String, String>> {
        let mut ids = Vec::new();
        for property in properties {
            ids.extend(dictionary::find(tx, (*property).into()).await?);
        }
        let query = sql(include_str!("../../sql/display_names.sql")).with("rows", self);
        query
            .with("visible", state.visible())
            .bind(ids)
            .stream::<(String, String)>(tx)
            .try_collect()
            .await
    }

    fn select_ids(&self) -> String {
        format!(
            "SELECT subject, predicate, object, graph, {} FROM {{rows}} r",
            self.context_column()
        )
    }

    fn context_column(&self) -> &str {
        if self.has_contexts() { "context" } else { "0" }
    }
}

/// The statements of a state that blank nodes connect to the given ones.
pub(crate) async fn blank_groups(
    tx: &mut Tx,
    state: &View,
    statements: Statements,
    nodes: &[TermId],
) -> Result<Vec<(IdQuad, Context)>> {
    if nodes.is_empty() {
        return Ok(Vec::new());
    }
    let rows = state.visible().of(statements);
    let touching = ["subject = node", "object = node", "graph = node AND graph < 0"]
        .map(|condition| format!("(SELECT subject, predicate, object, graph, context FROM {rows} r WHERE {condition} OFFSET 0)"));
    let query = sql(include_str!("../../sql/blank_groups.sql"))
        .with("touching", touching.join(" UNION ALL "));
    rows_with_contexts(tx, query.bind(nodes)).await
}

/// Reads four terms' ids and a context's.
async fn rows_with_contexts(tx: &mut Tx, query: Sql) -> Result<Vec<(IdQuad, Context)>> {
    let rows = query.stream(tx).map_ok(|(s, p, o, g, context)| ([s, p, o, g].into(), context));
    let rows = rows.try_collect().await?;
    contexts::attach(tx, rows).await
}

fn order(sorted: bool) -> String {
    if sorted { format!("{BY_PROPERTY}, {BY_OBJECT}") } else { String::new() }
}
