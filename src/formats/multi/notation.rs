//! The ways to write down contexts.

use std::collections::BTreeSet;

use crate::context::{Context, Dimension, World};
use crate::formats::Format;
use crate::model::keywords;

keywords! {
    /// A way to say in plain RDF where a statement holds.
    pub enum Reification: "reification" {
        /// An `mrdf:Statement`, whose object has a facet for each value.
        Mrdf = "mrdf",
        /// Temporal RDF, with a label that lists instants. A run that is open, or longer than
        /// 1,000 instants, stays an interval.
        Points = "points" | "point",
        /// Temporal RDF, with a label that lists intervals.
        Intervals = "intervals" | "interval",
    }
}

/// A format, and how contexts are written in it.
///
/// ```
/// use kcs::{Format, Notation, Reification};
///
/// assert!(!Notation::new(Format::Turtle).holds_contexts());
/// assert!(Notation::new(Format::Turtle).reified(Reification::Intervals).holds_contexts());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Notation {
    pub(crate) format: Format,
    pub(super) reification: Option<Reification>,
    pub(super) is_canonical: bool,
}

impl Notation {
    /// The format as it is.
    pub fn new(format: Format) -> Self {
        Self { format, ..Self::default() }
    }

    /// Reifies the statements that do not hold everywhere.
    pub fn reified(self, reification: Reification) -> Self {
        Self { reification: Some(reification), ..self }
    }

    /// Writes the canonical form, in which a statement that holds everywhere has a context too.
    pub fn canonical(self, is_canonical: bool) -> Self {
        Self { is_canonical, ..self }
    }

    /// Whether it can say in which worlds a statement holds.
    pub fn holds_contexts(self) -> bool {
        self.format.holds_contexts() || self.reification.is_some()
    }
}

impl From<Format> for Notation {
    fn from(format: Format) -> Self {
        Self::new(format)
    }
}

/// The dimensions that make a difference to these contexts, and that a world gives no value.
pub(crate) fn flattened<'a>(
    contexts: impl IntoIterator<Item = &'a Context>,
    world: &World,
) -> Vec<Dimension> {
    let used: BTreeSet<_> = contexts.into_iter().flat_map(Context::dimensions).collect();
    used.into_iter().filter(|dimension| world.get(dimension).is_none()).collect()
}
