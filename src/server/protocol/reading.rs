//! What a request asks to read, of a state or of a transaction's batch.

use async_stream::try_stream;
use futures_util::{StreamExt, TryStreamExt, future, stream};
use oxrdf::Quad;

use super::statements::Selection;
use super::{memento, sparql};
use crate::formats::document;
use crate::server::media::{TEXT, negotiate_rdf};
use crate::server::problem::Result;
use crate::server::streaming::typed;
use crate::server::target::Target;
use crate::{Batch, Error, Format, Pattern, Prefixes, Sparql, State, Statements, Stream};

/// A batch's answer is read whole, so that a slow client cannot keep the branch locked.
const LARGEST_BUFFERED: usize = 256 << 20;

pub(super) enum Reading {
    Statements { patterns: Vec<Pattern>, media_type: &'static str, format: Format },
    Size(Vec<Pattern>),
    Query(Box<Sparql>),
}

enum Dataset<'a> {
    Stored(State),
    Pending(&'a mut Batch),
}

impl Reading {
    /// A format without graphs gets the statements of all of them, as from RDF4J.
    pub(super) fn statements(target: &Target) -> Result<Self> {
        let (media_type, format) = negotiate_rdf(&target.headers, true)?;
        let patterns = Selection::of(target)?.patterns(target.statements(Statements::All)?);
        Ok(Self::Statements { patterns, media_type, format })
    }

    pub(super) fn size(target: &Target) -> Result<Self> {
        Ok(Self::Size(Selection::of(target)?.patterns(target.statements(Statements::Explicit)?)))
    }

    pub(super) fn query(target: &Target) -> Result<Self> {
        sparql::query(target).map(|query| Self::Query(Box::new(query)))
    }

    /// Answers from the state that the request names.
    pub(super) async fn respond(self, mut target: Target) -> Result {
        let state = memento::state(&mut target).await?;
        self.respond_from(target, state).await
    }

    pub(super) async fn respond_from(self, target: Target, state: State) -> Result {
        let (media_type, pieces) = self.answer(&target, Dataset::Stored(state)).await?;
        target.stream(media_type, pieces).await
    }

    pub(super) async fn respond_within(self, target: &Target, batch: &mut Batch) -> Result {
        let (media_type, mut pieces) = self.answer(target, Dataset::Pending(batch)).await?;
        let mut text = String::new();
        while let Some(piece) = pieces.try_next().await? {
            text.push_str(&piece);
            if text.len() > LARGEST_BUFFERED {
                let most = LARGEST_BUFFERED >> 20;
                let message =
                    format!("after a change, a transaction can read {most} MiB at a time");
                return Err(Error::limit(message).into());
            }
        }
        Ok(typed(media_type, text))
    }

    async fn answer<'a>(
        self,
        target: &Target,
        mut dataset: Dataset<'a>,
    ) -> Result<(&'static str, Stream<'a, String>)> {
        match self {
            Self::Statements { patterns, media_type, format } => {
                let prefixes = prefixes_for(target, format).await?;
                Ok((media_type, document(dataset.into_statements(patterns), format, prefixes)))
            }
            Self::Size(patterns) => {
                let mut size = 0;
                for pattern in patterns {
                    size += dataset.count(pattern).await?;
                }
                Ok((TEXT, stream::iter([Ok(size.to_string())]).boxed()))
            }
            Self::Query(query) => {
                let answer = match dataset {
                    Dataset::Stored(state) => state.query(*query).await?,
                    Dataset::Pending(batch) => batch.query(*query).await?,
                };
                sparql::render(target, answer).await
            }
        }
    }
}

/// The stored prefixes, if the format has a use for them.
pub(super) async fn prefixes_for(target: &Target, format: Format) -> Result<Prefixes> {
    Ok(match format {
        Format::NQuads | Format::NTriples | Format::JsonLd => Prefixes::default(),
        _ => target.branch.prefixes().await?,
    })
}

impl<'a> Dataset<'a> {
    fn statements(&mut self, pattern: Pattern) -> Stream<'_, Quad> {
        match self {
            Self::Stored(state) => state.statements(pattern),
            Self::Pending(batch) => batch.statements(pattern),
        }
    }

    async fn count(&mut self, pattern: Pattern) -> crate::Result<u64> {
        match self {
            Self::Stored(state) => state.count(pattern).await,
            Self::Pending(batch) => {
                batch.statements(pattern).try_fold(0, |count, _| future::ok(count + 1)).await
            }
        }
    }

    fn into_statements(mut self, patterns: Vec<Pattern>) -> Stream<'a, Quad> {
        Box::pin(try_stream! {
            for pattern in patterns {
                for await quad in self.statements(pattern) {
                    yield quad?;
                }
            }
        })
    }
}
