//! Expressions in SPARQL.

mod seed;

use futures_util::TryStreamExt;
use indexmap::IndexSet;
use oxrdf::{Literal, NamedOrBlankNode, Quad, Term, Variable};
use rustc_hash::FxHashMap;
use sparesults::QuerySolution;
use spargebra::Query;
use spargebra::algebra::GraphPattern;

use super::Model;
use super::evaluator::Run;
use super::names::Names;
use crate::task::blocking;
use crate::{Error, Result, Sparql, State};
use seed::{Seed, mentions_this, this};

/// In bytes. It bounds the depth of the algebra, and the time that rewriting it takes.
const LONGEST: usize = 16 << 10;

/// How to read the one query that answers an expression for all the subjects that have it.
pub(super) struct Plan {
    /// The variable that holds the values. An `ASK` has none.
    variable: Option<Variable>,
    /// Whether the values differ from subject to subject.
    is_personal: bool,
    /// The `OFFSET` and `LIMIT`, which hold for each subject alone.
    skip: usize,
    take: usize,
}

impl Plan {
    /// Plans a definition for subjects that all have it. This needs a large stack.
    pub(super) fn new(
        definition: &Quad,
        subjects: &[NamedOrBlankNode],
        names: &Names,
    ) -> Result<(Query, Self)> {
        let expression = names.expression(definition)?;
        let (pattern, base_iri, is_ask) = match parse(expression.value(), names)? {
            Query::Select { pattern, base_iri, dataset: None } => (pattern, base_iri, false),
            Query::Ask { pattern, base_iri, dataset: None } => (pattern, base_iri, true),
            Query::Select { .. } | Query::Ask { .. } => {
                return Err(Error::invalid("an expression reads all graphs, and cannot have FROM")
                    .with_hint("use GRAPH for one of them"));
            }
            _ => return Err(Error::invalid("an expression in SPARQL is a SELECT or an ASK")),
        };
        let variable = if is_ask { None } else { Some(selected(&pattern)?) };
        let is_personal = mentions_this(&pattern);
        let (mut pattern, skip, take) = match pattern {
            GraphPattern::Slice { inner, start, length } if is_personal => (*inner, start, length),
            pattern => (pattern, 0, None),
        };
        if is_personal {
            pattern = Seed::new(definition, expression, subjects).plant(pattern)?;
        }
        if is_ask && skip == 0 {
            let inner = Box::new(pattern);
            pattern = if is_personal {
                let subjects = GraphPattern::Project { inner, variables: vec![this()] };
                GraphPattern::Distinct { inner: Box::new(subjects) }
            } else {
                GraphPattern::Slice { inner, start: 0, length: Some(1) }
            };
        }
        let query = Query::Select { dataset: None, pattern, base_iri };
        Ok((query, Self { variable, is_personal, skip, take: take.unwrap_or(usize::MAX) }))
    }

    /// The answers before any solution has come.
    pub(super) fn answers(&self) -> Answers {
        let otherwise = self.variable.is_none().then(|| Literal::from(false).into());
        Answers { is_personal: self.is_personal, rows: FxHashMap::default(), otherwise }
    }

    /// Files a solution under its subject, and returns the value if it was kept.
    pub(super) fn take<'a>(
        &self,
        solution: &QuerySolution,
        answers: &'a mut Answers,
    ) -> Option<&'a Term> {
        let subject = solution.get("this").filter(|_| self.is_personal).cloned();
        let rows = answers.rows.entry(subject).or_default();
        rows.count += 1;
        if rows.count <= self.skip || rows.count - self.skip > self.take {
            return None;
        }
        rows.values.push(match &self.variable {
            Some(variable) => solution.get(variable)?.clone(),
            None => Literal::from(true).into(),
        });
        rows.values.last()
    }
}

impl Run<'_> {
    /// Has PostgreSQL answer a definition, as [`Plan::new`] takes one.
    pub(super) async fn ask(
        &mut self,
        model: &Model,
        state: &State,
        definition: Quad,
        subjects: Vec<NamedOrBlankNode>,
    ) -> Result<Answers> {
        let names = model.names.clone();
        let (query, plan) = blocking(move || Plan::new(&definition, &subjects, &names)).await?;
        let mut request = Sparql::from_algebra(query)
            .statements(model.statements)
            .union_default_graph(true)
            .timeout(Some(self.evaluator.timeout));
        request.now = model.time().await?;
        let mut answers = plan.answers();
        let mut solutions = state.query(request).await?.solutions()?;
        while let Some(solution) = solutions.try_next().await? {
            self.spend(plan.take(&solution, &mut answers))?;
        }
        Ok(answers)
    }
}

/// The values of one expression, by subject.
pub(super) struct Answers {
    is_personal: bool,
    rows: FxHashMap<Option<Term>, Rows>,
    otherwise: Option<Term>,
}

#[derive(Default)]
struct Rows {
    count: usize,
    values: Vec<Term>,
}

impl Answers {
    pub(super) fn of(&self, subject: &NamedOrBlankNode) -> &[Term] {
        let key = self.is_personal.then(|| subject.clone().into());
        let rows = self.rows.get(&key).filter(|rows| !rows.values.is_empty());
        rows.map_or(self.otherwise.as_slice(), |rows| &rows.values)
    }
}

/// The variable that a `SELECT` gives its values in.
fn selected(pattern: &GraphPattern) -> Result<Variable> {
    let mut variables = IndexSet::new();
    pattern.on_in_scope_variable(|variable| _ = variables.insert(variable.clone()));
    if variables.len() > 1 {
        variables.shift_remove(&this());
    }
    match (variables.pop(), variables.len()) {
        (Some(variable), 0) => Ok(variable),
        (last, others) => Err(Error::invalid(format!(
            "an expression selects one variable besides ?this, and this one selects {}",
            others + usize::from(last.is_some())
        ))),
    }
}

fn parse(text: &str, names: &Names) -> Result<Query> {
    if text.len() > LONGEST {
        return Err(Error::limit(format!(
            "an expression in SPARQL is at most {} KiB long",
            LONGEST >> 10
        )));
    }
    Sparql::new(text).query(|| Ok(names.prefixes().clone()))
}
