//! A query or an update, with what the protocol can say about one.

use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use indexmap::IndexMap;
use oxrdf::{NamedNode, Term, Variable};
use spargebra::Query;
use spargebra::algebra::QueryDataset;

use super::plan::{Dataset, DefaultGraph};
use super::syntax::{Unit, split};
use crate::model::{Fetch, Prefixes, Statements};
use crate::{Error, Result};

const DEFAULT_TIMEOUT: Duration = Duration::from_mins(10);

/// A SPARQL 1.1 query or update.
///
/// It can use the branch's stored prefixes without declaring them.
///
/// ```
/// use std::time::Duration;
///
/// use kcs::oxrdf::{Literal, Variable};
///
/// let query = kcs::Sparql::new("SELECT ?animal { ?animal rdfs:label ?name }")
///     .bind(Variable::new("name")?, Literal::from("Otter"))
///     .timeout(Some(Duration::from_secs(5)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sparql {
    body: Body,
    base: Option<NamedNode>,
    pub(super) statements: Statements,
    pub(crate) timeout: Option<Duration>,
    /// The dataset that stands in place of the request's own.
    dataset: Option<QueryDataset>,
    union_default_graph: Option<bool>,
    pub(super) bindings: IndexMap<Variable, Term>,
    pub(super) fetch: Option<Arc<dyn Fetch>>,
    pub(super) pushdown: bool,
    /// What `NOW()` gives, in place of the present.
    pub(crate) now: Option<DateTime<Utc>>,
}

#[derive(Clone, Debug)]
enum Body {
    Text(Arc<str>),
    Algebra(Arc<Query>),
}

impl Sparql {
    /// A request over all statements, inferred ones too, with a time limit of ten minutes.
    pub fn new(text: impl AsRef<str>) -> Self {
        Self::of(Body::Text(text.as_ref().into()))
    }

    pub(crate) fn from_algebra(query: Query) -> Self {
        Self::of(Body::Algebra(Arc::new(query)))
    }

    /// Resolves relative IRIs against this one. Without it or a `BASE`, they are refused.
    pub fn base(self, base: NamedNode) -> Self {
        Self { base: Some(base), ..self }
    }

    /// Matches only statements of this origin.
    pub fn statements(self, statements: Statements) -> Self {
        Self { statements, ..self }
    }

    /// Sets or lifts the time limit, which includes reading the answer.
    pub fn timeout(self, timeout: Option<Duration>) -> Self {
        Self { timeout, ..self }
    }

    /// Makes the default graph the merge of these, whatever `FROM` or `USING` say.
    pub fn default_graphs(mut self, graphs: impl IntoIterator<Item = NamedNode>) -> Self {
        self.given_dataset().default = graphs.into_iter().collect();
        self
    }

    /// Makes these the named graphs, whatever `FROM` or `USING` say.
    pub fn named_graphs(mut self, graphs: impl IntoIterator<Item = NamedNode>) -> Self {
        self.given_dataset().named = Some(graphs.into_iter().collect());
        self
    }

    /// Says whether the default graph is the union of all graphs, whatever the repository's setting.
    pub fn union_default_graph(self, is_union: bool) -> Self {
        Self { union_default_graph: Some(is_union), ..self }
    }

    /// Gives a variable a value throughout. This is the safe way to put a user's text in a request.
    pub fn bind(mut self, variable: Variable, value: impl Into<Term>) -> Self {
        self.bindings.insert(variable, value.into());
        self
    }

    /// Lets `SERVICE` and `LOAD` reach whatever web address the request names. Do not set it for
    /// requests from people who may not use your network.
    pub fn fetch(self, fetch: Arc<dyn Fetch>) -> Self {
        Self { fetch: Some(fetch), ..self }
    }

    /// With `false`, PostgreSQL matches single patterns and no more. The answer is the same, and
    /// comes more slowly: this is for checking one.
    pub fn pushdown(self, pushdown: bool) -> Self {
        Self { pushdown, ..self }
    }

    /// The query's algebra. It asks for the stored prefixes only if it needs them.
    pub(crate) fn query(&self, prefixes: impl FnOnce() -> Result<Prefixes>) -> Result<Query> {
        if let Body::Algebra(query) = &self.body {
            return Ok(Query::clone(query));
        }
        let mut units = self.units()?.into_iter();
        let mut unit = units.next().unwrap_or_default();
        if unit.has_undeclared_prefixes() {
            unit.adopt(&prefixes()?);
        }
        let query = unit.query()?;
        match units.next() {
            Some(more) => {
                Err(more.locate(Error::invalid("syntax error: a query does not go on after `;`")))
            }
            None => Ok(query),
        }
    }

    /// The operations of an update, each not yet parsed.
    pub(crate) fn units(&self) -> Result<Vec<Unit>> {
        match &self.body {
            Body::Text(text) => split(text, self.base.as_ref()),
            Body::Algebra(_) => Err(Error::invalid("this is a query, not an update")),
        }
    }

    pub(super) fn has_dataset(&self) -> bool {
        self.dataset.is_some()
    }

    /// What is read, given the request's own `FROM` or `USING`, and the state's setting.
    pub(super) fn dataset(&self, own: Option<&QueryDataset>, is_union: bool) -> Dataset {
        match self.dataset.as_ref().or(own).cloned() {
            Some(QueryDataset { default, named }) => {
                Dataset { default: DefaultGraph::Merge(default), named }
            }
            None => Dataset::standard(self.union_default_graph.unwrap_or(is_union)),
        }
    }

    fn given_dataset(&mut self) -> &mut QueryDataset {
        self.dataset.get_or_insert(QueryDataset { default: Vec::new(), named: Some(Vec::new()) })
    }

    fn of(body: Body) -> Self {
        Self {
            body,
            base: None,
            statements: Statements::All,
            timeout: Some(DEFAULT_TIMEOUT),
            dataset: None,
            union_default_graph: None,
            bindings: IndexMap::new(),
            fetch: None,
            pushdown: true,
            now: None,
        }
    }
}

impl From<&str> for Sparql {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl From<String> for Sparql {
    fn from(text: String) -> Self {
        Self::new(text)
    }
}
