//! The part of a query that `spareval` evaluates, over the results of SQL statements.
//!
//! Each statement stands in the algebra as a private `SERVICE`. What `spareval` lacks or would get
//! wrong is supplied as private functions.

pub(super) mod arithmetic;
pub(super) mod functions;
mod leaf;
mod monitor;
pub(super) mod terms;

use std::sync::Arc;

use indexmap::IndexMap;
use oxiri::Iri;
use oxrdf::{Literal, NamedNode, Term, Variable};
use spareval::{AggregateFunctionAccumulator, QueryEvaluator, QueryResults};
use spargebra::Query;
use spargebra::algebra::{AggregateFunction, Expression, Function, GraphPattern};
use spargebra::term::TriplePattern;

pub(super) use leaf::{Focus, Input};
pub(super) use monitor::Latch;
use monitor::Monitor;
use terms::Terms;

use super::Step;
use crate::store::Link;
use crate::store::solutions::Row;
use crate::{Error, Result};

/// Each variable that can be bound, and whether it always is.
pub(super) type Variables = IndexMap<Variable, bool>;

/// A pattern for `spareval`.
#[derive(Clone)]
pub(super) struct Rest {
    pub(super) pattern: GraphPattern,
    pub(super) variables: Variables,
    pub(super) step: Step,
    /// Whether it is known to have too many solutions to be sent to the database.
    pub(super) is_large: bool,
}

impl Rest {
    /// Puts an operator of one operand on top.
    pub(super) fn under(
        self,
        label: String,
        operator: impl FnOnce(Box<GraphPattern>) -> GraphPattern,
    ) -> Self {
        Self {
            pattern: operator(Box::new(self.pattern)),
            step: Step::Rest(label, vec![self.step]),
            ..self
        }
    }
}

/// What the patterns of one query refer to.
pub(super) struct Residual {
    evaluator: QueryEvaluator,
    monitor: Arc<Monitor>,
    base: Option<Iri<String>>,
    names: usize,
}

impl Residual {
    pub(super) fn new(link: &Link, base: Option<Iri<String>>) -> Self {
        Self {
            evaluator: QueryEvaluator::new(),
            monitor: Arc::new(Monitor::new(link)),
            base,
            names: 0,
        }
    }

    /// The pattern whose solutions are those of an input.
    pub(super) fn leaf(
        &mut self,
        input: Input,
        variables: Variables,
        focus: Option<&Focus>,
    ) -> Rest {
        let name = self.name();
        // The optimiser learns from this body which variables a join can be keyed on.
        let binding = |wanted: &dyn Fn(bool) -> bool| {
            let chosen = variables.iter().filter(|(_, is_certain)| wanted(**is_certain));
            let triple = |(variable, _): (&Variable, _)| TriplePattern {
                subject: name.clone().into(),
                predicate: name.clone().into(),
                object: variable.clone().into(),
            };
            Box::new(GraphPattern::Bgp { patterns: chosen.map(triple).collect() })
        };
        let body = GraphPattern::Union {
            left: binding(&|is_certain| is_certain),
            right: binding(&|_| true),
        };
        let step = match &input {
            Input::Sql(statement) => Step::Sql(statement.clone()),
            Input::Rows(rows) => Step::Rest(format!("{} known solutions", rows.len()), Vec::new()),
        };
        let handler = leaf::Leaf::new(input, &variables, focus, &self.monitor);
        self.extend(|evaluator| evaluator.with_service_handler(name.clone(), handler));
        let pattern =
            GraphPattern::Service { name: name.into(), inner: Box::new(body), silent: false };
        Rest { pattern, variables, step, is_large: false }
    }

    /// A call of a function of ours. If that fails, so does the query; `None` is an error of SPARQL's.
    pub(super) fn call(
        &mut self,
        function: impl Fn(&[Term]) -> Result<Option<Term>> + Send + Sync + 'static,
        arguments: Vec<Expression>,
    ) -> Expression {
        let (name, latch) = (self.name(), self.latch());
        let function = move |arguments: &[Term]| latch.pass(function(arguments))?;
        self.extend(|evaluator| evaluator.with_custom_function(name.clone(), function));
        Expression::FunctionCall(Function::Custom(name), arguments)
    }

    pub(super) fn latch(&self) -> Latch {
        Latch(Arc::clone(&self.monitor))
    }

    /// A call of a function that cannot fail.
    pub(super) fn pure(
        &mut self,
        function: fn(&[Term]) -> Option<Term>,
        arguments: Vec<Expression>,
    ) -> Expression {
        self.call(move |arguments| Ok(function(arguments)), arguments)
    }

    pub(super) fn aggregate<A: AggregateFunctionAccumulator + Send + Sync + 'static>(
        &mut self,
        start: impl Fn() -> A + Send + Sync + 'static,
    ) -> AggregateFunction {
        let name = self.name();
        self.extend(|evaluator| {
            evaluator.with_custom_aggregate_function(name.clone(), move || Box::new(start()))
        });
        AggregateFunction::Custom(name)
    }

    /// Drops all solutions once the query has failed or is cancelled, which joins would not notice.
    pub(super) fn checked(&mut self, pattern: GraphPattern, flag: Variable) -> GraphPattern {
        let monitor = Arc::clone(&self.monitor);
        let is_alive =
            self.call(move |_| Ok(Some(Literal::from(monitor.check().is_ok()).into())), Vec::new());
        // The optimiser would move a plain filter below the join.
        let flagged = GraphPattern::Extend {
            inner: Box::new(pattern),
            variable: flag.clone(),
            expression: is_alive,
        };
        GraphPattern::Filter { expr: flag.into(), inner: Box::new(flagged) }
    }

    /// The solutions of a pattern, which end after an error.
    pub(super) fn evaluate(
        &self,
        pattern: GraphPattern,
        variables: &[Variable],
    ) -> Result<impl Iterator<Item = Result<Row>> + use<>> {
        let pattern =
            GraphPattern::Project { inner: Box::new(pattern), variables: variables.to_vec() };
        let query = Query::Select { dataset: None, pattern, base_iri: self.base.clone() };
        let monitor = Arc::clone(&self.monitor);
        let results = self.evaluator.prepare(&query).execute(Terms::new(&monitor));
        let QueryResults::Solutions(solutions) =
            results.map_err(|cause| monitor.explain(&cause))?
        else {
            return Err(Error::invalid("a pattern gave no solutions"));
        };
        let mut solutions = Some(solutions);
        Ok(std::iter::from_fn(move || {
            let mut rest = solutions.take()?;
            // `spareval` takes some failures for an unbound variable, or for a match.
            let row = match (rest.next().transpose(), monitor.check()) {
                (Ok(solution), Ok(())) => Ok(solution?.values().to_vec()),
                (Err(cause), _) => Err(monitor.explain(&cause)),
                (_, Err(stopped)) => Err(monitor.explain(&stopped)),
            };
            solutions = row.is_ok().then_some(rest);
            Some(row)
        }))
    }

    fn name(&mut self) -> NamedNode {
        self.names += 1;
        NamedNode::new_unchecked(format!("kcs:{}", self.names))
    }

    fn extend(&mut self, add: impl FnOnce(QueryEvaluator) -> QueryEvaluator) {
        self.evaluator = add(std::mem::take(&mut self.evaluator));
    }
}
