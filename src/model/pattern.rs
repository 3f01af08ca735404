//! Selecting statements.

use oxrdf::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term};

use super::Statements;

/// Selects statements by any of their four terms, and by origin.
///
/// ```
/// use kcs::{Pattern, Statements, oxrdf::vocab::rdf};
///
/// let types = Pattern::any().predicate(rdf::TYPE).statements(Statements::All);
/// assert_ne!(types, Pattern::any());
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Pattern {
    pub(crate) subject: Option<NamedOrBlankNode>,
    pub(crate) predicate: Option<NamedNode>,
    pub(crate) object: Option<Term>,
    pub(crate) graph: Option<GraphName>,
    pub(crate) statements: Statements,
    pub(crate) skips_meta: bool,
}

impl Pattern {
    /// Every explicit statement of every graph.
    pub fn any() -> Self {
        Self::default()
    }

    /// Only statements with this subject.
    pub fn subject(self, subject: impl Into<NamedOrBlankNode>) -> Self {
        Self { subject: Some(subject.into()), ..self }
    }

    /// Only statements with this predicate.
    pub fn predicate(self, predicate: impl Into<NamedNode>) -> Self {
        Self { predicate: Some(predicate.into()), ..self }
    }

    /// Only statements with this object.
    pub fn object(self, object: impl Into<Term>) -> Self {
        Self { object: Some(object.into()), ..self }
    }

    /// Only statements of this graph.
    pub fn graph(self, graph: impl Into<GraphName>) -> Self {
        Self { graph: Some(graph.into()), ..self }
    }

    /// Statements of this origin, in place of the explicit ones.
    pub fn statements(self, statements: Statements) -> Self {
        Self { statements, ..self }
    }

    /// Leaves out meta-information: the graph `urn:kcs:meta`, the sub-properties of `kcs:metaInfo`,
    /// and all about the instances of a `kcs:MetaInfoClass`, as the state that is read declares them.
    pub fn without_meta(self) -> Self {
        Self { skips_meta: true, ..self }
    }
}

/// Exactly this statement.
impl From<Quad> for Pattern {
    fn from(quad: Quad) -> Self {
        Self::any()
            .subject(quad.subject)
            .predicate(quad.predicate)
            .object(quad.object)
            .graph(quad.graph_name)
    }
}
