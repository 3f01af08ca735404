//! Reading statements, changes and lifetimes out of a [`Relation`].

use std::collections::HashMap;

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt, stream};
use oxrdf::{BlankNode, GraphName, NamedNode, NamedNodeRef, NamedOrBlankNode, Quad};
use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row};

use super::branches::Lineage;
use super::codec::term_at;
use super::sql::{Sql, Tx, sql};
use super::{Relation, View, dictionary, updates};
use crate::Result;
use crate::model::{
    Action, Blame, Change, Counts, IdQuad, Lifetime, Origin, Period, Statements, TermId, Uid,
};

/// How many columns `decode.sql` gives before the extra ones.
const DECODED: usize = 10;

/// A stable order that does not depend on ids: graph, subject and predicate, and then the object.
const BY_PROPERTY: &str = "g.value NULLS FIRST, q.graph < 0, q.subject < 0, s.value, p.value";
const BY_OBJECT: &str =
    "o.value, q.object / 1073741824, q.object < 0, o.datatype, o.language, o.exact";

impl Relation {
    pub(crate) async fn count(&self, tx: &mut Tx) -> Result<u64> {
        sql(format!("SELECT count(*) FROM {self} r")).count(tx).await
    }

    /// The statements as ids. Arrays of them cross the wire several times faster than rows.
    pub(crate) async fn ids(&self, tx: &mut Tx) -> Result<Vec<IdQuad>> {
        let query = self.query(
            "SELECT array_agg(subject), array_agg(predicate), array_agg(object), array_agg(graph)
             FROM {rows} r GROUP BY subject >> 13",
        );
        let batch = |(s, p, o, g): (Vec<TermId>, Vec<_>, Vec<_>, Vec<_>)| {
            let columns = s.into_iter().zip(p).zip(o).zip(g);
            columns.map(|(((s, p), o), g)| IdQuad::from([s, p, o, g])).collect::<Vec<_>>()
        };
        query.stream(tx).map_ok(batch).try_concat().await
    }

    pub(crate) fn quads<'a>(&self, tx: &'a mut Tx, sorted: bool) -> BoxStream<'a, Result<Quad>> {
        let order = if sorted { format!("{BY_PROPERTY}, {BY_OBJECT}") } else { String::new() };
        let query = Decode { order: &order, ..Decode::default() }.of(self);
        query.stream(tx).map_ok(|Decoded(quad, ())| quad).boxed()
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

    /// For a difference: how many statements come and go.
    pub(crate) async fn counts(&self, tx: &mut Tx) -> Result<Counts> {
        let query = format!(
            "SELECT count(*) FILTER (WHERE sign > 0), count(*) FILTER (WHERE sign < 0) FROM {self} r"
        );
        let (added, removed): (i64, i64) = sql(query).one(tx).await?;
        Ok(Counts { added: added.unsigned_abs(), removed: removed.unsigned_abs() })
    }

    /// For a difference: its changes by subject, or all removals before all additions.
    pub(crate) fn changes<'a>(
        &self,
        tx: &'a mut Tx,
        removals_first: bool,
    ) -> BoxStream<'a, Result<Change>> {
        let first = if removals_first { "q.sign, " } else { "" };
        let order = format!("{first}{BY_PROPERTY}, q.sign, {BY_OBJECT}");
        let query =
            Decode { extra: ", q.sign > 0", order: &order, by_index: true, joins: "" }.of(self);
        query.stream(tx).map_ok(|Decoded(quad, action)| Change { action, quad }).boxed()
    }

    /// For a difference: its changes as ids.
    pub(crate) async fn id_changes(&self, tx: &mut Tx) -> Result<Vec<(Action, IdQuad)>> {
        let query = self.query("SELECT subject, predicate, object, graph, sign > 0 FROM {rows} r");
        let change = |(s, p, o, g, is_added)| (action(is_added), IdQuad::from([s, p, o, g]));
        query.stream(tx).map_ok(change).try_collect().await
    }

    /// Those of the given statements that have a row.
    pub(crate) async fn among(&self, tx: &mut Tx, quads: &[IdQuad]) -> Result<Vec<IdQuad>> {
        let query = "SELECT * FROM unnest($1, $2, $3, $4) k (s, p, o, g) WHERE EXISTS (
            SELECT FROM {rows} r WHERE (subject, predicate, object, graph) = (k.s, k.p, k.o, k.g) OFFSET 0)";
        sql(query).with("rows", self).bind_quads(quads).all(tx).await
    }

    /// For periods: when the last of them ends, if there are any.
    pub(crate) async fn last_end(&self, tx: &mut Tx) -> Result<Option<Uid>> {
        sql(format!("SELECT max(died) FROM {self} r")).value(tx).await
    }

    /// Those of the given terms that are the subject of a row.
    pub(crate) async fn subjects_among(
        &self,
        tx: &mut Tx,
        terms: &[TermId],
    ) -> Result<Vec<TermId>> {
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let query = "SELECT id FROM unnest($1) id WHERE EXISTS (SELECT FROM {rows} r WHERE subject = id OFFSET 0)";
        sql(query).with("rows", self).bind(terms).values(tx).await
    }

    /// For periods: the lifetimes that they make up, by subject, predicate and first birth.
    pub(crate) fn lifetimes<'a>(&self, tx: &'a mut Tx) -> BoxStream<'a, Result<Lifetime>> {
        let by_statement = self.derive(format_args!(
            "SELECT subject, predicate, object, graph, array_agg(born ORDER BY born) AS born,
                    array_agg(died ORDER BY born) AS died, array_agg(origin ORDER BY born) AS origin
             FROM {self} r GROUP BY subject, predicate, object, graph"
        ));
        let order = format!("{BY_PROPERTY}, q.born[1], {BY_OBJECT}");
        let decode = Decode {
            extra: ", q.born, q.died, q.origin",
            order: &order,
            by_index: true,
            joins: "",
        };
        let join = |Decoded::<Vec<Period>>(quad, periods)| {
            stream::iter(Lifetime::join(&quad, periods)).map(Ok)
        };
        decode.of(&by_statement).stream(tx).map_ok(join).try_flatten().boxed()
    }

    /// For the rows of a state: each with the update that started it.
    pub(crate) fn blame<'a>(
        &self,
        tx: &'a mut Tx,
        branch: &Lineage,
    ) -> BoxStream<'a, Result<Blame>> {
        let query = Decode {
            extra: &format!(", q.origin, {}", updates::columns(branch)),
            joins: "LEFT JOIN repo.updates u ON (u.branch, u.uid) = (q.branch, q.born)",
            order: &format!("{BY_PROPERTY}, {BY_OBJECT}"),
            by_index: false,
        }
        .of(self);
        query
            .stream(tx)
            .map_ok(|Decoded(quad, (origin, update))| Blame { quad, origin, update })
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
}

/// The statements of a state that blank nodes connect to the given ones.
pub(crate) async fn blank_groups(
    tx: &mut Tx,
    state: &View,
    statements: Statements,
    nodes: &[TermId],
) -> Result<Vec<IdQuad>> {
    if nodes.is_empty() {
        return Ok(Vec::new());
    }
    let rows = state.visible().of(statements);
    let touching = ["subject = node", "object = node", "graph = node AND graph < 0"]
        .map(|condition| format!("(SELECT subject, predicate, object, graph FROM {rows} r WHERE {condition} OFFSET 0)"));
    let query = sql(include_str!("../../sql/blank_groups.sql"))
        .with("touching", touching.join(" UNION ALL "));
    query.bind(nodes).all(tx).await
}

/// The variable parts of `decode.sql`.
#[derive(Default)]
struct Decode<'a> {
    extra: &'a str,
    joins: &'a str,
    order: &'a str,
    /// For rows whose number the planner cannot estimate, so that cost still follows it.
    by_index: bool,
}

impl Decode<'_> {
    fn of(&self, rows: &Relation) -> Sql {
        rows.query(include_str!("../../sql/decode.sql"))
            .with("extra", self.extra)
            .with("joins", self.joins)
            .with(
                "order",
                if self.order.is_empty() {
                    String::new()
                } else {
                    format!("ORDER BY {}", self.order)
                },
            )
            .with("fence", if self.by_index { "OFFSET 0" } else { "" })
    }
}

/// A row of `decode.sql`.
struct Decoded<E>(Quad, E);

/// What the extra columns are read as.
trait Extra: Sized {
    fn read(row: &PgRow) -> sqlx::Result<Self>;
}

impl<E: Extra> FromRow<'_, PgRow> for Decoded<E> {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let quad = Quad {
            subject: node(row.try_get(0)?, row.try_get(1)?),
            predicate: NamedNode::new_unchecked(row.try_get::<String, _>(2)?),
            object: term_at(row, 3)?,
            graph_name: graph_name(row.try_get(8)?, row.try_get(9)?),
        };
        Ok(Self(quad, E::read(row)?))
    }
}

impl Extra for () {
    fn read(_: &PgRow) -> sqlx::Result<Self> {
        Ok(())
    }
}

impl Extra for Action {
    fn read(row: &PgRow) -> sqlx::Result<Self> {
        row.try_get(DECODED).map(action)
    }
}

impl Extra for Vec<Period> {
    fn read(row: &PgRow) -> sqlx::Result<Self> {
        let born: Vec<Uid> = row.try_get(DECODED)?;
        let died: Vec<Uid> = row.try_get(DECODED + 1)?;
        let origin: Vec<Origin> = row.try_get(DECODED + 2)?;
        let period =
            |((from, until), origin): ((_, Uid), _)| Period { from, until: until.as_end(), origin };
        Ok(born.into_iter().zip(died).zip(origin).map(period).collect())
    }
}

impl Extra for (Origin, Option<crate::model::Update>) {
    fn read(row: &PgRow) -> sqlx::Result<Self> {
        let has_update = row.try_get::<Option<Uid>, _>("uid")?.is_some();
        Ok((row.try_get(DECODED)?, has_update.then(|| updates::read(row)).transpose()?))
    }
}

fn action(is_added: bool) -> Action {
    if is_added { Action::Add } else { Action::Remove }
}

fn node(id: TermId, value: String) -> NamedOrBlankNode {
    if id.is_blank() {
        BlankNode::new_unchecked(value).into()
    } else {
        NamedNode::new_unchecked(value).into()
    }
}

fn graph_name(id: TermId, value: Option<String>) -> GraphName {
    value.map_or(GraphName::DefaultGraph, |value| node(id, value).into())
}
