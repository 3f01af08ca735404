//! `ORDER BY`, projection, `DISTINCT`, `OFFSET` and `LIMIT`.

use std::collections::HashMap;

use oxrdf::Variable;
use spargebra::algebra::{GraphPattern as P, OrderExpression};

use super::operators::project;
use super::{Plan, Planner, Scope};
use crate::Result;
use crate::query::residual::{Rest, functions};
use crate::query::sql::{Fields, Select};
use crate::query::walk::{Node, sort_key};

/// A shortlist has its SQL twice, so nested ones must stop somewhere.
const LARGEST_SHORTLISTED: usize = 8 << 10;

/// Each key is several in SQL, and PostgreSQL cannot be stopped while it plans for hundreds.
const MOST_SQL_KEYS: usize = 16;

#[derive(Clone, Copy, Default, PartialEq)]
struct Slice {
    start: usize,
    length: Option<usize>,
}

/// The modifiers of one query or subquery.
#[derive(Default)]
struct Modifiers<'a> {
    order: &'a [OrderExpression],
    projection: Option<&'a [Variable]>,
    is_distinct: bool,
    slice: Slice,
}

impl<'a> Modifiers<'a> {
    /// Takes them off a pattern.
    fn of(mut pattern: &'a P) -> (Self, &'a P) {
        let mut modifiers = Self::default();
        if let P::Slice { inner, start, length } = pattern {
            (modifiers.slice, pattern) = (Slice { start: *start, length: *length }, inner);
        }
        if let P::Distinct { inner } | P::Reduced { inner } = pattern {
            (modifiers.is_distinct, pattern) = (matches!(pattern, P::Distinct { .. }), inner);
        }
        if let P::Project { inner, variables } = pattern {
            (modifiers.projection, pattern) = (Some(&variables[..]), inner);
        }
        if let P::OrderBy { inner, expression } = pattern {
            (modifiers.order, pattern) = (expression, inner);
        }
        (modifiers, pattern)
    }
}

impl Planner<'_> {
    pub(super) fn modified(&mut self, pattern: &P, around: &Scope) -> Result<Plan> {
        let (Modifiers { order, projection, mut is_distinct, slice }, inner) =
            Modifiers::of(pattern);
        let scope = &around.enclosing(projection.unwrap_or_default());
        let keeps =
            |it: &Variable| projection.is_none_or(|kept| kept.contains(it)) || scope.is_frame(it);
        let mut plan = self.pattern(inner, scope)?;
        let keys = || order.iter().map(|key| Node::Expression(sort_key(key).0));
        if keys().any(Node::has_exists) {
            plan = self.complete(plan, |_| true, scope)?;
        } else if is_distinct && keys().flat_map(Node::variables).all(keeps) {
            (plan, is_distinct) = (self.distinct(project(plan, keeps), false, scope), false);
        }
        let is_framed =
            scope.outer.is_none() && scope.frames.iter().any(|frame| plan.binds(&frame.variable));
        let at_once = if is_distinct || is_framed { Slice::default() } else { slice };
        plan = project(self.sort(plan, order, at_once, scope)?, keeps);
        if is_distinct {
            plan = self.distinct(plan, true, scope);
        }
        match at_once == slice {
            true => Ok(plan),
            false if is_framed => self.slice_each_frame(plan, slice, scope),
            false => self.sort(plan, &[], slice, scope),
        }
    }

    pub(super) fn distinct(&mut self, plan: Plan, keeps_order: bool, scope: &Scope) -> Plan {
        match plan {
            Plan::Sql(select) if self.pushes(scope) && !keeps_order => {
                Plan::Sql(select.distinct(self.alias()))
            }
            plan => {
                // `spareval`'s solutions may hold more than we know of.
                let rest = Plan::Rest(self.rest(plan, scope));
                let rest = self.rest(project(rest, |_| true), scope);
                Plan::Rest(Rest {
                    is_large: false,
                    ..rest.under("DISTINCT".to_owned(), |inner| P::Distinct { inner })
                })
            }
        }
    }

    fn sort(
        &mut self,
        plan: Plan,
        order: &[OrderExpression],
        slice: Slice,
        scope: &Scope,
    ) -> Result<Plan> {
        if order.is_empty() && slice == Slice::default() {
            return Ok(plan);
        }
        if let Plan::Sql(select) = &plan
            && order.len() <= MOST_SQL_KEYS
            && let Some(sorted) = self.sort_in_sql(select.clone(), order, slice, scope)?
        {
            return Ok(Plan::Sql(sorted));
        }
        let (mut rest, mut steps) = (self.rest(plan, scope), Vec::new());
        if !order.is_empty() {
            let mut expression = Vec::new();
            for (key, descends) in order.iter().map(sort_key) {
                let term = self.rewriter(&rest.variables, scope, &mut steps).term(key)?;
                let key = self.residual.pure(functions::sort_key, vec![term]);
                expression.push(if descends {
                    OrderExpression::Desc(key)
                } else {
                    OrderExpression::Asc(key)
                });
            }
            let label = format!(
                "ORDER BY {}",
                order.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
            );
            rest = rest.under(label, |inner| P::OrderBy { inner, expression });
            rest.step.add_inputs(steps);
        }
        if let Slice { start, length } = slice
            && slice != Slice::default()
        {
            let label = length.map_or(format!("OFFSET {start}"), |length| {
                format!("OFFSET {start} LIMIT {length}")
            });
            rest = Rest {
                is_large: false,
                ..rest.under(label, |inner| P::Slice { inner, start, length })
            };
        }
        Ok(Plan::Rest(rest))
    }

    fn sort_in_sql(
        &mut self,
        mut select: Select,
        order: &[OrderExpression],
        slice: Slice,
        scope: &Scope,
    ) -> Result<Option<Select>> {
        let keys = |planner: &mut Self, select: &Select| {
            planner.translate(select, scope, |sql| {
                order
                    .iter()
                    .map(sort_key)
                    .map(|(key, descends)| Ok((sql.fields(key)?, descends)))
                    .collect()
            })
        };
        let Some(mut fields): Option<Vec<(Fields, bool)>> = keys(self, &select)? else {
            return Ok(None);
        };
        if let (Some((first, true)), Some(length)) = (fields.first(), slice.length)
            && first.is_certain
            && !first.is_node
            && first.known.is_none()
            && select.size() < LARGEST_SHORTLISTED
        {
            select = select.shortlist(first, slice.start.saturating_add(length), self.alias());
            let Some(again) = keys(self, &select)? else { return Ok(None) };
            fields = again;
        }
        Ok(Some(select.sort(&fields, slice.start, slice.length, self.alias())))
    }

    /// Counts the solutions for each value of the frames apart.
    fn slice_each_frame(
        &mut self,
        plan: Plan,
        Slice { start, length }: Slice,
        scope: &Scope,
    ) -> Result<Plan> {
        let variables = plan.variables().into_keys().collect::<Vec<_>>();
        let (mut rows, mut counts) = (self.collect(plan, scope)?, HashMap::<Vec<_>, usize>::new());
        rows.retain(|row| {
            let frames = variables.iter().zip(row).filter(|(variable, _)| scope.is_frame(variable));
            let count = counts.entry(frames.map(|(_, value)| value.clone()).collect()).or_default();
            *count += 1;
            *count > start && length.is_none_or(|length| *count - start <= length)
        });
        Ok(self.known(variables, rows, scope))
    }
}
