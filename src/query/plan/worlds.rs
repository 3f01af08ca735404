//! Evaluating a pattern in all worlds at once.
//!
//! A solution holds in a world if the pattern has it in that world's snapshot. Each statement that a
//! solution uses leaves its context in a hidden variable, a *mark*, and the solution holds where all
//! its marks do. So joins, unions and filters are planned as ever. Negation takes worlds away, and
//! whatever else depends on what is absent is evaluated once for each region of like worlds.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::{Expression as E, GraphPattern as P, PropertyPathExpression as Path};
use spargebra::term::NamedNodePattern;

use super::graphs::needs_statements;
use super::operators::project;
use super::scope::Source;
use super::triples::Slot;
use super::{Plan, Planner, Scope, is_named};
use crate::context::{Context, Union, World, regions};
use crate::query::sql::{Alias, Fields, Select, list};
use crate::query::temporal::{Contexts, literal};
use crate::query::walk::{Node, conjuncts};
use crate::query::{MOST_MEMORY, out_of_memory, row_weight};
use crate::store::solutions::Row;
use crate::store::{dimensions, tracking};
use crate::{Error, Result};

const MARK: &str = "#in";

/// How many times a pattern may be evaluated, each in another set of worlds.
const MOST_REGIONS: usize = 1000;

/// Distinct solutions, each with the worlds in which it holds.
struct Held {
    variables: Vec<Variable>,
    rows: Vec<(Row, Context)>,
}

/// [`Held`] in the making.
#[derive(Default)]
struct Tally {
    rows: IndexMap<Row, Union>,
    bytes: usize,
}

impl Tally {
    fn add(&mut self, row: Row, context: Context) -> Result<()> {
        if context.is_empty() {
            return Ok(());
        }
        if !self.rows.contains_key(&row) {
            self.bytes += 2 * row_weight(&row) + 256 * context.size();
        }
        if self.bytes > MOST_MEMORY {
            return Err(out_of_memory());
        }
        self.rows.entry(row).or_default().add(context)
    }

    fn finish(self, variables: Vec<Variable>) -> Result<Held> {
        let rows = self.rows.into_iter().map(|(row, union)| Ok((row, union.finish()?)));
        Ok(Held { variables, rows: rows.collect::<Result<_>>()? })
    }
}

impl Planner<'_> {
    /// The distinct solutions that a pattern has in any world, with those worlds in `variable`.
    pub(super) fn in_all_worlds(
        &mut self,
        pattern: &P,
        variable: &Variable,
        around: &Scope,
    ) -> Result<Plan> {
        if Node::Pattern(pattern).all().any(|it| matches!(it, Node::Pattern(P::Service { .. }))) {
            return Err(Error::invalid(
                "a pattern that is read in all worlds cannot have a SERVICE",
            )
            .with_hint(
                "use kcsx:context() inside the SERVICE, and kcsx:holdsIn in place of VALID",
            ));
        }
        let source = Source { is_marked: true, ..self.source_in(World::any(), around)? };
        let scope = &Scope { source: Rc::new(source), ..around.detached() };
        let plan = self.pattern(pattern, scope)?;
        let held = self.settle(project(plan, |it| is_named(it) || is_carried(it, scope)), scope)?;
        let mut names = vec![variable.clone()];
        if around.source.is_marked {
            names.push(self.mark());
        }
        Ok(self.with_contexts(held, &names, around))
    }

    /// Plans the operators that marks do not simply pass through.
    pub(super) fn across_worlds(&mut self, pattern: &P, scope: &Scope) -> Result<Option<Plan>> {
        let is_plain = |expression| !Node::Expression(expression).has_exists();
        let plan = match pattern {
            P::Bgp { .. } | P::Values { .. } | P::Join { .. } | P::Union { .. } => return Ok(None),
            P::Graph { inner, .. } if needs_statements(inner) => return Ok(None),
            P::Extend { expression, .. } if is_plain(expression) => return Ok(None),
            P::Filter { expr, inner } if let Some(tests) = tests(expr) => {
                let plan = self.pattern(inner, scope)?;
                Some(self.tested(plan, &tests, scope)?)
            }
            P::LeftJoin { left, right, expression }
                if let Some(tests) = expression.as_ref().map_or(Some(Vec::new()), tests) =>
            {
                let [left, right] = [self.pattern(left, scope)?, self.pattern(right, scope)?];
                let (matched, unmatched) = self.divide(left, right, &tests, scope)?;
                Some(self.union(vec![matched, unmatched], scope)?)
            }
            P::Minus { left, right } if !self.share_given(left, right) => {
                self.without(left, right, scope)?
            }
            _ => None,
        };
        plan.map_or_else(|| self.by_region(pattern, scope), Ok).map(Some)
    }

    /// Makes a solution hold only where the statement `row` does.
    pub(super) fn marked(&mut self, select: Select, row: Alias) -> Select {
        let specifier = Fields::string(tracking::specifier(row));
        select.bind(self.mark(), specifier.column())
    }

    pub(crate) fn contexts(&mut self) -> Result<Arc<Contexts>> {
        if let Some(contexts) = &self.contexts {
            return Ok(Arc::clone(contexts));
        }
        let dimensions = self.engine.link.call(|tx| Box::pin(dimensions::load(tx)))?;
        Ok(Arc::clone(self.contexts.insert(Arc::new(Contexts::new(dimensions)))))
    }

    fn tested(&mut self, plan: Plan, tests: &[Test<'_>], scope: &Scope) -> Result<Plan> {
        tests.iter().try_fold(plan, |plan, test| match *test {
            Test::Plain(condition) => self.filter(plan, condition, scope),
            Test::Exists { pattern, condition, is_wanted } => {
                let (own, other) = (plan.variables(), self.pattern(pattern, scope)?);
                let tests = Vec::from_iter(condition.map(Test::Plain));
                let (left, number, pairs) = self.pairs(plan, other, &tests, scope)?;
                let left = self.cut(left, &number, pairs, is_wanted, scope)?;
                Ok(project(left, |it| own.contains_key(it) || is_carried(it, scope)))
            }
        })
    }

    /// `MINUS`, unless it depends on the solution whether the two sides share a variable.
    fn without(&mut self, left: &P, right: &P, scope: &Scope) -> Result<Option<Plan>> {
        let [left, right] = [self.pattern(left, scope)?, self.pattern(right, scope)?];
        let (ours, theirs) = (left.variables(), right.variables());
        let shared = ours.iter().filter(|(it, _)| is_named(it));
        let shared = shared.filter_map(|(it, is_certain)| Some(*is_certain & *theirs.get(it)?));
        match shared.max() {
            None => Ok(Some(left)),
            Some(true) => Ok(Some(self.divide(left, right, &[], scope)?.1)),
            Some(false) => Ok(None),
        }
    }

    /// The join of two plans, and the solutions of the left one in the worlds where it has no match.
    fn divide(
        &mut self,
        left: Plan,
        right: Plan,
        tests: &[Test<'_>],
        scope: &Scope,
    ) -> Result<(Plan, Plan)> {
        let (left, number, pairs) = self.pairs(left, right, tests, scope)?;
        let unmatched = self.cut(left, &number, pairs.clone(), false, scope)?;
        Ok((project(pairs, |it| *it != number), unmatched))
    }

    /// The solutions of `left`, and their matches, where a variable holds the position of each.
    fn pairs(
        &mut self,
        left: Plan,
        right: Plan,
        tests: &[Test<'_>],
        scope: &Scope,
    ) -> Result<(Held, Variable, Plan)> {
        let left = self.complete(left, |_| true, scope)?;
        let (left, number) = (self.settle(left, scope)?, self.hidden());
        let rows = left.rows.iter().enumerate().map(|(place, (row, context))| {
            ([&row[..], &[Some(position(place))]].concat(), context.clone())
        });
        let variables = [&left.variables[..], std::slice::from_ref(&number)].concat();
        let numbered = self.remarked(Held { variables, rows: rows.collect() }, scope);
        let pairs = self.join(numbered, right, scope)?;
        Ok((left, number, self.tested(pairs, tests, scope)?))
    }

    /// The solutions of [`pairs`](Self::pairs), in the worlds where they have a match or have none.
    fn cut(
        &mut self,
        left: Held,
        number: &Variable,
        pairs: Plan,
        keeps_matched: bool,
        scope: &Scope,
    ) -> Result<Plan> {
        let matched = self.settle(project(pairs, |it| it == number || is_mark(it)), scope)?;
        let matched: IndexMap<_, _> = matched.rows.into_iter().collect();
        let mut rows = Vec::new();
        for (place, (row, context)) in left.rows.into_iter().enumerate() {
            let found = matched.get(&vec![Some(position(place))]);
            let found = found.unwrap_or(const { &Context::NOWHERE });
            let kept = if keeps_matched { found.clone() } else { context.difference(found)? };
            rows.extend((!kept.is_empty()).then_some((row, kept)));
        }
        Ok(self.remarked(Held { variables: left.variables, rows }, scope))
    }

    /// Evaluates a pattern in one world of each set in which its statements are the same.
    fn by_region(&mut self, pattern: &P, scope: &Scope) -> Result<Plan> {
        let mut variables: IndexSet<_> =
            scope.frames.iter().map(|it| it.variable.clone()).collect();
        pattern.on_in_scope_variable(|variable| _ = variables.insert(variable.clone()));
        if let P::Path { subject, object, .. } = pattern {
            for end in [subject, object] {
                if let Slot::Variable(variable) = self.slot(end) {
                    variables.insert(variable);
                }
            }
        }
        let (variables, mut tally) = (Vec::from_iter(variables), Tally::default());
        for (place, region) in self.regions(pattern, scope)?.into_iter().enumerate() {
            let Some(world) = region.some_world() else { continue };
            let source = Rc::new(self.source_in(world, scope)?);
            let (scope, steps) = (&Scope { source, ..scope.detached() }, self.staged.len());
            let plan = self.pattern(pattern, scope)?;
            let plan = self.complete(plan, |_| true, scope)?;
            for row in self.rows(plan, &variables, scope)? {
                tally.add(row?, region.clone())?;
            }
            if place > 0 {
                // One region is enough to explain them all.
                self.staged.truncate(steps);
            }
        }
        Ok(self.remarked(tally.finish(variables)?, scope))
    }

    fn regions(&mut self, pattern: &P, scope: &Scope) -> Result<Vec<Context>> {
        let row = self.alias();
        let mut select = Select::table(&scope.source.rows, row);
        if !self.reads_any_predicate(pattern) {
            let constants = Node::Pattern(pattern).constants();
            let ids = constants.iter().filter_map(|term| self.id(term).transpose());
            let ids = ids.map(|id| Ok(id?.to_string())).collect::<Result<Vec<_>>>()?;
            select = select.filter(format!("{row}.predicate = ANY ('{{{}}}')", list(ids)));
        }
        let specifiers = Plan::Sql(self.marked(select, row).distinct(self.alias()));
        let (specifiers, contexts) = (self.collect(specifiers, scope)?, self.contexts()?);
        let too_many = || {
            Error::limit(format!(
                "a path, a subquery or a nested EXISTS would be evaluated in more sets of worlds than the limit of {MOST_REGIONS}"
            ))
            .with_hint("move it after the BIND of kcsx:context(), or narrow the worlds")
        };
        let mut cuts = IndexSet::from([self.engine.worlds.clone()]);
        for specifier in specifiers.iter().flatten().flatten() {
            let context = contexts.read(specifier)?.unwrap_or_default();
            if cuts.insert(context.intersection(&self.engine.worlds)?) && cuts.len() > MOST_REGIONS
            {
                return Err(too_many());
            }
        }
        let mut regions = regions(&cuts).map_err(|_| too_many())?;
        regions.retain(|region| !region.excludes(&self.engine.worlds));
        if regions.len() > MOST_REGIONS { Err(too_many()) } else { Ok(regions) }
    }

    /// Whether statements matter to a pattern whose predicates it does not name.
    fn reads_any_predicate(&self, pattern: &P) -> bool {
        let is_open = |end| matches!(self.slot(end), Slot::Variable(_));
        let may_stay = |it| matches!(it, Node::Path(Path::ZeroOrMore(_) | Path::ZeroOrOne(_)));
        Node::Pattern(pattern).all().any(|node| match node {
            Node::Name(NamedNodePattern::Variable(_))
            | Node::Path(Path::NegatedPropertySet(_))
            | Node::Pattern(P::Graph { .. }) => true,
            Node::Pattern(P::Path { subject, object, path }) => {
                is_open(subject) && is_open(object) && Node::Path(path).all().any(may_stay)
            }
            _ => false,
        })
    }

    /// Works out where each solution of a plan with marks holds.
    fn settle(&mut self, plan: Plan, scope: &Scope) -> Result<Held> {
        let (marks, variables): (Vec<_>, Vec<_>) = plan.variables().into_keys().partition(is_mark);
        let (contexts, mut tally) = (self.contexts()?, Tally::default());
        for row in self.rows(plan, &[&variables[..], &marks].concat(), scope)? {
            let (mut row, mut context) = (row?, self.engine.worlds.clone());
            for mark in row.drain(variables.len()..).flatten() {
                context = context.intersection(&contexts.read(&mark)?.unwrap_or_default())?;
            }
            tally.add(row, context)?;
        }
        tally.finish(variables)
    }

    fn remarked(&mut self, held: Held, scope: &Scope) -> Plan {
        let mark = self.mark();
        self.with_contexts(held, &[mark], scope)
    }

    /// Solutions as a plan, with the context of each in all of `names`.
    fn with_contexts(&mut self, held: Held, names: &[Variable], scope: &Scope) -> Plan {
        let extend = |(mut row, context): (Row, Context)| {
            row.resize(row.len() + names.len(), Some(literal(&context)));
            row
        };
        let rows = held.rows.into_iter().map(extend).collect();
        self.known([&held.variables[..], names].concat(), rows, scope)
    }

    /// What a scope reads, in other worlds.
    fn source_in(&self, world: World, scope: &Scope) -> Result<Source> {
        let Source { snapshot, statements, state, is_difference, .. } = &*scope.source;
        if *is_difference {
            return Err(Error::invalid("what was added or removed has no kcsx:context()")
                .with_hint("bind it in each of the two states, and use kcsx:difference"));
        }
        let (mut snapshot, view) = (snapshot.clone(), snapshot.view.clone());
        snapshot.view =
            self.engine.link.call(|tx| Box::pin(async move { view.in_world(tx, &world).await }))?;
        Ok(match state {
            Some(variable) => Source::in_each(snapshot, *statements, variable.clone()),
            None => Source::at(snapshot, *statements),
        })
    }

    fn mark(&mut self) -> Variable {
        Variable::new_unchecked(format!("{MARK}{}", self.alias().0))
    }
}

/// One of the conditions of a filter, all of which have to hold.
enum Test<'a> {
    Plain(&'a E),
    /// An `EXISTS` or `NOT EXISTS` that means the same as a join.
    Exists {
        pattern: &'a P,
        condition: Option<&'a E>,
        is_wanted: bool,
    },
}

fn tests(condition: &E) -> Option<Vec<Test<'_>>> {
    conjuncts(condition).into_iter().map(test).collect()
}

fn test(condition: &E) -> Option<Test<'_>> {
    let (is_wanted, pattern) = match condition {
        plain if !Node::Expression(plain).has_exists() => return Some(Test::Plain(plain)),
        E::Exists(pattern) => (true, &**pattern),
        E::Not(inner) if let E::Exists(pattern) = &**inner => (false, &**pattern),
        _ => return None,
    };
    let (pattern, condition) = match pattern {
        P::Filter { expr, inner } if !Node::Expression(expr).has_exists() => (&**inner, Some(expr)),
        pattern => (pattern, None),
    };
    let joins = |node| match node {
        Node::Pattern(it) => matches!(it, P::Bgp { .. } | P::Join { .. } | P::Union { .. }),
        _ => true,
    };
    Node::Pattern(pattern).all().all(joins).then_some(Test::Exists {
        pattern,
        condition,
        is_wanted,
    })
}

fn is_mark(variable: &Variable) -> bool {
    variable.as_str().starts_with(MARK)
}

/// Whether a variable is one that every operator has to pass on.
fn is_carried(variable: &Variable, scope: &Scope) -> bool {
    is_mark(variable) || scope.is_frame(variable)
}

fn position(place: usize) -> Term {
    Literal::from(place as u64).into()
}
