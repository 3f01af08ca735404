//! `SERVICE`: other states of the repository, and other endpoints.

use std::collections::HashMap;
use std::io::Read;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use oxrdf::{BlankNode, NamedNode, Term, Variable};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sparesults::{
    QueryResultsFormat, QueryResultsParser, QuerySolution, ReaderQueryResultsParserOutput,
};
use spargebra::Query;
use spargebra::algebra::GraphPattern as P;
use spargebra::term::NamedNodePattern;

use super::operators::project;
use super::scope::{Frame, Graph, Source};
use super::triples::Slot;
use super::{Plan, Planner, Scope};
use crate::model::vocabulary::{KCSX, unescape};
use crate::model::{Action, LabelName, Revision};
use crate::query::sql::{Column, Select, Shape};
use crate::query::walk::Node;
use crate::query::{Snapshot, Sparql, gather};
use crate::store::solutions::Row;
use crate::store::tracking;
use crate::{Error, ErrorKind, Result};

/// How many values the variable of a `SERVICE` may have, unless they are UIDs.
const MOST_SERVICES: usize = 1000;

impl Planner<'_> {
    pub(super) fn service(
        &mut self,
        name: &NamedNodePattern,
        inner: &P,
        is_silent: bool,
        scope: &Scope,
    ) -> Result<Plan> {
        match self.slot(&name.clone().into()) {
            Slot::Term(name) => self.named_service(&name, inner, is_silent, scope),
            Slot::Variable(name) => {
                let Some((_, values)) = scope.services.iter().find(|(it, _)| *it == name) else {
                    return self.every_state(&name, inner, scope);
                };
                let arm = |value: &Term| {
                    let plan = self.named_service(value, inner, is_silent, scope)?;
                    let binding =
                        self.table(std::slice::from_ref(&name), &[vec![Some(value.clone())]])?;
                    self.join(plan, Plan::Sql(scope.correlate(binding)), scope)
                };
                let arms = values.iter().map(arm).collect::<Result<_>>()?;
                self.union(arms, scope)
            }
        }
    }

    /// The scope for what comes after a plan, with the values that this gives to its services.
    pub(super) fn serving(
        &mut self,
        before: &Plan,
        after: Node<'_>,
        scope: &Scope,
    ) -> Result<Scope> {
        let mut scope = scope.clone();
        for name in after.services().filter(|name| before.binds(name)) {
            let is_state =
                matches!(before, Plan::Sql(select) if select.columns[name].shape == Shape::State);
            if is_state || scope.services.iter().any(|(it, _)| it == name) {
                continue;
            }
            if scope.outer.is_some() {
                return Err(Error::invalid(format!(
                    "SERVICE {name} gets its value inside an EXISTS"
                ))
                .with_hint("bind the variable before the FILTER"));
            }
            let values = self.distinct(project(before.clone(), |it| it == name), false, &scope);
            let values: Rc<[_]> =
                self.collect(values, &scope)?.into_iter().flatten().flatten().collect();
            if values.len() > MOST_SERVICES {
                return Err(Error::limit(format!(
                    "SERVICE {name} has more values than the limit of {MOST_SERVICES}"
                )));
            }
            scope.services.push((name.clone(), values));
        }
        Ok(scope)
    }

    fn named_service(
        &mut self,
        name: &Term,
        inner: &P,
        is_silent: bool,
        scope: &Scope,
    ) -> Result<Plan> {
        let is_excused = |error: &Error| {
            is_silent
                && matches!(
                    error.kind(),
                    ErrorKind::Invalid | ErrorKind::NotFound | ErrorKind::Removed | ErrorKind::Io
                )
        };
        let plan = match name {
            Term::NamedNode(iri) if let Some(local) = iri.as_str().strip_prefix(KCSX) => {
                match self.source(local, scope) {
                    Ok(source) => return self.pattern(inner, &self.elsewhere(source, scope)),
                    Err(error) => Err(error),
                }
            }
            Term::NamedNode(endpoint) => self.remote(endpoint, inner, scope),
            _ => Err(Error::invalid("a service is named by an IRI")),
        };
        match plan {
            Err(error) if is_excused(&error) => Ok(Plan::Sql(Select::default())),
            plan => plan.map_err(|error| error.preceded_by(format_args!("SERVICE {name}"))),
        }
    }

    /// Evaluates a pattern in each state up to the one that is being read.
    fn every_state(&mut self, name: &Variable, inner: &P, scope: &Scope) -> Result<Plan> {
        let (variable, alias) = (self.hidden(), self.alias());
        let Source { snapshot, statements, .. } = &*scope.source;
        let states = tracking::states(&snapshot.branch, &snapshot.view);
        let domain = Select::table(&states, alias)
            .bind(variable.clone(), Column::state(format_args!("{alias}.uid")));
        let source = Source::in_each(snapshot.clone(), *statements, variable.clone());
        self.framed(
            Frame { variable, domain: Rc::new(domain) },
            name,
            inner,
            &self.elsewhere(source, scope),
        )
    }

    /// What follows `urn:kcs:` in the name of a service.
    fn source(&mut self, name: &str, scope: &Scope) -> Result<Source> {
        let statements = scope.source.statements;
        let (kind, argument) = name.split_once(':').unwrap_or((name, ""));
        let argument = unescape(argument);
        let (action, (from, to)) = match (kind, argument.split_once("..")) {
            ("at", _) => {
                return Ok(Source::at(self.snapshot(argument.parse()?, scope)?, statements));
            }
            ("label", _) => {
                return Ok(Source::at(
                    self.snapshot(argument.parse::<LabelName>()?.into(), scope)?,
                    statements,
                ));
            }
            ("added", Some(range)) => (Action::Add, range),
            ("removed", Some(range)) => (Action::Remove, range),
            _ => {
                return Err(Error::invalid("there is no such service").with_hint(
                    "use urn:kcs:at:REV, urn:kcs:added:REV..REV or urn:kcs:removed:REV..REV",
                ));
            }
        };
        let (from, to) = (self.snapshot(from.parse()?, scope)?, self.snapshot(to.parse()?, scope)?);
        let rows = from.view.difference(&to.view, statements).only(action);
        Ok(Source { rows, may_repeat: false, is_difference: true, ..Source::at(to, statements) })
    }

    fn snapshot(&self, revision: Revision, scope: &Scope) -> Result<Snapshot> {
        let (revisions, branch) =
            (Arc::clone(&self.engine.revisions), scope.source.snapshot.branch.name.clone());
        self.engine.link.call(|tx| revisions.find(tx, branch, revision))
    }

    /// A service starts in its own default graph, but keeps to the graphs that were asked for.
    fn elsewhere(&self, source: Source, scope: &Scope) -> Scope {
        let dataset = if scope.dataset.is_given() {
            Rc::clone(&scope.dataset)
        } else {
            Rc::new(self.engine.request.dataset(None, source.snapshot.is_union))
        };
        Scope { source: Rc::new(source), dataset, graph: Graph::Default, ..scope.clone() }
    }

    fn remote(&mut self, endpoint: &NamedNode, inner: &P, scope: &Scope) -> Result<Plan> {
        let mut variables = IndexSet::new();
        inner.on_in_scope_variable(|variable| _ = variables.insert(variable.clone()));
        let pattern = P::Project {
            inner: inner.clone().into(),
            variables: variables.iter().cloned().collect(),
        };
        let query = Query::Select { dataset: None, pattern, base_iri: None }.to_string();
        let parameter = format!("query={}", utf8_percent_encode(&query, NON_ALPHANUMERIC));
        let format = QueryResultsFormat::Json;
        let body = reach(&self.engine.request, endpoint, &parameter, format.media_type())?;
        let ReaderQueryResultsParserOutput::Solutions(solutions) =
            QueryResultsParser::from_format(format).for_reader(body).map_err(Error::invalid)?
        else {
            return Err(Error::invalid("the endpoint did not answer with solutions"));
        };
        // Its blank nodes are none of ours, whatever their labels.
        let mut nodes = HashMap::<_, BlankNode>::new();
        let mut own = |term: &Term| match term {
            Term::BlankNode(node) => nodes.entry(node.clone()).or_default().clone().into(),
            term => term.clone(),
        };
        let mut row = |solution: QuerySolution| {
            variables.iter().map(|it| solution.get(it).map(&mut own)).collect::<Row>()
        };
        let rows = gather(solutions.map(|solution| {
            self.engine.link.check().and(solution.map(&mut row).map_err(Error::invalid))
        }))?;
        Ok(self.known(variables, rows, scope))
    }
}

/// Asks a web address, if the request is allowed to.
pub(crate) fn reach(
    request: &Sparql,
    address: &NamedNode,
    parameter: &str,
    accept: &str,
) -> Result<Box<dyn Read + Send>> {
    let address = address.as_str().split('#').next().unwrap_or_default();
    if !["http://", "https://"].iter().any(|scheme| address.starts_with(scheme)) {
        return Err(Error::invalid("only http and https addresses can be read")
            .with_hint("check in files with `kcs import`"));
    }
    let Some(fetch) = &request.fetch else {
        return Err(Error::invalid("requests may not reach other servers")
            .with_hint("the operator can allow it with --allow-remote"));
    };
    let joint = if parameter.is_empty() {
        ""
    } else if address.contains('?') {
        "&"
    } else {
        "?"
    };
    Ok(fetch.fetch(&[address, joint, parameter].concat(), accept)?)
}
