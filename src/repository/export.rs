//! A state as a document.

use async_stream::try_stream;
use oxrdf::GraphName;

use super::record::is_of_history;
use super::{State, Stream};
use crate::Result;
use crate::context::{Context, Dimension, Dimensions, World};
use crate::formats::multi::{ContextWriter, flattened};
use crate::formats::{Notation, PIECE, document, plain};
use crate::model::{Pattern, Prefixes};
use crate::store::{Scan, dimensions, prefixes};

/// What to export, and how.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Export {
    notation: Notation,
    pattern: Pattern,
    sorted: bool,
}

impl Export {
    /// All explicit statements. A format without graphs gets those of the default graph.
    pub fn new(notation: impl Into<Notation>) -> Self {
        Self { notation: notation.into(), ..Self::default() }
    }

    /// Only the statements that match. This is how to choose the graph, and the origin.
    pub fn matching(self, pattern: Pattern) -> Self {
        Self { pattern, ..self }
    }

    /// Sorts N-Quads and N-Triples by the text of their terms, as the other formats always are.
    pub fn sorted(self, sorted: bool) -> Self {
        Self { sorted, ..self }
    }

    /// The pattern, narrowed to what the format can hold.
    fn pattern(&self) -> Pattern {
        let mut pattern = self.pattern.clone();
        if !self.notation.format.holds_graphs() {
            pattern.graph.get_or_insert(GraphName::DefaultGraph);
        }
        pattern
    }

    fn is_sorted(&self) -> bool {
        self.sorted || !self.notation.format.is_in_lines()
    }
}

impl State {
    /// The stored prefixes of its branch, as they are now.
    pub async fn prefixes(&self) -> Result<Prefixes> {
        let (mut tx, state) = self.read_whole().await?;
        prefixes::load(&mut tx, &state.branch).await
    }

    /// The state as an RDF document, in pieces.
    ///
    /// Plain RDF gets the statements of the state's world. A [`Notation`] that holds contexts gets
    /// all worlds, or what is left of the contexts once the state's world has fixed its dimensions.
    pub fn export(&self, export: Export) -> Stream<'static, String> {
        if export.notation.holds_contexts() && !is_of_history(&export.pattern) {
            self.export_contexts(export)
        } else if export.is_sorted() || is_of_history(&export.pattern) {
            self.export_plain(export)
        } else {
            self.export_lines(export)
        }
    }

    /// The dimensions along which an export would lose the differences between its statements.
    pub async fn flattened_by(&self, export: &Export) -> Result<Vec<Dimension>> {
        if export.notation.holds_contexts() {
            return Ok(Vec::new());
        }
        let (mut tx, state) = self.read_whole().await?;
        let world = self.world().cloned().unwrap_or_default();
        let is_fixed = |dimension| world.get(dimension).is_some();
        if !state.view().has_dimensions() || dimensions::load(&mut tx).await?.iter().all(is_fixed) {
            return Ok(Vec::new());
        }
        let rows = state.view().matching(&mut tx, &export.pattern()).await?;
        Ok(flattened(&rows.distinct_contexts(&mut tx).await?, &world))
    }

    fn export_plain(&self, export: Export) -> Stream<'static, String> {
        let this = self.clone();
        Box::pin(try_stream! {
            let quads = this.quads(export.pattern(), export.is_sorted());
            for await piece in document(quads, export.notation.format, this.prefixes().await?) {
                yield piece?;
            }
        })
    }

    /// Without an order to keep, PostgreSQL need not join the rows to their terms.
    fn export_lines(&self, export: Export) -> Stream<'static, String> {
        let this = self.clone();
        Box::pin(try_stream! {
            let (mut tx, state) = this.read().await?;
            let rows = state.view().matching(&mut tx, &export.pattern()).await?;
            let (mut scan, mut piece) = (Scan::open(&mut tx, &rows, plain::write_term).await?, String::new());
            let places = if export.notation.format.holds_graphs() { 4 } else { 3 };
            while scan.advance(&mut tx, |terms| plain::join_line(&terms[..places], &mut piece)).await? {
                if piece.len() >= PIECE {
                    yield std::mem::take(&mut piece);
                }
            }
            yield piece;
        })
    }

    fn export_contexts(&self, export: Export) -> Stream<'static, String> {
        let this = self.clone();
        Box::pin(try_stream! {
            let (mut tx, state) = this.read_whole().await?;
            let slice = Slice::new(&dimensions::load(&mut tx).await?, &this.world().cloned().unwrap_or_default())?;
            let prefixes = prefixes::load(&mut tx, &state.branch).await?;
            let mut piece = String::new();
            let mut writer = ContextWriter::start(export.notation, &prefixes, &slice.free, &mut piece)?;
            let rows = state.view().matching(&mut tx, &export.pattern()).await?;
            for await row in rows.quads_with_contexts(&mut tx, export.is_sorted()) {
                let (quad, context) = row?;
                let context = slice.of(context)?;
                if !context.is_empty() {
                    writer.write(quad, &context, &mut piece)?;
                }
                if piece.len() >= PIECE {
                    yield std::mem::take(&mut piece);
                }
            }
            writer.finish(&mut piece)?;
            yield piece;
        })
    }
}

/// The worlds that have some values, seen over the other dimensions.
struct Slice {
    fixed: Context,
    free: Dimensions,
    kept: Vec<Dimension>,
}

impl Slice {
    fn new(dimensions: &Dimensions, world: &World) -> Result<Self> {
        let kept: Vec<_> =
            dimensions.iter().filter(|one| world.get(one).is_none()).cloned().collect();
        let mut free = Dimensions::default();
        kept.iter().try_for_each(|dimension| free.add(dimension.clone()))?;
        Ok(Self { fixed: world.context(), free, kept })
    }

    fn of(&self, context: Context) -> Result<Context> {
        if self.fixed.is_everywhere() {
            return Ok(context);
        }
        context.intersection(&self.fixed)?.project(&self.kept)
    }
}
