//! Running the SQL of a SPARQL query, for a thread that blocks.
//!
//! Each column of such a statement is null, or a term spelled as for its hash.

use std::fmt::Write;

use futures_util::{StreamExt, TryStreamExt};
use indexmap::IndexSet;
use oxrdf::Term;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row as _};
use uuid::Uuid;

use super::sql::{Sql, sql};
use super::term_set::Record;
use super::{Link, effort};
use crate::Result;
use crate::model::TermId;

/// How many rows cross between threads at a time.
const CHUNK: usize = 1024;

/// A cursor's fetches grow from `CHUNK` rows to this many.
const LARGEST_FETCH: usize = 16 * CHUNK;

/// Users' text has no `*` in a statement, and so cannot look like this.
const PARAMETER: &str = "/*$*/";

/// A value or none for each variable.
pub(crate) type Row = Vec<Option<Term>>;

pub(crate) type Chunks = Box<dyn Iterator<Item = Result<Vec<Row>>>>;

/// An id that makes no difference to the plan, so that statements which differ in it can share one.
pub(crate) fn parameter(id: TermId) -> String {
    format!("{PARAMETER}{id}")
}

fn with_parameters(statement: &str) -> Sql {
    let mut parts = statement.split(PARAMETER);
    let (mut text, mut ids) = (parts.next().unwrap_or_default().to_owned(), IndexSet::new());
    for part in parts {
        let rest = part.trim_start_matches(|c: char| c == '-' || c.is_ascii_digit());
        let _ = match part[..part.len() - rest.len()].parse::<i32>() {
            Ok(id) => write!(text, "${}{rest}", ids.insert_full(id).0 + 1),
            Err(_) => text.write_str(part),
        };
    }
    ids.into_iter().fold(sql(text), Sql::bind)
}

/// All rows of a statement. The transaction does nothing else until they have been read.
pub(crate) fn stream(link: &Link, statement: String) -> Result<Chunks> {
    effort::check(&statement)?;
    let chunks = link.stream(move |tx, sender| {
        Box::pin(async move {
            let rows = with_parameters(&statement).prepared().stream(tx).map_ok(|Spelled(row)| row);
            let mut chunks = rows.try_chunks(CHUNK).map_err(|failed| failed.1);
            while let Some(chunk) = chunks.next().await
                && sender.send(chunk).await.is_ok()
            {}
        })
    })?;
    Ok(Box::new(chunks))
}

/// The rows of a statement as they are needed, so that others can run in between.
pub(crate) fn cursor(link: &Link, statement: &str) -> Result<Chunks> {
    effort::check(statement)?;
    let name = format!("c{}", Uuid::new_v4().simple());
    let declare = sql(format!(
        "SET LOCAL cursor_tuple_fraction = 1; DECLARE {name} NO SCROLL CURSOR FOR {statement}"
    ));
    link.call(|tx| Box::pin(declare.run(tx)))?;
    let (link, mut next) = (link.clone(), Some(CHUNK));
    Ok(Box::new(std::iter::from_fn(move || {
        let count = next.take()?;
        let (fetch, close) =
            (sql(format!("FETCH {count} FROM {name}")), sql(format!("CLOSE {name}")));
        let rows = link.call(move |tx| {
            Box::pin(async move {
                let rows: Vec<_> =
                    fetch.stream(tx).map_ok(|Spelled(row)| row).try_collect().await?;
                if rows.len() < count {
                    close.run(tx).await?;
                }
                Ok(rows)
            })
        });
        next = rows
            .as_ref()
            .is_ok_and(|rows| rows.len() == count)
            .then(|| LARGEST_FETCH.min(2 * count));
        Some(rows)
    })))
}

struct Spelled(Row);

impl FromRow<'_, PgRow> for Spelled {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let term = |index| {
            let spelling = row.try_get_unchecked::<Option<&str>, _>(index)?;
            let damaged = || sqlx::Error::Decode("a term is damaged".into());
            spelling
                .map(|spelling| Record::term(spelling).map(Term::from).ok_or_else(damaged))
                .transpose()
        };
        (0..row.len()).map(term).collect::<sqlx::Result<_>>().map(Self)
    }
}
