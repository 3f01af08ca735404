//! Terms and statements as numbers.

use std::fmt;

use rustc_hash::FxHashSet;

use super::Uid;
use crate::context::Context;

/// What a term is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TermKind {
    Blank,
    Iri,
    Literal,
}

/// A term's number in a dictionary.
///
/// Each kind of term has its own range, so that SQL and the rule engine can tell a blank node or
/// a literal without a look-up: blank nodes are negative, IRIs are below [`Self::LITERALS`], and
/// literals are above it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TermId(pub(crate) i32);

impl TermId {
    pub(crate) const DEFAULT_GRAPH: Self = Self(0);

    /// An open place of a triple pattern.
    pub(crate) const ANY: Self = Self(0);

    /// What is added to a literal's serial number; also the first serial number that is too high.
    pub(crate) const LITERALS: i32 = 1 << 30;

    /// The id of the `serial`th term of a dictionary, counted from 1.
    pub(crate) fn new(kind: TermKind, serial: i32) -> Self {
        Self(match kind {
            TermKind::Blank => -serial,
            TermKind::Iri => serial,
            TermKind::Literal => serial + Self::LITERALS,
        })
    }

    /// For a provisional id: one of the same kind from the far end of the range, which no stored
    /// term has.
    pub(crate) fn unheard_of(self) -> Self {
        Self::new(self.kind(), Self::LITERALS - self.0.abs() % Self::LITERALS)
    }

    pub(crate) fn serial(self) -> usize {
        (self.0.unsigned_abs() % Self::LITERALS.unsigned_abs()) as usize
    }

    pub(crate) fn kind(self) -> TermKind {
        match self.0 {
            ..0 => TermKind::Blank,
            0..Self::LITERALS => TermKind::Iri,
            Self::LITERALS.. => TermKind::Literal,
        }
    }

    pub(crate) fn is_blank(self) -> bool {
        self.kind() == TermKind::Blank
    }
}

impl fmt::Display for TermId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A statement as four term ids. It sorts as the main index does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct IdQuad {
    pub(crate) subject: TermId,
    pub(crate) predicate: TermId,
    pub(crate) object: TermId,
    pub(crate) graph: TermId,
}

impl IdQuad {
    pub(crate) fn in_default_graph([subject, predicate, object]: IdTriple) -> Self {
        Self { subject, predicate, object, graph: TermId::DEFAULT_GRAPH }
    }

    pub(crate) fn triple(self) -> IdTriple {
        [self.subject, self.predicate, self.object]
    }

    pub(crate) fn terms(self) -> [TermId; 4] {
        [self.subject, self.predicate, self.object, self.graph]
    }

    pub(crate) fn map(self, rename: impl FnMut(TermId) -> TermId) -> Self {
        self.terms().map(rename).into()
    }

    pub(crate) fn blank_nodes(self) -> impl Iterator<Item = TermId> {
        self.terms().into_iter().filter(|term| term.is_blank())
    }

    pub(crate) fn has_blank_node(self) -> bool {
        self.blank_nodes().next().is_some()
    }

    pub(crate) fn has_any(self, nodes: &FxHashSet<TermId>) -> bool {
        self.blank_nodes().any(|node| nodes.contains(&node))
    }
}

impl From<[TermId; 4]> for IdQuad {
    fn from([subject, predicate, object, graph]: [TermId; 4]) -> Self {
        Self { subject, predicate, object, graph }
    }
}

/// Subject, predicate and object.
pub(crate) type IdTriple = [TermId; 3];

/// A statement with some worlds.
pub(crate) type Held = (IdTriple, Context);

/// A statement with its context through a run of states. `died` is [`Uid::NEVER`] if the run has not ended.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct IdPeriod {
    pub(crate) triple: IdTriple,
    pub(crate) born: Uid,
    pub(crate) died: Uid,
    pub(crate) context: Context,
}
