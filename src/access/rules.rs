//! Roles and rules, which belong to one repository.

use chrono::{DateTime, Utc};
use oxrdf::{GraphName, NamedNode};

use crate::model::{Prefixes, keywords};
use crate::{Error, Result};

keywords! {
    /// What a user may do in a repository. Each role includes those before it.
    #[derive(PartialOrd, Ord)]
    pub enum Role: "role" {
        /// Reads every state of every branch.
        Reader = "reader",
        /// Makes updates, labels and branches.
        Writer = "writer",
        /// Changes settings, roles, rules and the past. No rule binds an admin.
        Admin = "admin",
    }
}

/// A user's role in a repository.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grant {
    /// The user's name.
    pub user: String,
    /// What they may do.
    pub role: Role,
    /// Who let them.
    pub granted_by: String,
    /// When.
    pub granted: DateTime<Utc>,
}

keywords! {
    /// What a rule does to the statements in its scope.
    pub enum Effect: "effect" {
        /// They can be neither read nor changed.
        Hide = "hide",
        /// They can be read, and not changed.
        Protect = "protect",
    }
}

/// The statements that a rule is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// Those of a named graph.
    Graph(NamedNode),
    /// Those of the default graph.
    DefaultGraph,
    /// Those with a predicate, in any graph.
    Predicate(NamedNode),
}

impl Scope {
    /// Reads exactly one of a graph, which may be `default`, and a predicate.
    pub(crate) fn parse(
        graph: Option<&str>,
        predicate: Option<&str>,
        prefixes: &Prefixes,
    ) -> Result<Self> {
        match (graph, predicate) {
            (Some(graph), None) if graph.eq_ignore_ascii_case("default") => Ok(Self::DefaultGraph),
            (Some(graph), None) => prefixes.parse_iri(graph).map(Self::Graph),
            (None, Some(predicate)) => prefixes.parse_iri(predicate).map(Self::Predicate),
            _ => Err(Error::invalid("a rule is about either a graph or a predicate")),
        }
    }
}

impl std::fmt::Display for Scope {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Graph(iri) => write!(f, "the graph {iri}"),
            Self::DefaultGraph => write!(f, "the default graph"),
            Self::Predicate(iri) => write!(f, "the predicate {iri}"),
        }
    }
}

/// Hides or protects statements, in every state of every branch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// What it does.
    pub effect: Effect,
    /// To which statements.
    pub scope: Scope,
    /// The names of the users whom it does not bind, besides admins.
    pub exceptions: Vec<String>,
}

impl Rule {
    /// A rule that binds all readers and writers.
    pub fn new(effect: Effect, scope: Scope) -> Self {
        Self { effect, scope, exceptions: Vec::new() }
    }

    /// Does not bind these users.
    #[must_use]
    pub fn except(self, users: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { exceptions: users.into_iter().map(Into::into).collect(), ..self }
    }
}

/// What the rules keep from one user. The default is nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rights {
    /// The graphs that they cannot read.
    pub(crate) hidden_graphs: Vec<GraphName>,
    /// The predicates that they cannot read.
    pub(crate) hidden_predicates: Vec<NamedNode>,
    /// The graphs that they cannot change, the hidden ones among them.
    pub(crate) protected_graphs: Vec<GraphName>,
    /// The predicates that they cannot change, the hidden ones among them.
    pub(crate) protected_predicates: Vec<NamedNode>,
}

impl Rights {
    /// Whether there are statements that they cannot read.
    pub(crate) fn hides_any(&self) -> bool {
        !self.hidden_graphs.is_empty() || !self.hidden_predicates.is_empty()
    }

    /// Binds them by one more rule.
    pub(crate) fn bind(&mut self, effect: Effect, scope: Scope) {
        fn list<T: Clone>(item: T, effect: Effect, hidden: &mut Vec<T>, protected: &mut Vec<T>) {
            hidden.extend((effect == Effect::Hide).then(|| item.clone()));
            protected.push(item);
        }
        let Self { hidden_graphs, hidden_predicates, protected_graphs, protected_predicates } =
            self;
        match scope {
            Scope::Graph(iri) => list(iri.into(), effect, hidden_graphs, protected_graphs),
            Scope::DefaultGraph => {
                list(GraphName::DefaultGraph, effect, hidden_graphs, protected_graphs)
            }
            Scope::Predicate(iri) => list(iri, effect, hidden_predicates, protected_predicates),
        }
    }
}
