//! `GRAPH`, and the frames that it shares with `SERVICE ?state`.

use std::rc::Rc;

use oxrdf::{NamedNode, Term, Variable};
use spargebra::algebra::{Expression as E, GraphPattern as P};
use spargebra::term::NamedNodePattern;

use super::operators::project;
use super::scope::{Frame, Graph};
use super::triples::Slot;
use super::{Plan, Planner, Scope};
use crate::Result;
use crate::model::vocabulary::HISTORY_GRAPH;
use crate::query::sql::Select;

impl Planner<'_> {
    pub(super) fn graph(
        &mut self,
        name: &NamedNodePattern,
        inner: &P,
        scope: &Scope,
    ) -> Result<Plan> {
        match self.slot(&name.clone().into()) {
            Slot::Term(Term::NamedNode(name)) => self.named_graph(name, inner, scope),
            Slot::Term(_) => Ok(Plan::Sql(Select::empty())),
            Slot::Variable(name) => {
                let variable = self.hidden();
                let each = Scope { graph: Graph::Each(variable.clone()), ..scope.clone() };
                let domain = Rc::new(self.scan(&each)?.0.distinct(self.alias()));
                let stored = self.framed(Frame { variable, domain }, &name, inner, &each)?;
                if !scope.dataset.named.iter().flatten().any(|it| *it == HISTORY_GRAPH) {
                    return Ok(stored);
                }
                let history = self.named_graph(HISTORY_GRAPH.into_owned(), inner, scope)?;
                let binding = self.table(&[name], &[vec![Some(HISTORY_GRAPH.into())]])?;
                let history = self.join(history, Plan::Sql(scope.correlate(binding)), scope)?;
                self.union(vec![stored, history], scope)
            }
        }
    }

    /// Evaluates a pattern for each value of a frame, and binds `name` to that.
    pub(super) fn framed(
        &mut self,
        frame: Frame,
        name: &Variable,
        inner: &P,
        scope: &Scope,
    ) -> Result<Plan> {
        let (hidden, mut within) = (frame.variable.clone(), scope.clone());
        within.frames.push(frame);
        let plan = self.pattern(inner, &within)?;
        let mut plan = self.complete(plan, |it| *it == hidden, &within)?;
        if let Plan::Sql(select) = &mut plan
            && let Some(column) = select.columns.shift_remove(&hidden)
        {
            return Ok(Plan::Sql(
                scope.correlate(std::mem::take(select).bind(name.clone(), column)),
            ));
        }
        if plan.binds(name) {
            let is_same = E::SameTerm(E::from(name.clone()).into(), E::from(hidden.clone()).into());
            plan = self.filter(
                plan,
                &E::Or(E::Not(E::Bound(name.clone()).into()).into(), is_same.into()),
                scope,
            )?;
        }
        let plan =
            self.extend(project(plan, |it| it != name), name, &hidden.clone().into(), scope)?;
        Ok(project(plan, |it| *it != hidden))
    }

    /// Makes a plan bind the frames that are `wanted`.
    pub(super) fn complete(
        &mut self,
        plan: Plan,
        wanted: impl Fn(&Variable) -> bool,
        scope: &Scope,
    ) -> Result<Plan> {
        let mut missing = scope
            .frames
            .iter()
            .map(|frame| &frame.variable)
            .filter(|it| wanted(it) && !plan.binds(it));
        match plan {
            _ if missing.next().is_none() => Ok(plan),
            Plan::Sql(select) => Ok(Plan::Sql(self.with_frames(select, wanted, scope))),
            Plan::Rest(_) => {
                let domains =
                    self.with_frames(Select::default(), |it| wanted(it) && !plan.binds(it), scope);
                self.join(plan, Plan::Sql(domains), scope)
            }
        }
    }

    pub(super) fn with_frames(
        &mut self,
        mut select: Select,
        wanted: impl Fn(&Variable) -> bool,
        scope: &Scope,
    ) -> Select {
        // An inner frame's domain may bind outer frames too.
        for Frame { variable, domain } in scope.frames.iter().rev() {
            if wanted(variable) && !select.columns.contains_key(variable) {
                select = match scope.outer.as_ref().and_then(|outer| outer.get(variable)) {
                    Some(column) => select.bind(variable.clone(), column.clone()),
                    None => select.join(scope.correlate(domain.enclose(self.alias()))),
                };
            }
        }
        select
    }

    fn named_graph(&mut self, name: NamedNode, inner: &P, scope: &Scope) -> Result<Plan> {
        let scope = Scope { graph: Graph::Named(name), ..scope.clone() };
        let plan = self.pattern(inner, &scope)?;
        if needs_statements(inner) || scope.reads().0 {
            return Ok(plan);
        }
        let exists = Select::default().filter(self.scan(&scope)?.0.exists());
        self.join(plan, Plan::Sql(exists), &scope)
    }
}

/// Whether a pattern surely has no solution in an empty graph.
pub(super) fn needs_statements(pattern: &P) -> bool {
    match pattern {
        P::Bgp { patterns } => !patterns.is_empty(),
        P::Join { left, right } => needs_statements(left) || needs_statements(right),
        P::Union { left, right } => needs_statements(left) && needs_statements(right),
        P::LeftJoin { left: inner, .. }
        | P::Minus { left: inner, .. }
        | P::Filter { inner, .. }
        | P::Extend { inner, .. } => needs_statements(inner),
        _ => false,
    }
}
