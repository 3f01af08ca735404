//! What a pattern is matched against, and what surrounds it.

use std::rc::Rc;

use oxrdf::{NamedNode, Term, Variable};

use crate::model::Statements;
use crate::model::vocabulary::{HISTORY_GRAPH, META_GRAPH};
use crate::query::Snapshot;
use crate::query::residual::Focus;
use crate::query::sql::{Columns, Select};
use crate::store::{Relation, tracking};

/// Seeds are copied into statements, so they must not double at every level.
const LARGEST_SEEDS: usize = 1 << 20;
const MOST_EFFORT_OF_SEEDS: usize = 1000;

#[derive(Clone)]
pub(crate) struct Dataset {
    pub(crate) default: DefaultGraph,
    /// `None` for all.
    pub(crate) named: Option<Vec<NamedNode>>,
}

#[derive(Clone, PartialEq)]
pub(crate) enum DefaultGraph {
    /// The repository's default graph.
    Own,
    /// That, with the graph of meta-information.
    WithMeta,
    Union,
    Merge(Vec<NamedNode>),
}

impl Dataset {
    pub(crate) fn standard(is_union: bool) -> Self {
        Self {
            default: if is_union { DefaultGraph::Union } else { DefaultGraph::WithMeta },
            named: None,
        }
    }

    /// Whether the request has named its graphs.
    pub(super) fn is_given(&self) -> bool {
        matches!(self.default, DefaultGraph::Merge(_))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = Term> + use<> {
        let mut names = self.named.clone().unwrap_or_default();
        match &self.default {
            DefaultGraph::WithMeta => names.push(META_GRAPH.into_owned()),
            DefaultGraph::Merge(graphs) => names.extend_from_slice(graphs),
            DefaultGraph::Own | DefaultGraph::Union => {}
        }
        names.into_iter().map(Term::from)
    }
}

/// The statements that patterns match.
pub(super) struct Source {
    pub(super) snapshot: Snapshot,
    pub(super) statements: Statements,
    pub(super) rows: Relation,
    /// Whether a quad can have several rows, which then differ in `origin`.
    pub(super) may_repeat: bool,
    /// The hidden variable for the column `state`, if the rows are those of every state.
    pub(super) state: Option<Variable>,
    /// Whether the rows are what differs between two states.
    pub(super) is_difference: bool,
    /// Whether they are those of all worlds, and leave their contexts on solutions.
    pub(super) is_marked: bool,
}

impl Source {
    pub(super) fn at(snapshot: Snapshot, statements: Statements) -> Self {
        let rows = snapshot.view.visible().of(statements);
        let may_repeat = statements == Statements::All && snapshot.view.may_repeat();
        Self {
            snapshot,
            statements,
            rows,
            may_repeat,
            state: None,
            is_difference: false,
            is_marked: false,
        }
    }

    /// The statements of each state up to this one.
    pub(super) fn in_each(snapshot: Snapshot, statements: Statements, state: Variable) -> Self {
        let states = tracking::states(&snapshot.branch, &snapshot.view);
        let rows = snapshot.view.periods().of(statements).in_each(&states);
        Self { rows, state: Some(state), ..Self::at(snapshot, statements) }
    }
}

#[derive(Clone)]
pub(super) enum Graph {
    Default,
    Named(NamedNode),
    /// Each named graph, as the value of a hidden variable.
    Each(Variable),
}

/// `GRAPH ?g` and `SERVICE ?state` evaluate a pattern once for each value of a domain. We evaluate it
/// once for all, with the value in a hidden variable. A plan that lacks it holds for every value.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) variable: Variable,
    pub(super) domain: Rc<Select>,
}

#[derive(Clone)]
pub(crate) struct Scope {
    pub(super) source: Rc<Source>,
    pub(super) dataset: Rc<Dataset>,
    pub(super) graph: Graph,
    pub(super) frames: Vec<Frame>,
    /// In a correlated subquery: the row that it is evaluated for.
    pub(super) outer: Option<Rc<Columns>>,
    /// Below an `EXISTS` that `spareval` evaluates.
    pub(super) focus: Option<Focus>,
    /// What the solutions will be joined with. Those that match none of it may be left out.
    pub(super) seeds: Option<Rc<Select>>,
    /// The values that what comes before gives to the variables of `SERVICE`s.
    pub(super) services: Vec<(Variable, Rc<[Term]>)>,
}

impl Scope {
    pub(crate) fn new(snapshot: Snapshot, statements: Statements, dataset: Dataset) -> Self {
        Self {
            source: Rc::new(Source::at(snapshot, statements)),
            dataset: Rc::new(dataset),
            graph: Graph::Default,
            frames: Vec::new(),
            outer: None,
            focus: None,
            seeds: None,
            services: Vec::new(),
        }
    }

    pub(super) fn seeded_by(&self, seeds: Option<&Select>) -> Self {
        let is_small =
            |seeds: &&Select| seeds.size() < LARGEST_SEEDS && seeds.effort() < MOST_EFFORT_OF_SEEDS;
        Self { seeds: seeds.filter(is_small).cloned().map(Rc::new), ..self.clone() }
    }

    pub(super) fn is_seeded(&self, variable: &Variable) -> bool {
        self.seeds
            .iter()
            .filter_map(|seeds| seeds.columns.get(variable))
            .any(|column| column.is_certain)
    }

    /// The scope of a pattern that is evaluated by itself, while the query is planned.
    pub(super) fn detached(&self) -> Self {
        Self { outer: None, focus: None, seeds: None, ..self.clone() }
    }

    pub(super) fn correlated_with(&self, outer: Columns) -> Self {
        Self { outer: Some(Rc::new(outer)), seeds: None, focus: None, ..self.clone() }
    }

    pub(super) fn correlate(&self, select: Select) -> Select {
        match &self.outer {
            Some(outer) => select.correlate(outer),
            None => select,
        }
    }

    /// The scope of a subquery, which shares only these variables with what is around it.
    pub(super) fn enclosing(&self, shared: &[Variable]) -> Self {
        let outer = self.outer.as_deref().cloned().map(|mut outer| {
            outer.retain(|variable, _| shared.contains(variable) || self.is_frame(variable));
            Rc::new(outer)
        });
        Self {
            outer,
            services: self.services.iter().filter(|(it, _)| shared.contains(it)).cloned().collect(),
            seeds: None,
            focus: self.focus.as_ref().map(|_| Focus::default()),
            ..self.clone()
        }
    }

    pub(super) fn is_frame(&self, variable: &Variable) -> bool {
        self.frames.iter().any(|frame| frame.variable == *variable)
    }

    /// Whether the active graph includes the history graph, and whether it includes a stored one.
    pub(super) fn reads(&self) -> (bool, bool) {
        let names = match (&self.graph, &self.dataset.default) {
            (Graph::Named(name), _) => std::slice::from_ref(name),
            (Graph::Default, DefaultGraph::Merge(names)) if !names.is_empty() => names,
            _ => return (false, true),
        };
        (
            names.iter().any(|name| *name == HISTORY_GRAPH),
            names.iter().any(|name| *name != HISTORY_GRAPH),
        )
    }
}
