//! What an evaluator and its worker say to each other: one JSON value a line.

use chrono::{DateTime, Utc};
use oxrdf::{BlankNode, GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term};
use serde::{Deserialize, Serialize};

use super::names::Names;
use crate::{Error, ErrorKind, Prefixes, Result};

/// That of these messages. An installed `kcs` works for programs that were built with any earlier
/// release, so a worker must go on speaking every version that has been released.
pub(super) const VERSION: u32 = 1;

/// From the evaluator. It sends the job and the model, and after that only answers.
#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    Job(Job),
    /// Part of the model or of a document.
    Statements(Vec<Statement>),
    /// There are no more of those.
    End,
    /// The document is the model itself.
    Same,
    /// There is no such document, for this reason.
    Missing(String),
    /// A query's values for each of the subjects that were asked about.
    Values(Vec<Vec<Node>>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Job {
    pub(super) version: u32,
    pub(super) memory: u64,
    pub(super) now: DateTime<Utc>,
    pub(super) prefixes: Table,
    pub(super) vocabularies: Vec<Vocabulary>,
    pub(super) subject: Option<Node>,
    pub(super) properties: Option<Vec<String>>,
    /// Whether the evaluator answers queries. If not, the worker does.
    pub(super) has_database: bool,
}

/// The steps of an imported model.
#[derive(Serialize, Deserialize)]
pub(super) struct Vocabulary {
    pub(super) prefixes: Table,
    /// Each local name with its expression.
    pub(super) steps: Vec<(String, String)>,
}

/// From the worker.
#[derive(Serialize, Deserialize)]
pub(super) enum Report {
    /// It has turned to the property that this describes.
    Started(String),
    /// It needs a document, of whose results the expressions name these.
    Document {
        address: String,
        results: Vec<String>,
        chain: String,
    },
    /// It needs the values of a definition in SPARQL for these subjects.
    Query {
        definition: Statement,
        subjects: Vec<Node>,
        chain: String,
    },
    /// A `dp:` statement with its values, and the descriptions to copy with them.
    Computed {
        definition: Statement,
        values: Vec<Node>,
        copies: Vec<Statement>,
    },
    Done,
    Failed {
        message: String,
        hint: Option<String>,
        is_limit: bool,
    },
}

impl From<Error> for Report {
    fn from(error: Error) -> Self {
        Self::Failed {
            message: error.to_string(),
            hint: error.hint().map(str::to_owned),
            is_limit: error.kind() == ErrorKind::Limit,
        }
    }
}

/// Prefixes with their namespaces.
#[derive(Serialize, Deserialize)]
pub(super) struct Table(Vec<(String, String)>);

impl Table {
    pub(super) fn new(names: &Names) -> Self {
        let owned = |(prefix, namespace): (&str, &str)| (prefix.to_owned(), namespace.to_owned());
        Self(names.prefixes().iter().map(owned).collect())
    }

    pub(super) fn names(&self) -> Result<Names> {
        let mut prefixes = Prefixes::default();
        for (prefix, namespace) in &self.0 {
            prefixes.insert(prefix, namespace)?;
        }
        Names::new(prefixes)
    }
}

/// A term. Its order is that of the flat form.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) enum Node {
    Iri(String),
    Blank(String),
    Text(String),
    Tagged(String, String),
    Typed(String, String),
}

impl Node {
    pub(super) fn into_subject(self) -> Result<NamedOrBlankNode> {
        Term::from(self).try_into().map_err(|_| out_of_turn())
    }
}

impl From<Term> for Node {
    fn from(term: Term) -> Self {
        match term {
            Term::NamedNode(iri) => Self::Iri(iri.into_string()),
            Term::BlankNode(node) => Self::Blank(node.into_string()),
            Term::Literal(literal) => match literal.destruct() {
                (text, _, Some(language)) => Self::Tagged(text, language),
                (text, Some(datatype), None) => Self::Typed(text, datatype.into_string()),
                (text, None, None) => Self::Text(text),
            },
        }
    }
}

impl From<Node> for Term {
    fn from(node: Node) -> Self {
        match node {
            Node::Iri(iri) => NamedNode::new_unchecked(iri).into(),
            Node::Blank(label) => BlankNode::new_unchecked(label).into(),
            Node::Text(text) => Literal::new_simple_literal(text).into(),
            Node::Tagged(text, language) => {
                Literal::new_language_tagged_literal_unchecked(text, language).into()
            }
            Node::Typed(text, datatype) => {
                Literal::new_typed_literal(text, NamedNode::new_unchecked(datatype)).into()
            }
        }
    }
}

/// A subject, a predicate, an object and a graph.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Statement(
    pub(super) Node,
    pub(super) String,
    pub(super) Node,
    pub(super) Option<Node>,
);

impl Statement {
    pub(super) fn into_quad(self) -> Result<Quad> {
        let Self(subject, predicate, object, graph) = self;
        let graph = graph.map(Node::into_subject).transpose()?;
        let graph = graph.map_or(GraphName::DefaultGraph, GraphName::from);
        Ok(Quad::new(subject.into_subject()?, NamedNode::new_unchecked(predicate), object, graph))
    }
}

impl From<Quad> for Statement {
    fn from(quad: Quad) -> Self {
        let graph = match quad.graph_name {
            GraphName::NamedNode(iri) => Some(Node::Iri(iri.into_string())),
            GraphName::BlankNode(node) => Some(Node::Blank(node.into_string())),
            GraphName::DefaultGraph => None,
        };
        Self(
            Term::from(quad.subject).into(),
            quad.predicate.into_string(),
            quad.object.into(),
            graph,
        )
    }
}

pub(super) fn out_of_turn() -> Error {
    Error::new(ErrorKind::Io, "the evaluator and its worker do not understand each other")
        .with_hint(concat!("the worker must be of kcs ", env!("CARGO_PKG_VERSION"), " or later"))
}
