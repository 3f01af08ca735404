//! A state as a document.

use async_stream::try_stream;
use oxrdf::GraphName;

use super::{State, Stream};
use crate::formats::{Format, Writer};
use crate::model::Pattern;
use crate::store::prefixes;

/// How much text makes a piece of a streamed document.
pub(super) const PIECE: usize = 64 << 10;

/// What to export, and how.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Export {
    format: Format,
    pattern: Pattern,
    sorted: bool,
}

impl Export {
    /// All explicit statements. A format without graphs gets those of the default graph.
    pub fn new(format: Format) -> Self {
        Self { format, ..Self::default() }
    }

    /// Only the statements that match. This is how to choose the graph, and the origin.
    pub fn matching(self, pattern: Pattern) -> Self {
        Self { pattern, ..self }
    }

    /// Sorts N-Quads and N-Triples by the text of their terms, as the other formats always are.
    pub fn sorted(self, sorted: bool) -> Self {
        Self { sorted, ..self }
    }
}

impl State {
    /// The state as an RDF document, in pieces.
    pub fn export(&self, export: Export) -> Stream<'static, String> {
        let Export { format, mut pattern, sorted } = export;
        let sorted = sorted || !matches!(format, Format::NQuads | Format::NTriples);
        if !format.holds_graphs() {
            pattern.graph.get_or_insert(GraphName::DefaultGraph);
        }
        let this = self.clone();
        Box::pin(try_stream! {
            let (mut tx, state) = this.read().await?;
            let mut piece = String::new();
            let mut writer = Writer::start(format, &prefixes::load(&mut tx, &state.branch).await?, &mut piece)?;
            let rows = state.view().matching(&mut tx, &pattern).await?;
            for await quad in rows.quads(&mut tx, sorted) {
                writer.write(quad?.as_ref(), &mut piece)?;
                if piece.len() >= PIECE {
                    yield std::mem::take(&mut piece);
                }
            }
            writer.finish(&mut piece)?;
            yield piece;
        })
    }
}
