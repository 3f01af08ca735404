//! A document to a graph.

use oxrdf::NamedNode;

use super::Graph;
use super::graph::Builder;
use crate::Result;
use crate::context::Dimensions;
use crate::formats::multi::{Declarations, read_reified};
use crate::formats::{ReadOptions, Source};
use crate::task::blocking;

/// Reads a [`Graph`] from a document in any format, with any reification.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    options: ReadOptions,
    dimensions: Dimensions,
}

impl Reader {
    /// Knows no dimensions but those that the document declares.
    pub fn new() -> Self {
        Self::default()
    }

    /// Dimensions that the document can use without declaring them.
    pub fn dimensions(self, dimensions: Dimensions) -> Self {
        Self { dimensions, ..self }
    }

    /// Resolves relative IRIs against this one. Without it, they are refused.
    pub fn base(mut self, base: NamedNode) -> Self {
        self.options.base = Some(base);
        self
    }

    /// Percent-encodes what an IRI cannot hold, with a warning, in place of refusing the document.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.options.lenient = lenient;
        self
    }

    /// Reads a document to its end, on a thread of its own.
    pub async fn read(self, source: Source) -> Result<Graph> {
        let Self { options, dimensions } = self;
        blocking(move || {
            let mut builder = Builder::default();
            let mut declarations = Declarations::after(|| Ok(dimensions));
            let document = read_reified(source, &options, &mut declarations, |quad, context| {
                builder.add(quad, context)
            })?;
            builder.terms.label_anonymous_nodes();
            let graph = builder.finish(declarations.dimensions()?.clone(), document.prefixes)?;
            Ok(Graph { warnings: document.warnings, ..graph })
        })
        .await
    }
}
