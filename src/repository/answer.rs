//! What a query gives.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use async_stream::try_stream;
use futures_util::{StreamExt, TryStreamExt, future, stream};
use oxrdf::{GraphName, Triple, Variable};
use sparesults::QuerySolution;

use super::Stream;
use crate::formats::{PIECE, ResultFormat, ResultWriter, document};
use crate::model::Prefixes;
use crate::query::Form;
use crate::store::solutions::Row;
use crate::{Error, Result};

/// The answer to a query. It is read from the database as it is polled, and dropping it stops the query.
#[non_exhaustive]
pub enum Answer {
    /// Of a `SELECT`.
    Solutions(Solutions),
    /// Of an `ASK`.
    Boolean(bool),
    /// Of a `CONSTRUCT` or a `DESCRIBE`: each triple once.
    Triples(Stream<'static, Triple>),
}

/// A stream of solutions.
pub struct Solutions {
    variables: Arc<[Variable]>,
    rows: Stream<'static, Row>,
}

impl Answer {
    pub(super) async fn new(form: Form, mut rows: Stream<'static, Row>) -> Result<Self> {
        Ok(match form {
            Form::Solutions(variables) => {
                Self::Solutions(Solutions { variables: variables.into(), rows })
            }
            Form::Boolean => {
                Self::Boolean(rows.try_next().await?.is_some() | rows.try_next().await?.is_some())
            }
            Form::Triples => {
                Self::Triples(rows.try_filter_map(|row| future::ok(triple(row))).boxed())
            }
        })
    }

    /// The solutions of a `SELECT`, or triples as `?subject`, `?predicate` and `?object`.
    pub fn solutions(self) -> Result<Solutions> {
        match self {
            Self::Solutions(solutions) => Ok(solutions),
            Self::Boolean(_) => Err(Error::invalid("an ASK gives no solutions")),
            Self::Triples(triples) => {
                let row = |it: Triple| {
                    vec![Some(it.subject.into()), Some(it.predicate.into()), Some(it.object)]
                };
                let variables =
                    ["subject", "predicate", "object"].map(Variable::new_unchecked).into();
                Ok(Solutions { variables, rows: triples.map_ok(row).boxed() })
            }
        }
    }

    /// Skips some solutions or triples, and keeps at most so many of the rest.
    #[cfg(feature = "server")]
    pub(crate) fn slice(self, offset: usize, limit: usize) -> Self {
        fn part<T: Send + 'static>(
            all: Stream<'static, T>,
            offset: usize,
            limit: usize,
        ) -> Stream<'static, T> {
            let numbered = all.enumerate().take(offset.saturating_add(limit));
            let kept =
                numbered.filter(move |(at, item)| future::ready(*at >= offset || item.is_err()));
            kept.map(|(_, item)| item).boxed()
        }
        match self {
            Self::Solutions(Solutions { variables, rows }) => {
                Self::Solutions(Solutions { variables, rows: part(rows, offset, limit) })
            }
            Self::Triples(triples) => Self::Triples(part(triples, offset, limit)),
            Self::Boolean(_) => self,
        }
    }

    /// The answer as a document, in pieces. Tables and RDF syntaxes use the prefixes.
    pub fn render(self, format: ResultFormat, prefixes: &Prefixes) -> Stream<'static, String> {
        let prefixes = prefixes.clone();
        match (self, format.syntax()) {
            (Self::Boolean(value), _) => stream::iter([format.boolean(value)]).boxed(),
            (Self::Triples(triples), Some(syntax)) => {
                let quads = triples.map_ok(|triple| triple.in_graph(GraphName::DefaultGraph));
                document(quads.boxed(), syntax, prefixes)
            }
            (answer, _) => Box::pin(try_stream! {
                let Solutions { variables, rows } = answer.solutions()?;
                let (mut writer, mut piece) = (ResultWriter::start(format, &variables, &prefixes)?, String::new());
                for await row in rows {
                    writer.write(&row?, &mut piece)?;
                    if piece.len() >= PIECE {
                        yield std::mem::take(&mut piece);
                    }
                }
                writer.finish(&mut piece)?;
                yield piece;
            }),
        }
    }
}

impl Solutions {
    pub(crate) fn new(variables: Arc<[Variable]>, rows: Stream<'static, Row>) -> Self {
        Self { variables, rows }
    }

    /// The variables that were selected, in order.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }
}

impl futures_util::Stream for Solutions {
    type Item = Result<QuerySolution>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.rows.poll_next_unpin(context).map_ok(|row| (Arc::clone(&self.variables), row).into())
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Solutions(solutions) => solutions.fmt(f),
            Self::Boolean(value) => f.debug_tuple("Boolean").field(value).finish(),
            Self::Triples(_) => f.debug_tuple("Triples").finish_non_exhaustive(),
        }
    }
}

impl fmt::Debug for Solutions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solutions").field("variables", &self.variables).finish_non_exhaustive()
    }
}

fn triple(row: Row) -> Option<Triple> {
    let [subject, predicate, object] = row.try_into().ok()?;
    Triple::from_terms(subject?, predicate?, object?).ok()
}
