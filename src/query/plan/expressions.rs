//! Expressions for `spareval`, rewritten so that it keeps terms as they are, and keeps to our limits.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::{Expression as E, Function as F, GraphPattern};

use super::bindings::WORLDS;
use super::operators::SOLUTION;
use super::{Planner, Scope};
use crate::error::excerpt;
use crate::model::term_parts;
use crate::model::vocabulary::KCSX;
use crate::query::residual::terms::{disguise, reveal};
use crate::query::residual::{Focus, Variables, arithmetic, functions};
use crate::query::walk::{conjuncts, disjuncts};
use crate::query::{MOST_MEMORY, Step, check_length, out_of_memory, temporal};
use crate::{Error, Result};

type Binary = fn(Box<E>, Box<E>) -> E;

pub(super) struct Rewriter<'a, 'e> {
    planner: &'a mut Planner<'e>,
    variables: &'a Variables,
    scope: &'a Scope,
    /// Takes the plan of each `EXISTS`.
    steps: &'a mut Vec<Step>,
}

impl<'e> Planner<'e> {
    pub(super) fn rewriter<'a>(
        &'a mut self,
        variables: &'a Variables,
        scope: &'a Scope,
        steps: &'a mut Vec<Step>,
    ) -> Rewriter<'a, 'e> {
        Rewriter { planner: self, variables, scope, steps }
    }

    /// An expression's value, if that is the same in every solution.
    pub(super) fn constant_in(&self, expression: &E) -> Option<Term> {
        match expression {
            E::NamedNode(iri) => Some(iri.clone().into()),
            E::Literal(literal) => Some(literal.clone().into()),
            E::Variable(variable) => self.engine.request.bindings.get(variable).cloned(),
            E::FunctionCall(F::Now, _) => Some(self.now.clone().into()),
            _ => None,
        }
    }
}

impl Rewriter<'_, '_> {
    /// For a place where the term itself matters. It is disguised there.
    pub(super) fn term(&mut self, expression: &E) -> Result<E> {
        self.planner.step()?;
        if let Some(constant) = self.planner.constant_in(expression) {
            return Ok(self.constant(disguise(constant)));
        }
        Ok(match expression {
            E::Variable(_) => expression.clone(),
            E::If(condition, yes, no) => {
                E::If(self.value(condition)?.into(), self.term(yes)?.into(), self.term(no)?.into())
            }
            E::Coalesce(options) => E::Coalesce(self.each(options, Self::term)?),
            E::FunctionCall(F::StrDt, arguments) => self.pure(functions::typed, arguments)?,
            _ => self.value(expression)?,
        })
    }

    /// For a place where only the value matters.
    pub(super) fn value(&mut self, expression: &E) -> Result<E> {
        self.planner.step()?;
        if let Some(constant) = self.planner.constant_in(expression) {
            return Ok(self.constant(functions::within_range(constant)));
        }
        let mut binary =
            |operator: Binary, a, b| Ok(operator(self.value(a)?.into(), self.value(b)?.into()));
        match expression {
            E::Equal(a, b) => binary(E::Equal, a, b),
            E::Add(a, b) => binary(E::Add, a, b),
            E::Subtract(a, b) => binary(E::Subtract, a, b),
            E::Multiply(a, b) => self.arithmetic(arithmetic::product, a, b),
            E::Divide(a, b) => self.arithmetic(arithmetic::quotient, a, b),
            E::In(a, options) => {
                let tests = options
                    .iter()
                    .map(|option| binary(E::Equal, a, option))
                    .collect::<Result<_>>()?;
                Ok(balanced(tests, E::Or, false))
            }
            E::Less(a, b) => self.ordered(E::Less, a, b),
            E::LessOrEqual(a, b) => self.ordered(E::LessOrEqual, a, b),
            E::Greater(a, b) => self.ordered(E::Greater, a, b),
            E::GreaterOrEqual(a, b) => self.ordered(E::GreaterOrEqual, a, b),
            E::And(..) => self.all(&conjuncts(expression)),
            E::Or(..) => Ok(balanced(self.each(disjuncts(expression), Self::value)?, E::Or, false)),
            E::Not(a) => Ok(E::Not(self.value(a)?.into())),
            E::UnaryPlus(a) => Ok(E::UnaryPlus(self.value(a)?.into())),
            E::UnaryMinus(a) => Ok(E::UnaryMinus(self.value(a)?.into())),
            E::SameTerm(a, b) => self.pure(functions::same_term, [&**a, &**b]),
            E::Bound(variable) if self.planner.engine.request.bindings.contains_key(variable) => {
                Ok(Literal::from(true).into())
            }
            E::Bound(_) | E::NamedNode(_) | E::Literal(_) => Ok(expression.clone()),
            E::Exists(pattern) => self.exists(pattern),
            E::Variable(_) | E::If(..) | E::Coalesce(_) | E::FunctionCall(F::StrDt, _) => {
                self.pure(functions::value, [expression])
            }
            E::FunctionCall(function, arguments) => self.call(function, arguments),
        }
    }

    pub(super) fn all(&mut self, conditions: &[&E]) -> Result<E> {
        Ok(balanced(self.each(conditions.iter().copied(), Self::value)?, E::And, true))
    }

    fn call(&mut self, function: &F, arguments: &[E]) -> Result<E> {
        let call = E::FunctionCall;
        Ok(match (function, arguments) {
            (F::Str, _) => call(F::Str, self.each(arguments, Self::term)?),
            (F::Datatype, _) => self.pure(functions::datatype, arguments)?,
            (F::BNode, [label]) => {
                let solution = Variable::new_unchecked(SOLUTION);
                let solution = if self.variables.contains_key(&solution) {
                    solution.into()
                } else {
                    call(F::StrUuid, Vec::new())
                };
                let label = call(F::Md5, vec![self.value(label)?]);
                call(F::BNode, vec![call(F::Md5, vec![call(F::Concat, vec![solution, label])])])
            }
            (F::Replace, _) => self.replace(arguments)?,
            (F::Custom(name), _) if let Some(name) = name.as_str().strip_prefix(KCSX) => {
                self.temporal(name, arguments)?
            }
            (F::Custom(name), _)
                if !name.as_str().starts_with("http://www.w3.org/2001/XMLSchema#") =>
            {
                return Err(Error::invalid(format!("there is no function {name}")));
            }
            _ => call(function.clone(), self.each(arguments, Self::value)?),
        })
    }

    fn temporal(&mut self, name: &str, arguments: &[E]) -> Result<E> {
        let worlds = Variable::new_unchecked(WORLDS);
        let function = match (name, arguments) {
            ("context", []) if self.variables.contains_key(&worlds) => return Ok(worlds.into()),
            ("context", []) | ("interval", _) => {
                return Err(Error::invalid(format!("kcsx:{name}() cannot stand here"))
                    .with_hint(format!("give it a variable first: BIND(kcsx:{name}() AS ?when)")));
            }
            _ => temporal::function(name, arguments.len()).ok_or_else(|| {
                let (name, count) = (excerpt(name), arguments.len());
                Error::invalid(format!("there is no function kcsx:{name} with {count} arguments"))
            })?,
        };
        let (contexts, arguments) = (self.planner.contexts()?, self.each(arguments, Self::value)?);
        Ok(self.planner.residual.call(move |terms| function(&contexts, terms), arguments))
    }

    /// `REPLACE` can multiply the lengths of its text and its replacement, so that is checked first.
    fn replace(&mut self, arguments: &[E]) -> Result<E> {
        let (mut arguments, text_length) =
            (self.each(arguments, Self::value)?, Arc::new(AtomicUsize::new(0)));
        for (place, argument) in arguments.iter_mut().enumerate().step_by(2) {
            let text_length = Arc::clone(&text_length);
            let measure = move |terms: &[Term]| {
                let length = terms.iter().map(|term| term_parts(term.as_ref()).1.len()).sum();
                check_length(length)?;
                if place == 0 {
                    text_length.store(length, Relaxed);
                } else if text_length.load(Relaxed).saturating_mul(length) > MOST_MEMORY {
                    return Err(out_of_memory());
                }
                Ok(terms.first().cloned())
            };
            *argument = self.planner.residual.call(measure, vec![argument.clone()]);
        }
        Ok(E::FunctionCall(F::Replace, arguments))
    }

    fn exists(&mut self, pattern: &GraphPattern) -> Result<E> {
        let certain: Vec<_> = self
            .variables
            .iter()
            .filter(|(_, is_certain)| **is_certain)
            .map(|(it, _)| it.clone())
            .collect();
        let focus = Focus::on(certain.clone());
        let scope = Scope { focus: Some(focus.clone()), seeds: None, ..self.scope.clone() };
        let plan = self.planner.pattern(pattern, &scope)?;
        let rest = self.planner.rest(plan, &scope);
        self.steps.push(Step::Rest("EXISTS".to_owned(), vec![rest.step]));
        let set_focus = move |values: &[Term]| {
            focus.set(&values.iter().cloned().map(reveal).collect::<Vec<_>>());
            Ok(Some(Literal::from(true).into()))
        };
        let set_focus =
            self.planner.residual.call(set_focus, certain.into_iter().map(E::from).collect());
        // The variables are unbound only where an `OPTIONAL` has no use for the answer.
        Ok(E::If(
            set_focus.into(),
            E::Exists(rest.pattern.into()).into(),
            E::from(Literal::from(false)).into(),
        ))
    }

    fn arithmetic(&mut self, operator: fn(&[Term]) -> Option<Term>, a: &E, b: &E) -> Result<E> {
        let operands = self.each([a, b], Self::value)?;
        Ok(self.planner.residual.pure(operator, operands))
    }

    fn ordered(&mut self, operator: Binary, a: &E, b: &E) -> Result<E> {
        Ok(operator(
            self.pure(functions::ordinal, [a])?.into(),
            self.pure(functions::ordinal, [b])?.into(),
        ))
    }

    fn constant(&mut self, term: Term) -> E {
        match term {
            Term::NamedNode(iri) => iri.into(),
            Term::Literal(literal) => literal.into(),
            node @ Term::BlankNode(_) => {
                self.planner.residual.call(move |_| Ok(Some(node.clone())), Vec::new())
            }
        }
    }

    fn pure<'x>(
        &mut self,
        function: fn(&[Term]) -> Option<Term>,
        arguments: impl IntoIterator<Item = &'x E>,
    ) -> Result<E> {
        let arguments = self.each(arguments, Self::term)?;
        Ok(self.planner.residual.pure(function, arguments))
    }

    fn each<'x>(
        &mut self,
        expressions: impl IntoIterator<Item = &'x E>,
        rewrite: fn(&mut Self, &E) -> Result<E>,
    ) -> Result<Vec<E>> {
        expressions.into_iter().map(|expression| rewrite(self, expression)).collect()
    }
}

/// Joins conditions in a tree that is not deep.
fn balanced(mut conditions: Vec<E>, operator: Binary, if_none: bool) -> E {
    if conditions.len() < 2 {
        return conditions.pop().unwrap_or_else(|| Literal::from(if_none).into());
    }
    let right = conditions.split_off(conditions.len() / 2);
    operator(
        balanced(conditions, operator, if_none).into(),
        balanced(right, operator, if_none).into(),
    )
}
