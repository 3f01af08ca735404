//! From algebra to a plan, bottom-up. An operator goes to PostgreSQL if its operands did and SQL
//! means exactly the same; otherwise it is left to `spareval`.

mod aggregates;
mod bindings;
mod conditions;
mod describe;
mod expressions;
mod graphs;
mod history;
mod joins;
mod modifiers;
mod operators;
mod paths;
mod scope;
mod services;
mod triples;
mod worlds;

use std::collections::HashMap;
use std::sync::Arc;

use chrono::{SecondsFormat, Utc};
use oxiri::Iri;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::GraphPattern;

pub(super) use bindings::own_context;
pub(super) use scope::{Dataset, DefaultGraph, Scope};
pub(super) use services::reach;

use super::residual::{Input, Residual, Rest, Variables};
use super::sql::{Alias, Column, Select};
use super::temporal::Contexts;
use super::walk::Node;
use super::{Engine, Step, flatten, gather, row_weight};
use crate::model::{TermId, Value, ValueKind};
use crate::store::dictionary;
use crate::store::solutions::{self, Row};
use crate::{Error, Result};

/// The most solutions that are worked out first, so that SQL can go on from them.
const MOST_STAGED: usize = 20_000;

/// Some patterns and expressions are planned more than once.
const MOST_STEPS: usize = 500_000;

#[derive(Clone)]
pub(super) enum Plan {
    Sql(Select),
    Rest(Rest),
}

impl Plan {
    fn variables(&self) -> Variables {
        match self {
            Self::Sql(select) => select
                .columns
                .iter()
                .map(|(name, column)| (name.clone(), column.is_certain))
                .collect(),
            Self::Rest(rest) => rest.variables.clone(),
        }
    }

    fn binds(&self, variable: &Variable) -> bool {
        match self {
            Self::Sql(select) => select.columns.contains_key(variable),
            Self::Rest(rest) => rest.variables.contains_key(variable),
        }
    }
}

pub(crate) type Rows<'a> = Box<dyn Iterator<Item = Result<Row>> + 'a>;

pub(super) struct Planner<'a> {
    engine: &'a Engine,
    residual: Residual,
    ids: HashMap<Term, Option<TermId>>,
    /// Whether the query can meet such literals, once that is known.
    has_floats: Option<bool>,
    has_durations: Option<bool>,
    contexts: Option<Arc<Contexts>>,
    now: Literal,
    names: usize,
    steps: usize,
    /// What was evaluated while planning.
    staged: Vec<Step>,
}

impl<'a> Planner<'a> {
    pub(super) fn new(engine: &'a Engine, base: Option<Iri<String>>) -> Self {
        Self {
            engine,
            residual: Residual::new(&engine.link, base),
            ids: HashMap::new(),
            has_floats: None,
            has_durations: None,
            contexts: None,
            now: Literal::new_typed_literal(
                engine
                    .request
                    .now
                    .unwrap_or_else(Utc::now)
                    .to_rfc3339_opts(SecondsFormat::Micros, true),
                xsd::DATE_TIME,
            ),
            names: 0,
            steps: 0,
            staged: Vec::new(),
        }
    }

    /// Plans a whole query's pattern, so that it binds the variables that the caller gave values.
    pub(super) fn plan(&mut self, pattern: &GraphPattern, scope: &Scope) -> Result<Plan> {
        Node::Pattern(pattern).check_size()?;
        let given = &self.engine.request.bindings;
        let constants =
            Node::Pattern(pattern).constants().into_iter().chain(given.values().cloned());
        self.look_up(constants.chain(scope.dataset.names()))?;
        let plan = self.pattern(pattern, scope)?;
        given.keys().try_fold(plan, |plan, variable| {
            self.extend(plan, variable, &variable.clone().into(), scope)
        })
    }

    /// A plan's solutions. Nothing else can use the transaction until they have been read.
    pub(super) fn run(&mut self, plan: Plan, variables: &[Variable]) -> Result<Rows<'static>> {
        Ok(match plan {
            Plan::Sql(select) => Box::new(flatten(solutions::stream(
                &self.engine.link,
                select.spell(variables, self.alias()),
            )?)),
            Plan::Rest(rest) => Box::new(self.residual.evaluate(rest.pattern, variables)?),
        })
    }

    /// The steps that were taken to make a plan, and then its own.
    pub(super) fn steps(mut self, plan: Plan, variables: &[Variable]) -> Vec<Step> {
        let last = match plan {
            Plan::Sql(select) => Step::Sql(select.spell(variables, self.alias())),
            Plan::Rest(rest) => rest.step,
        };
        self.staged.push(last);
        self.staged
    }

    fn pattern(&mut self, pattern: &GraphPattern, scope: &Scope) -> Result<Plan> {
        Ok(match self.operator(pattern, scope)? {
            Plan::Sql(select) => Plan::Sql(self.with_room(select)),
            rest @ Plan::Rest(_) => rest,
        })
    }

    /// The same solutions, in a form that more can be joined to.
    fn with_room(&mut self, select: Select) -> Select {
        if select.is_crowded() { select.fence(self.alias()) } else { select }
    }

    fn operator(&mut self, pattern: &GraphPattern, scope: &Scope) -> Result<Plan> {
        use GraphPattern as P;
        self.step()?;
        if scope.source.is_marked
            && let Some(plan) = self.across_worlds(pattern, scope)?
        {
            return Ok(plan);
        }
        match pattern {
            P::Bgp { patterns } => self.basic(patterns, scope),
            P::Path { subject, path, object } => {
                self.path(subject, path, object, scope).map(Plan::Sql)
            }
            P::Values { variables, bindings } => self.values(variables, bindings, scope),
            P::Join { .. } => self.conjunction(pattern, scope),
            P::LeftJoin { left, right, expression } => {
                self.optional(left, right, expression.as_ref(), scope)
            }
            P::Minus { left, right } => self.subtraction(left, right, scope),
            P::Union { .. } => self.disjunction(pattern, scope),
            P::Filter { expr, inner } => {
                self.pattern(inner, scope).and_then(|plan| self.filter(plan, expr, scope))
            }
            P::Extend { inner, variable, expression } => {
                self.binding(inner, variable, expression, scope)
            }
            P::Group { inner, variables, aggregates } => {
                self.grouping(inner, variables, aggregates, scope)
            }
            P::Graph { name, inner } => self.graph(name, inner, scope),
            P::Service { name, inner, silent } => self.service(name, inner, *silent, scope),
            P::Slice { .. }
            | P::Distinct { .. }
            | P::Reduced { .. }
            | P::Project { .. }
            | P::OrderBy { .. } => self.modified(pattern, scope),
        }
    }

    /// Whether operators may go to the database. Below an `EXISTS` that `spareval` evaluates, they
    /// would not see the outer variables.
    fn pushes(&self, scope: &Scope) -> bool {
        self.engine.request.pushdown && scope.focus.is_none()
    }

    /// A plan as an operand for `spareval`.
    fn rest(&mut self, plan: Plan, scope: &Scope) -> Rest {
        let variables = plan.variables();
        match plan {
            Plan::Rest(rest) => rest,
            Plan::Sql(select) => {
                let statement = self
                    .narrowed(select, scope)
                    .spell(&variables.keys().cloned().collect::<Vec<_>>(), self.alias());
                self.residual.leaf(Input::Sql(statement), variables, scope.focus.as_ref())
            }
        }
    }

    /// Leaves out solutions that would match nothing in what they are about to be joined with.
    fn narrowed(&self, select: Select, scope: &Scope) -> Select {
        let Some(seeds) = scope.seeds.as_ref().filter(|_| self.pushes(scope)) else {
            return select;
        };
        let mut certain = select.columns.clone();
        certain.retain(|variable, column| column.is_certain && scope.is_seeded(variable));
        if certain.is_empty() {
            select
        } else {
            select.filter(Select::clone(seeds).correlate(&certain).exists())
        }
    }

    /// Makes SQL of a plan that has few solutions, by evaluating it now.
    fn stage(&mut self, plan: Plan, scope: &Scope) -> Result<Plan> {
        match plan {
            Plan::Rest(rest) if self.pushes(scope) && scope.outer.is_none() && !rest.is_large => {
                let variables = rest.variables.keys().cloned().collect::<Vec<_>>();
                let rows = self.residual.evaluate(rest.pattern.clone(), &variables)?;
                let rows = gather(rows.take(MOST_STAGED + 1))?;
                if rows.len() > MOST_STAGED || rows.iter().map(row_weight).sum::<usize>() > 16 << 20
                {
                    return Ok(Plan::Rest(Rest { is_large: true, ..rest }));
                }
                self.staged.push(rest.step);
                self.table(&variables, &rows).map(Plan::Sql)
            }
            plan => Ok(plan),
        }
    }

    /// All of a plan's solutions, now, in the order of its variables.
    fn collect(&mut self, plan: Plan, scope: &Scope) -> Result<Vec<Row>> {
        let variables = plan.variables().into_keys().collect::<Vec<_>>();
        gather(self.rows(plan, &variables, scope)?)
    }

    /// A plan's solutions, for use in planning.
    fn rows(&mut self, plan: Plan, variables: &[Variable], scope: &Scope) -> Result<Rows<'static>> {
        let rest = self.rest(plan, &scope.detached());
        self.staged.push(rest.step);
        Ok(Box::new(self.residual.evaluate(rest.pattern, variables)?))
    }

    /// Solutions that are known, as a plan.
    fn known(
        &mut self,
        variables: impl IntoIterator<Item = Variable>,
        rows: Vec<Row>,
        scope: &Scope,
    ) -> Plan {
        let is_certain = |(place, variable)| {
            (variable, rows.iter().all(|row: &Row| Option::is_some(&row[place])))
        };
        let variables = variables.into_iter().enumerate().map(is_certain).collect();
        Plan::Rest(self.residual.leaf(Input::Rows(rows.into()), variables, scope.focus.as_ref()))
    }

    /// Solutions that are known, as SQL.
    fn table(&mut self, variables: &[Variable], rows: &[Row]) -> Result<Select> {
        self.look_up(rows.iter().flatten().flatten().cloned())?;
        // If one term of a column has no id, the others would each be looked up by theirs.
        let id = |term: &Term| self.ids.get(term).copied().flatten();
        let has_ids = |place| {
            rows.iter()
                .filter_map(|row: &Row| Option::as_ref(&row[place]))
                .all(|it| id(it).is_some())
        };
        let have_ids: Vec<_> = (0..variables.len()).map(has_ids).collect();
        let cell = |(cell, has_ids): (&Option<Term>, &bool)| {
            cell.as_ref().map(|term| Column::constant(term.as_ref(), id(term).filter(|_| *has_ids)))
        };
        let rows: Vec<_> =
            rows.iter().map(|row| row.iter().zip(&have_ids).map(cell).collect()).collect();
        Ok(Select::values(variables, &rows, self.alias()))
    }

    fn constant(&mut self, term: &Term) -> Result<Column> {
        Ok(Column::constant(term.as_ref(), self.id(term)?))
    }

    fn id(&mut self, term: &Term) -> Result<Option<TermId>> {
        if !self.ids.contains_key(term) {
            self.look_up([term.clone()])?;
        }
        Ok(self.ids.get(term).copied().flatten())
    }

    fn look_up(&mut self, terms: impl IntoIterator<Item = Term>) -> Result<()> {
        let new: Vec<_> = terms
            .into_iter()
            .filter(|term| {
                !self.ids.contains_key(term) && self.ids.insert(term.clone(), None).is_none()
            })
            .collect();
        for term in &new {
            if matches!(term, Term::Literal(it) if [xsd::FLOAT, xsd::DOUBLE].contains(&it.datatype()))
            {
                self.has_floats = Some(true);
            } else if Value::from(term.as_ref()).kind == ValueKind::Duration {
                self.has_durations = Some(true);
            }
        }
        if !new.is_empty() {
            let found = self.engine.link.call(|tx| {
                Box::pin(async move { Ok((dictionary::find_all(tx, &new).await?, new)) })
            })?;
            self.ids.extend(found.1.into_iter().zip(found.0));
        }
        Ok(())
    }

    fn has_floats(&mut self) -> Result<bool> {
        let ask = || self.engine.link.call(|tx| Box::pin(dictionary::has_floats(tx)));
        Ok(*self.has_floats.insert(self.has_floats.map_or_else(ask, Ok)?))
    }

    fn has_durations(&mut self) -> Result<bool> {
        let ask = || self.engine.link.call(|tx| Box::pin(dictionary::has_durations(tx)));
        Ok(*self.has_durations.insert(self.has_durations.map_or_else(ask, Ok)?))
    }

    fn alias(&mut self) -> Alias {
        self.names += 1;
        Alias(self.names)
    }

    /// A variable that no query can name.
    fn hidden(&mut self) -> Variable {
        Variable::new_unchecked(format!("#{}", self.alias().0))
    }

    fn step(&mut self) -> Result<()> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(Error::limit(format!(
                "planning takes more steps than the limit of {MOST_STEPS}"
            )));
        }
        self.engine.link.check()
    }
}

/// Whether a variable is the query's own, and not one that stands for a blank node or is hidden.
fn is_named(variable: &Variable) -> bool {
    !variable.as_str().starts_with('#')
}
