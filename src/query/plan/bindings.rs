//! `BIND`, where it asks for the worlds of a pattern, or makes a solution of each interval.

use oxrdf::{NamedNodeRef, Variable};
use spargebra::algebra::{Expression as E, Function, GraphPattern as P};

use super::operators::project;
use super::{Plan, Planner, Scope};
use crate::query::gather;
use crate::query::temporal::{CONTEXT, INTERVAL, literal};
use crate::query::walk::Node;
use crate::{Error, Result};

/// Holds the value of `kcsx:context()`.
pub(super) const WORLDS: &str = "#worlds";

/// `kcsx:context()`
pub(crate) fn own_context() -> E {
    E::FunctionCall(Function::Custom(CONTEXT.into_owned()), Vec::new())
}

impl Planner<'_> {
    pub(super) fn binding(
        &mut self,
        inner: &P,
        variable: &Variable,
        value: &E,
        scope: &Scope,
    ) -> Result<Plan> {
        let Some(arguments) = call_of(INTERVAL, value) else {
            let plan = self.operand(inner, value, scope)?;
            let plan = self.extend(plan, variable, value, scope)?;
            return Ok(if asks_for_worlds(value) { without_worlds(plan) } else { plan });
        };
        match arguments {
            [] => self.each_interval(inner, variable, &[own_context()], scope),
            [_] | [_, _] => self.each_interval(inner, variable, arguments, scope),
            _ => Err(Error::invalid("kcsx:interval takes a context and the name of a dimension")),
        }
    }

    fn each_interval(
        &mut self,
        inner: &P,
        variable: &Variable,
        arguments: &[E],
        around: &Scope,
    ) -> Result<Plan> {
        let scope = &around.detached();
        let mut plan = self.operand(inner, &arguments[0], scope)?;
        let names: Vec<_> = arguments.iter().map(|_| self.hidden()).collect();
        for (name, argument) in names.iter().zip(arguments) {
            plan = self.extend(plan, name, argument, scope)?;
        }
        let is_kept = |it: &Variable| !names.contains(it) && it.as_str() != WORLDS;
        let mut variables: Vec<_> = plan.variables().into_keys().filter(is_kept).collect();
        let (contexts, width) = (self.contexts()?, variables.len());
        let rows = self.rows(plan, &[&variables[..], &names].concat(), scope)?;
        let rows = gather(rows.flat_map(|row| {
            let split = row.and_then(|mut row| {
                let terms = row.drain(width..).collect::<Option<Vec<_>>>();
                let runs = terms.map(|terms| contexts.intervals(&terms)).transpose()?.flatten();
                let values = runs.map_or(vec![None], |[runs]| {
                    runs.iter().map(|run| Some(literal(&run.context()))).collect()
                });
                Ok(values.into_iter().map(|value| Ok([&row[..], &[value]].concat())).collect())
            });
            split.unwrap_or_else(|error| vec![Err(error)])
        }))?;
        variables.push(variable.clone());
        Ok(self.known(variables, rows, around))
    }

    /// The solutions that an expression is evaluated for.
    fn operand(&mut self, inner: &P, value: &E, scope: &Scope) -> Result<Plan> {
        if asks_for_worlds(value) {
            self.in_all_worlds(inner, &Variable::new_unchecked(WORLDS), scope)
        } else {
            self.pattern(inner, scope)
        }
    }
}

fn asks_for_worlds(value: &E) -> bool {
    let is_call = |node| matches!(node, Node::Expression(it) if call_of(CONTEXT, it).is_some());
    Node::Expression(value).outside_patterns().any(is_call)
}

fn without_worlds(plan: Plan) -> Plan {
    project(plan, |variable| variable.as_str() != WORLDS)
}

/// The arguments, if an expression is a call of this function.
fn call_of<'a>(function: NamedNodeRef<'_>, expression: &'a E) -> Option<&'a [E]> {
    match expression {
        E::FunctionCall(Function::Custom(name), arguments) if *name == function => Some(arguments),
        _ => None,
    }
}
