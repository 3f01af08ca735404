//! What the access rules leave to a transaction's user.
//!
//! A [`View`](super::View) takes its rows from a [`Lens`], and every branch that a transaction loads
//! has that of its user. So a read has nothing to remember, and for most users the lens is the table.

use std::sync::Arc;

use oxrdf::vocab::rdf;
use oxrdf::{GraphName, NamedNode, NamedNodeRef, Term};

use super::audiences::Audience;
use super::relation::array;
use super::sql::{Tx, sql};
use super::{Relation, dictionary};
use crate::Result;
use crate::model::TermId;
use crate::model::meta::GRAPH;

const ANNOTATED_SOURCE: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#annotatedSource");
const ANNOTATED_PROPERTY: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#annotatedProperty");

/// The default hides nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lens(Option<Arc<Hidden>>);

#[derive(Debug)]
struct Hidden {
    /// Holds for the explicit statements that cannot be read.
    condition: String,
    /// Whose inferences stand in for the stored ones. Without one, there are none to be seen.
    audience: Option<Audience>,
}

impl Lens {
    /// It knows the terms that are stored by now, and so serves for the states that are.
    pub(super) async fn load(tx: &mut Tx) -> Result<Self> {
        let Some(rights) = tx.rights().filter(|rights| rights.hides_any()) else {
            return Ok(Self::default());
        };
        let places = Places::find(tx, &rights.hidden_graphs, &rights.hidden_predicates).await?;
        let notes = places.notes(tx).await?;
        let late: Vec<_> =
            notes.iter().filter(|(_, is_late)| *is_late).map(|(id, _)| *id).collect();
        Ok(Self(Some(Arc::new(Hidden {
            condition: format!(
                "({places} OR subject = ANY ({}))",
                array(notes.iter().map(|(id, _)| id))
            ),
            audience: Audience::of(tx, &rights, &late).await?,
        }))))
    }

    pub(crate) fn hides_any(&self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn audience(&self) -> Option<Audience> {
        self.0.as_ref()?.audience
    }

    /// The predicates that no inference may have.
    pub(crate) async fn barred_predicates(&self, tx: &mut Tx) -> Result<Vec<TermId>> {
        match tx.rights().filter(|_| self.hides_any()) {
            Some(rights) => Ok(Places::find(tx, &[], &rights.hidden_predicates).await?.predicates),
            None => Ok(Vec::new()),
        }
    }

    /// A condition that holds for the explicit statements that it hides.
    pub(super) fn hidden(&self) -> &str {
        self.0.as_ref().map_or("false", |hidden| &hidden.condition)
    }

    /// What is left of `statements` or `tombstones`.
    pub(super) fn table(&self, name: &str) -> String {
        self.table_with(name, false)
    }

    /// As [`Self::table`], with `ctid` if that is wanted.
    pub(super) fn table_with(&self, name: &str, has_ctid: bool) -> String {
        let ctid = if has_ctid { ", ctid" } else { "" };
        if !self.hides_any() {
            return format!("repo.{name}");
        }
        let is_readable = format!("(origin = 2 OR origin = 0 AND NOT {})", self.hidden());
        let Some(audience) = self.audience() else {
            return format!("(SELECT *{ctid} FROM repo.{name} WHERE {is_readable})");
        };
        // Joins reach the indexes of both tables only if the condition stands outside the union.
        format!(
            "(SELECT * FROM (SELECT *, 0::bigint AS audience{ctid}, true AS is_common FROM repo.{name}
                             UNION ALL SELECT *{ctid}, false FROM repo.audience_{name}) r
              WHERE CASE WHEN is_common THEN {is_readable} ELSE audience = {audience} END)"
        )
    }

    /// The table `updates`, whose counts are of what is left.
    pub(super) fn updates(&self) -> String {
        if !self.hides_any() {
            return "repo.updates".to_owned();
        }
        let query = sql(include_str!("../../sql/recounted_updates.sql"));
        let tables = ["statements", "tombstones"].into_iter();
        format!("({})", tables.fold(query, |query, name| query.with(name, self.table(name))))
    }
}

impl Relation {
    /// The statements that the transaction's user may not change, unless no rule binds them.
    pub(crate) async fn protected(&self, tx: &mut Tx) -> Result<Option<Self>> {
        let Some(rights) = tx.rights() else { return Ok(None) };
        let places =
            Places::find(tx, &rights.protected_graphs, &rights.protected_predicates).await?;
        // Loaded anew, since the rows may be what makes a resource stand for a hidden statement.
        let lens = Lens::load(tx).await?;
        Ok(Some(self.filter(format_args!("({places} OR {})", lens.hidden()))))
    }
}

/// The stored ones of some graphs and predicates. It displays as a condition on their statements.
struct Places {
    graphs: Vec<TermId>,
    predicates: Vec<TermId>,
}

impl Places {
    async fn find(tx: &mut Tx, graphs: &[GraphName], predicates: &[NamedNode]) -> Result<Self> {
        let names = graphs.iter().filter_map(|graph| match graph {
            GraphName::NamedNode(iri) => Some(iri),
            _ => None,
        });
        let terms: Vec<Term> = predicates.iter().chain(names).cloned().map(Term::from).collect();
        let mut ids = dictionary::find_all(tx, &terms).await?.into_iter();
        let default = graphs.contains(&GraphName::DefaultGraph).then_some(TermId::DEFAULT_GRAPH);
        let predicates = ids.by_ref().take(predicates.len()).flatten().collect();
        Ok(Self { graphs: ids.flatten().chain(default).collect(), predicates })
    }

    /// The rows of `hidden_notes.sql`.
    async fn notes(&self, tx: &mut Tx) -> Result<Vec<(TermId, bool)>> {
        let properties =
            [rdf::SUBJECT, rdf::PREDICATE, GRAPH, ANNOTATED_SOURCE, ANNOTATED_PROPERTY];
        let ids = dictionary::find_all(tx, &properties.map(Term::from)).await?;
        if ids.iter().all(Option::is_none) {
            return Ok(Vec::new());
        }
        let query = sql(include_str!("../../sql/hidden_notes.sql"))
            .with("graphs", array(&self.graphs))
            .with("predicates", array(&self.predicates));
        let places = ["subject", "predicate", "graph", "source", "property"].into_iter().zip(ids);
        places
            .fold(query, |query, (place, id)| query.with(place, id.unwrap_or_default()))
            .all(tx)
            .await
    }
}

impl std::fmt::Display for Places {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [graphs, predicates] = [&self.graphs, &self.predicates].map(array);
        write!(f, "graph = ANY ({graphs}) OR predicate = ANY ({predicates})")
    }
}
