//! Turning the ids of a relation's rows into terms and contexts, as they stream.

use async_stream::try_stream;
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use oxrdf::{BlankNode, GraphName, NamedNode, NamedOrBlankNode, Quad};
use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row};

use super::codec::term_at;
use super::contexts::Reader;
use super::sql::{Sql, Tx};
use super::{Relation, updates};
use crate::Result;
use crate::context::Context;
use crate::model::{Origin, TermId, Uid, Update};

/// How many columns `decode.sql` gives before the extra ones.
const DECODED: usize = 10;

/// The variable parts of `decode.sql`.
#[derive(Default)]
pub(super) struct Decode<'a> {
    pub(super) extra: &'a str,
    pub(super) joins: &'a str,
    pub(super) order: &'a str,
    /// For rows whose number the planner cannot estimate, so that cost still follows it.
    pub(super) by_index: bool,
}

impl Decode<'_> {
    pub(super) fn quads<'a>(&self, rows: &Relation, tx: &'a mut Tx) -> BoxStream<'a, Result<Quad>> {
        self.query(rows, "").stream(tx).map_ok(|Decoded(quad)| quad).boxed()
    }

    /// Each statement with its extra columns, and with the contexts of an array of `ids`. A
    /// relation that has no contexts gives none.
    pub(super) fn with_contexts<'a, E: Extra>(
        &self,
        rows: &Relation,
        ids: &str,
        tx: &'a mut Tx,
    ) -> BoxStream<'a, Result<(Quad, E, Vec<Context>)>> {
        let has_contexts = rows.has_contexts();
        let last = if has_contexts { Reader::specifiers(ids) } else { "NULL::text[]".to_owned() };
        let query = self.query(rows, &format!(", {last}"));
        Box::pin(try_stream! {
            let mut reader = if has_contexts { Reader::new(tx).await? } else { Reader::default() };
            for await row in query.stream::<Annotated<E>>(tx) {
                let Annotated(quad, extra, specifiers) = row?;
                let contexts = specifiers.into_iter().map(|text| reader.read(text)).collect::<Result<_>>()?;
                yield (quad, extra, contexts);
            }
        })
    }

    fn query(&self, rows: &Relation, last: &str) -> Sql {
        let order_by = if self.order.is_empty() { "" } else { "ORDER BY " };
        rows.query(include_str!("../../sql/decode.sql"))
            .with("extra", format_args!("{}{last}", self.extra))
            .with("joins", self.joins)
            .with("order", format_args!("{order_by}{}", self.order))
            .with("fence", if self.by_index { "OFFSET 0" } else { "" })
    }
}

/// The statement in a row of `decode.sql`.
struct Decoded(Quad);

impl FromRow<'_, PgRow> for Decoded {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self(Quad {
            subject: node(row.try_get(0)?, row.try_get(1)?),
            predicate: NamedNode::new_unchecked(row.try_get::<String, _>(2)?),
            object: term_at(row, 3)?,
            graph_name: graph_name(row.try_get(8)?, row.try_get(9)?),
        }))
    }
}

/// With the extra columns, and the specifiers in the last one.
struct Annotated<E>(Quad, E, Vec<Option<String>>);

impl<E: Extra> FromRow<'_, PgRow> for Annotated<E> {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let specifiers: Option<_> = row.try_get(row.len() - 1)?;
        Ok(Self(Decoded::from_row(row)?.0, E::read(row)?, specifiers.unwrap_or_default()))
    }
}

/// What the extra columns are read as.
pub(super) trait Extra: Sized + Send + Unpin + 'static {
    fn read(row: &PgRow) -> sqlx::Result<Self>;
}

impl Extra for () {
    fn read(_: &PgRow) -> sqlx::Result<Self> {
        Ok(())
    }
}

impl Extra for (bool, i32) {
    fn read(row: &PgRow) -> sqlx::Result<Self> {
        Ok((row.try_get(DECODED)?, row.try_get(DECODED + 1)?))
    }
}

/// Births, deaths and origins.
pub(super) type Periods = (Vec<Uid>, Vec<Uid>, Vec<Origin>);

impl Extra for Periods {
    fn read(row: &PgRow) -> sqlx::Result<Self> {
        Ok((row.try_get(DECODED)?, row.try_get(DECODED + 1)?, row.try_get(DECODED + 2)?))
    }
}

impl Extra for (Origin, Option<Update>) {
    fn read(row: &PgRow) -> sqlx::Result<Self> {
        let has_update = row.try_get::<Option<Uid>, _>("uid")?.is_some();
        Ok((row.try_get(DECODED)?, has_update.then(|| updates::read(row)).transpose()?))
    }
}

fn node(id: TermId, value: String) -> NamedOrBlankNode {
    if id.is_blank() {
        BlankNode::new_unchecked(value).into()
    } else {
        NamedNode::new_unchecked(value).into()
    }
}

pub(super) fn graph_name(id: TermId, value: Option<String>) -> GraphName {
    value.map_or(GraphName::DefaultGraph, |value| node(id, value).into())
}
