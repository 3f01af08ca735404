//! The operators that work on one solution at a time: `FILTER`, `BIND` and projection.

use oxrdf::Variable;
use spargebra::algebra::{Expression, Function, GraphPattern as P};

use super::{Plan, Planner, Scope};
use crate::Result;
use crate::query::residual::Rest;
use crate::query::walk::{Node, conjuncts};

/// Holds a value that is new for each solution, from which `BNODE(label)` makes its nodes.
pub(super) const SOLUTION: &str = "#solution";

impl Planner<'_> {
    pub(super) fn filter(
        &mut self,
        plan: Plan,
        condition: &Expression,
        scope: &Scope,
    ) -> Result<Plan> {
        let mut plan = self.prepare_for(plan, condition, scope)?;
        let scope = &self.serving(&plan, Node::Expression(condition), scope)?;
        let mut left_over = Vec::new();
        for conjunct in conjuncts(condition) {
            match &mut plan {
                Plan::Sql(select)
                    if let Some(holds) =
                        self.translate(select, scope, |sql| sql.holds(conjunct))? =>
                {
                    *select = self.with_room(std::mem::take(select).filter(holds));
                }
                _ => left_over.push(conjunct),
            }
        }
        if left_over.is_empty() {
            return Ok(plan);
        }
        let label = format!(
            "FILTER {}",
            left_over.iter().map(ToString::to_string).collect::<Vec<_>>().join(" && ")
        );
        let (rest, mut steps) = (self.rest(plan, scope), Vec::new());
        let expr = self.rewriter(&rest.variables, scope, &mut steps).all(&left_over)?;
        let mut rest = rest.under(label, |inner| P::Filter { expr, inner });
        rest.step.add_inputs(steps);
        Ok(Plan::Rest(Rest { is_large: false, ..rest }))
    }

    pub(super) fn extend(
        &mut self,
        plan: Plan,
        variable: &Variable,
        value: &Expression,
        scope: &Scope,
    ) -> Result<Plan> {
        let mut plan = self.prepare_for(plan, value, scope)?;
        let scope = &self.serving(&plan, Node::Expression(value), scope)?;
        if let Plan::Sql(select) = &mut plan
            && let Some(column) = self.translate(select, scope, |sql| sql.column(value))?
        {
            select.columns.insert(variable.clone(), column);
            return Ok(plan);
        }
        let (mut rest, mut steps) = (self.rest(plan, scope), Vec::new());
        let labels_nodes = |node| matches!(node, Node::Expression(Expression::FunctionCall(Function::BNode, it)) if !it.is_empty());
        let solution = Variable::new_unchecked(SOLUTION);
        if Node::Expression(value).all().any(labels_nodes)
            && rest.variables.insert(solution.clone(), true).is_none()
        {
            let expression = Expression::FunctionCall(Function::StrUuid, Vec::new());
            rest.pattern = P::Extend { inner: rest.pattern.into(), variable: solution, expression };
        }
        let expression = self.rewriter(&rest.variables, scope, &mut steps).term(value)?;
        let is_certain = match value {
            Expression::Variable(other) => rest.variables.get(other) == Some(&true),
            value => matches!(value, Expression::NamedNode(_) | Expression::Literal(_)),
        };
        let label = format!("BIND({value} AS {variable})");
        let mut rest =
            rest.under(label, |inner| P::Extend { inner, variable: variable.clone(), expression });
        rest.variables.insert(variable.clone(), is_certain);
        rest.step.add_inputs(steps);
        Ok(Plan::Rest(rest))
    }

    /// Gives an `EXISTS` the frames that it may need, and a chance to run in the database.
    fn prepare_for(&mut self, plan: Plan, expression: &Expression, scope: &Scope) -> Result<Plan> {
        if !Node::Expression(expression).has_exists() {
            return Ok(plan);
        }
        let plan = self.stage(plan, scope)?;
        self.complete(plan, |_| true, scope)
    }
}

pub(super) fn project(plan: Plan, keeps: impl Fn(&Variable) -> bool) -> Plan {
    match plan {
        Plan::Sql(select) => Plan::Sql(select.project(keeps)),
        Plan::Rest(mut rest) => {
            rest.variables.retain(|variable, _| keeps(variable));
            rest.pattern = P::Project {
                inner: rest.pattern.into(),
                variables: rest.variables.keys().cloned().collect(),
            };
            Plan::Rest(rest)
        }
    }
}
