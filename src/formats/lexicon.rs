//! A dictionary of terms in memory.

use indexmap::IndexSet;
use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term};
use rustc_hash::FxBuildHasher;

use crate::error::excerpt;
use crate::model::syntax::is_local_name;
use crate::model::{IdQuad, TermId, TermKind, is_random};
use crate::{Error, Result};

/// The most statements that are held in memory as one graph.
const MOST_IN_MEMORY: usize = 20_000_000;

/// Refuses a number of statements that is past [`MOST_IN_MEMORY`].
pub(crate) fn check_fits_memory(statements: usize) -> Result<()> {
    if statements <= MOST_IN_MEMORY {
        return Ok(());
    }
    Err(Error::limit(format!(
        "this needs more statements in memory than the limit of {MOST_IN_MEMORY}"
    )))
}

/// Numbers terms, and gives them back. Its ids mean nothing to the store.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lexicon(IndexSet<Term, FxBuildHasher>);

impl Lexicon {
    pub(crate) fn insert(&mut self, term: impl Into<Term>) -> TermId {
        let (position, _) = self.0.insert_full(term.into());
        self.id_at(position)
    }

    pub(crate) fn insert_quad(&mut self, quad: Quad) -> IdQuad {
        IdQuad {
            subject: self.insert(quad.subject),
            predicate: self.insert(quad.predicate),
            object: self.insert(quad.object),
            graph: match quad.graph_name {
                GraphName::DefaultGraph => TermId::DEFAULT_GRAPH,
                GraphName::NamedNode(iri) => self.insert(iri),
                GraphName::BlankNode(node) => self.insert(node),
            },
        }
    }

    pub(crate) fn find(&self, term: &Term) -> Option<TermId> {
        self.0.get_index_of(term).map(|position| self.id_at(position))
    }

    pub(crate) fn term(&self, id: TermId) -> &Term {
        &self.0[id.serial() - 1]
    }

    /// The statement with these ids, unless a term stands where RDF does not allow it.
    pub(crate) fn quad(&self, quad: IdQuad) -> Result<Quad> {
        Ok(Quad {
            subject: self.convert(quad.subject, "subject")?,
            predicate: self.convert(quad.predicate, "predicate")?,
            object: self.term(quad.object).clone(),
            graph_name: match quad.graph {
                TermId::DEFAULT_GRAPH => GraphName::DefaultGraph,
                graph => self.convert::<NamedOrBlankNode>(graph, "graph")?.into(),
            },
        })
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (TermId, &Term)> {
        self.0.iter().enumerate().map(|(position, term)| (self.id_at(position), term))
    }

    /// Gives short labels, in the order of first mention, to the nodes that a parser labelled at
    /// random, and to those whose labels only XML or JSON can hold. So one document always prints
    /// the same, and in any format.
    pub(crate) fn label_anonymous_nodes(&mut self) {
        let mut labels =
            (1_u64..).map(|number| BlankNode::new_unchecked(format!("n{number}")).into());
        for position in 0..self.0.len() {
            if matches!(&self.0[position], Term::BlankNode(node) if is_random(node) || !is_local_name(node.as_str()))
            {
                labels.any(|label| self.0.replace_index(position, label).is_ok());
            }
        }
    }

    fn convert<T: TryFrom<Term>>(&self, id: TermId, place: &str) -> Result<T> {
        T::try_from(self.term(id).clone()).map_err(|_| {
            Error::invalid(format!("{} cannot be a {place}", excerpt(&self.term(id).to_string())))
        })
    }

    fn id_at(&self, position: usize) -> TermId {
        let kind = match self.0[position] {
            Term::BlankNode(_) => TermKind::Blank,
            Term::NamedNode(_) => TermKind::Iri,
            Term::Literal(_) => TermKind::Literal,
        };
        TermId::new(kind, i32::try_from(position + 1).unwrap_or(TermId::LITERALS - 1))
    }
}
