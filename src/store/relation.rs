//! Sets of rows, as SQL that other statements are built around.

use std::borrow::Borrow;
use std::fmt;

use oxrdf::{GraphName, TermRef};

use super::codec::origin_code;
use super::dictionary;
use super::meta::Meta;
use super::sql::{Sql, Tx, sql};
use crate::Result;
use crate::model::{IdTriple, Pattern, Statements, TermId};

/// A subquery whose first columns are `subject`, `predicate`, `object` and `graph`.
#[derive(Clone, Debug)]
pub(crate) struct Relation {
    select: String,
    /// Whether it is known to be empty. It is then read without `statements` and `terms`, which
    /// a first import keeps locked while it loads.
    is_void: bool,
    /// Whether its rows can hold in less than every world.
    has_contexts: bool,
}

impl Relation {
    pub(super) fn new(select: impl fmt::Display) -> Self {
        Self { select: select.to_string(), is_void: false, has_contexts: false }
    }

    pub(super) fn in_contexts(self, has_contexts: bool) -> Self {
        Self { has_contexts, ..self }
    }

    pub(super) fn has_contexts(&self) -> bool {
        self.has_contexts
    }

    /// No rows, with the columns of a state's.
    pub(super) fn void() -> Self {
        Self { is_void: true, ..Self::new("SELECT * FROM repo.tombstones WHERE false") }
    }

    /// A relation that has no rows if this one has none.
    pub(super) fn derive(&self, select: impl fmt::Display) -> Self {
        Self { select: select.to_string(), ..*self }
    }

    /// A query that has no rows if this relation, its `{rows}`, has none.
    pub(super) fn query(&self, text: &str) -> Sql {
        sql(if self.is_void { "SELECT WHERE false" } else { text }).with("rows", self)
    }

    pub(super) fn filter(&self, condition: impl fmt::Display) -> Self {
        self.derive(format_args!("SELECT * FROM {self} r WHERE {condition}"))
    }

    /// The rows of one origin, or all.
    pub(crate) fn of(self, statements: Statements) -> Self {
        match statements.origin() {
            Some(origin) => self.filter(format_args!("origin = {}", origin_code(origin))),
            None => self,
        }
    }

    /// The rows that have a blank node.
    pub(crate) fn with_blank_nodes(&self) -> Self {
        self.filter("subject < 0 OR object < 0 OR graph < 0")
    }

    /// The rows that match a pattern.
    pub(crate) async fn matching(self, tx: &mut Tx, pattern: &Pattern) -> Result<Self> {
        if self.is_void {
            return Ok(self);
        }
        let rows = self.filter(term_condition(tx, pattern).await?).of(pattern.statements);
        if !pattern.skips_meta {
            return Ok(rows);
        }
        Meta::declared_in(tx, self).await?.strip(tx, &rows).await
    }

    /// The rows, of any graph, that have one of a few triples.
    pub(crate) fn with_triples(&self, triples: &[IdTriple]) -> Self {
        let [s, p, o] = [0, 1, 2].map(|place| array(triples.iter().map(|triple| triple[place])));
        self.derive(format_args!(
            "SELECT r.* FROM unnest({s}, {p}, {o}) k (s, p, o),
             LATERAL (SELECT * FROM {self} r WHERE (subject, predicate, object) = (k.s, k.p, k.o) OFFSET 0) r"
        ))
    }

    /// The rows that have one of the statements in the parameters `$1` to `$4`. Subqueries hide
    /// those from the planner, so that one plan serves for all.
    pub(super) fn with_given_quads(&self) -> Self {
        self.derive(format_args!(
            "SELECT r.* FROM unnest((SELECT $1), (SELECT $2), (SELECT $3), (SELECT $4)) k (s, p, o, g), LATERAL (
                SELECT * FROM {self} r WHERE (subject, predicate, object, graph) = (k.s, k.p, k.o, k.g) OFFSET 0) r"
        ))
    }

    #[cfg(feature = "cli")]
    pub(crate) fn in_named_graphs(&self) -> Self {
        self.filter(format_args!("graph <> {}", TermId::DEFAULT_GRAPH))
    }

    pub(crate) fn in_graph(&self, graph: TermId) -> Self {
        self.filter(format_args!("graph = {graph}"))
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({})", self.select)
    }
}

/// Ids as a constant of SQL.
pub(super) fn array<T: Borrow<TermId>>(ids: impl IntoIterator<Item = T>) -> String {
    let ids: Vec<_> = ids.into_iter().map(|id| id.borrow().to_string()).collect();
    format!("'{{{}}}'::integer[]", ids.join(","))
}

/// A condition that holds for rows with a pattern's terms.
pub(super) async fn term_condition(tx: &mut Tx, pattern: &Pattern) -> Result<String> {
    let mut conditions = vec!["true".to_owned()];
    let graph = match &pattern.graph {
        Some(GraphName::NamedNode(iri)) => Some(iri.into()),
        Some(GraphName::BlankNode(node)) => Some(node.into()),
        Some(GraphName::DefaultGraph) => {
            conditions.push(format!("graph = {}", TermId::DEFAULT_GRAPH));
            None
        }
        None => None,
    };
    let terms: [(&str, Option<TermRef<'_>>); 4] = [
        ("subject", pattern.subject.as_ref().map(Into::into)),
        ("predicate", pattern.predicate.as_ref().map(Into::into)),
        ("object", pattern.object.as_ref().map(Into::into)),
        ("graph", graph),
    ];
    for (column, term) in terms {
        if let Some(term) = term {
            let id = dictionary::find(tx, term).await?;
            conditions.push(id.map_or("false".to_owned(), |id| format!("{column} = {id}")));
        }
    }
    Ok(conditions.join(" AND "))
}
