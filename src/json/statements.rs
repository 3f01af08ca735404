//! Statements, with their changes and lifetimes.

use chrono::{DateTime, Utc};
use oxrdf::GraphName;

use super::shape;
use crate::context::{Context, Domain};
use crate::{Action, Uid};

/// The name of a graph, or `None` for the default graph.
pub(crate) fn graph(graph: &GraphName) -> Option<String> {
    (!graph.is_default_graph()).then(|| graph.to_string())
}

/// A specifier, or `None` for every world.
pub(super) fn specifier(context: &Context) -> Option<String> {
    (!context.is_everywhere()).then(|| context.to_string())
}

shape! {
    /// An axis along which statements vary.
    Dimension(dimension: &crate::context::Dimension) {
        name: String = dimension.name().to_owned(),
        /// `enumerated`, `integer`, `date` or `timestamp`.
        #[serde(rename = "type")]
        kind: String = match dimension.domain() {
            Domain::Enumerated(_) => "enumerated".to_owned(),
            ordered => ordered.to_string(),
        },
        /// Null unless it is enumerated.
        values: Option<Vec<String>> = match dimension.domain() {
            Domain::Enumerated(values) => Some(values.clone()),
            _ => None,
        },
    }

    /// A statement, with its terms in N-Triples syntax.
    Quad(quad: &oxrdf::Quad) {
        subject: String = quad.subject.to_string(),
        predicate: String = quad.predicate.to_string(),
        object: String = quad.object.to_string(),
        /// Null for the default graph.
        graph: Option<String> = graph(&quad.graph_name),
    }

    /// A statement that comes or goes.
    Change(change: &crate::Change) {
        /// `add` or `remove`.
        action: &'static str = if change.action == Action::Add { "add" } else { "remove" },
        #[serde(flatten)]
        quad: Quad = Quad::of(&change.quad),
        /// Where it comes or goes. Left out if that is every world.
        #[serde(skip_serializing_if = "Option::is_none")]
        context: Option<String> = specifier(&change.context),
    }

    /// An unbroken run of states that hold a statement.
    Lifetime(lifetime: &crate::Lifetime) {
        #[serde(flatten)]
        quad: Quad = Quad::of(&lifetime.quad),
        born: u64 = lifetime.born.get(),
        /// Null while it is alive.
        died: Option<u64> = lifetime.died.map(Uid::get),
        /// When it was asserted, as pairs of a first state and the first state after.
        explicit: Vec<Vec<Option<u64>>> = lifetime
            .explicit()
            .map(|period| vec![Some(period.from.get()), period.until.map(Uid::get)])
            .collect(),
        /// Its whole temporal element. Left out if it always held in every world.
        #[serde(skip_serializing_if = "Option::is_none")]
        periods: Option<Vec<Period>> = lifetime
            .periods
            .iter()
            .any(|period| !period.context.is_everywhere())
            .then(|| lifetime.periods.iter().map(Period::of).collect()),
    }

    /// A run of states in which a statement had one origin and one context.
    Period(period: &crate::Period) {
        from: u64 = period.from.get(),
        /// The first state after it; null if it has not ended.
        until: Option<u64> = period.until.map(Uid::get),
        /// `explicit`, `inferred` or `imported`.
        origin: &'static str = period.origin.as_str(),
        context: String = period.context.to_string(),
    }

    /// A statement with the update that put it there.
    Blame(blame: &crate::Blame) {
        #[serde(flatten)]
        quad: Quad = Quad::of(&blame.quad),
        /// Where it holds. Left out if that is every world.
        #[serde(skip_serializing_if = "Option::is_none")]
        context: Option<String> = specifier(&blame.context),
        /// `explicit`, `inferred` or `imported`.
        origin: &'static str = blame.origin.as_str(),
        #[serde(flatten)]
        cause: Cause = Cause::of(blame.update.as_ref()),
    }

    /// Who put a statement there, and when. Before the calendar, the UID is 0 and the rest null.
    Cause(update: Option<&crate::Update>) {
        uid: u64 = update.map_or(0, |update| update.uid.get()),
        time: Option<DateTime<Utc>> = update.map(|update| update.time),
        user: Option<String> = update.map(|update| update.user.clone()),
        message: Option<String> = update.map(|update| update.message.clone()),
        branch: Option<String> = update.map(|update| update.branch.to_string()),
    }
}

impl Change {
    pub(crate) fn all(changes: &[crate::Change]) -> Vec<Self> {
        changes.iter().map(Self::of).collect()
    }
}
