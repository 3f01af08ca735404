//! Property paths. A closure is a recursive query for each node that it starts from.

use std::cmp::Reverse;

use oxrdf::{Term, Variable};
use spargebra::algebra::PropertyPathExpression as Path;
use spargebra::term::TermPattern;

use super::scope::Graph;
use super::triples::Slot;
use super::{Planner, Scope};
use crate::Result;
use crate::query::sql::{Column, Columns, Select, Shape, any};
use crate::query::walk::{Node, chain};

/// How much is known of one end of a path. A walk starts from the better known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Anchor {
    Free,
    Seeded,
    Outer,
    Constant,
}

impl Planner<'_> {
    pub(super) fn path(
        &mut self,
        subject: &TermPattern,
        path: &Path,
        object: &TermPattern,
        scope: &Scope,
    ) -> Result<Select> {
        self.route([&self.slot(subject), &self.slot(object)], path, scope)
    }

    pub(super) fn is_anchored(&self, ends: [&TermPattern; 2], scope: &Scope) -> bool {
        ends.iter().any(|end| anchor(&self.slot(end), scope) > Anchor::Free)
    }

    fn route(&mut self, ends: [&Slot; 2], path: &Path, scope: &Scope) -> Result<Select> {
        self.step()?;
        let [from, to] = ends;
        match path {
            Path::NamedNode(iri) => {
                self.triples(&[[from.clone(), Slot::Term(iri.clone().into()), to.clone()]], scope)
            }
            Path::Reverse(inner) => self.route([to, from], inner, scope),
            Path::Alternative(..) => {
                let arms = chain(path, |it| {
                    if let Path::Alternative(a, b) = it { Some((&**a, &**b)) } else { None }
                });
                let arms = arms
                    .into_iter()
                    .map(|arm| self.route(ends, arm, scope))
                    .collect::<Result<_>>()?;
                Ok(Select::union(arms, self.alias()))
            }
            Path::Sequence(first, second) => {
                let hidden = self.hidden();
                let middle = Slot::Variable(hidden.clone());
                let mut legs = [(from, [from, &middle], first), (to, [&middle, to], second)];
                legs.sort_by_key(|(end, ..)| Reverse(anchor(end, scope)));
                let [(_, near_ends, near), (_, far_ends, far)] = legs;
                let near = self.route(near_ends, near, scope)?;
                let far = self.route(far_ends, far, &scope.seeded_by(Some(&near)))?;
                Ok(self.with_room(near.join(far).project(|variable| *variable != hidden)))
            }
            Path::NegatedPropertySet(iris) => {
                let hidden = self.hidden();
                let mut select = self.triples(
                    &[[from.clone(), Slot::Variable(hidden.clone()), to.clone()]],
                    scope,
                )?;
                if let Some(predicate) = select.columns.shift_remove(&hidden) {
                    let is_excluded = iris.iter().map(|iri| {
                        Ok(predicate.is_same_as(&self.constant(&Term::from(iri.clone()))?))
                    });
                    select = select.filter(format!(
                        "{} IS NOT TRUE",
                        any(is_excluded.collect::<Result<Vec<_>>>()?)
                    ));
                }
                Ok(select)
            }
            Path::ZeroOrMore(inner) => self.closure(ends, inner, true, true, scope),
            Path::OneOrMore(inner) => self.closure(ends, inner, false, true, scope),
            Path::ZeroOrOne(inner) => self.closure(ends, inner, true, false, scope),
        }
    }

    fn closure(
        &mut self,
        ends: [&Slot; 2],
        inner: &Path,
        may_stay: bool,
        repeats: bool,
        scope: &Scope,
    ) -> Result<Select> {
        let is_backward = anchor(ends[1], scope) > anchor(ends[0], scope);
        let oriented = |[a, b]: [Slot; 2]| if is_backward { [b, a] } else { [a, b] };
        let [near, far] = oriented(ends.map(Slot::clone));
        let [origin, here, there] = [self.hidden(), self.hidden(), self.hidden()];
        let slots =
            |a: &Variable, b: &Variable| oriented([a, b].map(|it| Slot::Variable(it.clone())));

        let starts = match (&near, anchor(&near, scope)) {
            (Slot::Term(term), _) => Select::default().bind(origin.clone(), self.constant(term)?),
            (Slot::Variable(variable), Anchor::Outer) => {
                let column = scope.outer.as_ref().and_then(|outer| outer.get(variable)).cloned();
                column
                    .into_iter()
                    .fold(Select::default(), |it, column| it.bind(origin.clone(), column))
            }
            (Slot::Variable(variable), Anchor::Seeded) => {
                let mut seeds = scope.seeds.as_deref().cloned().unwrap_or_default();
                let column = seeds.columns.shift_remove(variable);
                let seeds = seeds.project(|it| scope.is_frame(it));
                column
                    .into_iter()
                    .fold(seeds, |it, column| it.bind(origin.clone(), column))
                    .distinct(self.alias())
            }
            _ if may_stay => self.nodes(&origin, scope)?.distinct(self.alias()),
            _ => {
                let [a, b] = slots(&origin, &there);
                self.route([&a, &b], inner, scope)?
                    .project(|it| *it != there)
                    .distinct(self.alias())
            }
        };
        let needed = [
            if let Graph::Each(graph) = &scope.graph { Some(graph) } else { None },
            scope.source.state.as_ref(),
        ];
        let mut starts = self.with_frames(starts, |frame| needed.contains(&Some(frame)), scope);
        let Some(start) = starts.columns.shift_remove(&origin) else { return Ok(Select::empty()) };
        let given = |variable: &Variable, column: Column| {
            scope.correlated_with(
                starts
                    .columns
                    .clone()
                    .into_iter()
                    .chain([(variable.clone(), column)])
                    .collect::<Columns>(),
            )
        };

        let (walk, next, reached) = (self.alias(), self.alias(), self.alias());
        let shape = if start.shape == Shape::Stored && !scope.reads().0 {
            Shape::Stored
        } else {
            Shape::Record
        };
        let node = |row| Column { shape, ..Column::stored(format_args!("{row}.node")) };
        let [a, b] = slots(&here, &there);
        let step = self.route([&a, &b], inner, &given(&here, node(walk)))?;
        let step = step.giving(
            step.columns.get(&there).map_or(Column::unbound(shape).sql, |it| it.sql_as(shape)),
        );
        // A path of no length joins a node of the graph with itself, and any constant too.
        let can_be_empty = |it| matches!(it, Node::Path(Path::ZeroOrMore(_) | Path::ZeroOrOne(_)));
        if anchor(&near, scope) == Anchor::Seeded
            && (may_stay || Node::Path(inner).all().any(can_be_empty))
        {
            let is_node = self.nodes(&here, &given(&here, start.clone()))?.exists();
            starts = starts.filter(is_node);
        }
        let closure = format!(
            "LATERAL (WITH RECURSIVE {walk} (node, has_moved) AS (SELECT {}, false\n\
             UNION SELECT {next}.c0, true FROM {walk}, LATERAL ({step} OFFSET 0) {next} WHERE {repeats} OR NOT has_moved)\n\
             SELECT DISTINCT node FROM {walk} WHERE has_moved OR {may_stay})",
            start.sql_as(shape)
        );
        let mut select = starts.join(Select::table(closure, reached));
        if let Slot::Variable(variable) = near {
            select = select.bind(variable, start);
        }
        Ok(scope.correlate(self.fill(select, &far, node(reached))?))
    }

    /// The subjects and objects of the active graph, as often as they occur.
    fn nodes(&mut self, variable: &Variable, scope: &Scope) -> Result<Select> {
        let [node, predicate, other] =
            [variable.clone(), self.hidden(), self.hidden()].map(Slot::Variable);
        let arms = [[node.clone(), predicate.clone(), other.clone()], [other, predicate, node]]
            .map(|triple| {
                Ok(self
                    .triples(&[triple], scope)?
                    .project(|it| it == variable || scope.is_frame(it)))
            });
        Ok(Select::union(arms.into_iter().collect::<Result<_>>()?, self.alias()))
    }
}

fn anchor(end: &Slot, scope: &Scope) -> Anchor {
    match end {
        Slot::Term(_) => Anchor::Constant,
        Slot::Variable(it)
            if scope.outer.iter().filter_map(|outer| outer.get(it)).any(|it| it.is_certain) =>
        {
            Anchor::Outer
        }
        Slot::Variable(it) if scope.is_seeded(it) => Anchor::Seeded,
        Slot::Variable(_) => Anchor::Free,
    }
}
