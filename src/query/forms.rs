//! `SELECT`, `ASK`, `CONSTRUCT` and `DESCRIBE`. Each gives rows.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use indexmap::IndexSet;
use oxiri::Iri;
use oxrdf::{Quad, Variable};
use spargebra::Query;
use spargebra::algebra::{GraphPattern, QueryDataset};

use super::plan::{Plan, Planner, Rows, Scope};
use super::template::Template;
use super::temporal::Contexts;
use super::{Engine, MOST_MEMORY, gather, out_of_memory};
use crate::context::unite;
use crate::formats::multi::{Reification, Reifier};
use crate::store::prefixes;
use crate::store::solutions::Row;
use crate::{Error, Result};

/// How many resources one statement describes.
const DESCRIBED_AT_ONCE: usize = 20_000;

/// How many statements with contexts a `CONSTRUCT` may make. They are united in memory.
const MOST_REIFIED: usize = 500_000;

/// What the rows of an answer stand for.
pub(crate) enum Form {
    Solutions(Vec<Variable>),
    /// True if there is a row.
    Boolean,
    /// Subject, predicate and object.
    Triples,
}

/// A query that is ready to run.
struct Planned<'a> {
    planner: Planner<'a>,
    scope: Scope,
    plan: Plan,
    variables: Vec<Variable>,
    ending: Ending,
}

enum Ending {
    Select,
    Ask,
    Construct(Template),
    Describe,
}

impl Engine {
    pub(crate) fn answer(&self) -> Result<(Form, Rows<'_>)> {
        let Planned { mut planner, scope, plan, variables, ending } = self.plan_query()?;
        if matches!(&ending, Ending::Construct(template) if template.has_context()) {
            // Loaded first, since the transaction is busy until the rows have been read.
            planner.contexts()?;
        }
        let rows = planner.run(plan, &variables)?;
        Ok(match ending {
            Ending::Select => (Form::Solutions(variables), rows),
            Ending::Ask => (Form::Boolean, rows),
            Ending::Construct(template) if template.has_context() => {
                (Form::Triples, temporal_graph(&template, rows, &*planner.contexts()?)?)
            }
            Ending::Construct(template) => {
                let triples = rows.flat_map(move |row| match row {
                    Ok(row) => template.fill(&row).flatten().map(triple).map(Ok).collect(),
                    Err(error) => vec![Err(error)],
                });
                (Form::Triples, distinct(Box::new(triples)))
            }
            Ending::Describe => {
                let values = gather(distinct(rows))?.into_iter().flatten().flatten();
                let resources: IndexSet<_> = values.filter(|term| !term.is_literal()).collect();
                let resources: Vec<Row> =
                    resources.into_iter().map(|term| vec![Some(term)]).collect();
                let parts =
                    resources.chunks(DESCRIBED_AT_ONCE).map(<[Row]>::to_vec).collect::<Vec<_>>();
                let triples = parts.into_iter().flat_map(move |part| {
                    planner
                        .describe(&part, &scope)
                        .unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
                });
                (Form::Triples, distinct(Box::new(triples)))
            }
        })
    }

    /// The steps of the plan, with the SQL of each.
    pub(crate) fn explain(&self) -> Result<String> {
        let Planned { planner, plan, variables, .. } = self.plan_query()?;
        let steps: Vec<_> =
            planner.steps(plan, &variables).iter().map(ToString::to_string).collect();
        let text = steps.join("\nThen, with those solutions:\n");
        self.link.call(|tx| Box::pin(async move { Ok(tx.qualify(&text)) }))
    }

    pub(super) fn planner(
        &self,
        dataset: Option<&QueryDataset>,
        base: Option<Iri<String>>,
    ) -> (Planner<'_>, Scope) {
        let dataset = self.request.dataset(dataset, self.home.is_union);
        (Planner::new(self, base), Scope::new(self.home.clone(), self.request.statements, dataset))
    }

    fn plan_query(&self) -> Result<Planned<'_>> {
        let branch = self.home.branch.clone();
        let stored =
            || self.link.call(|tx| Box::pin(async move { prefixes::load(tx, &branch).await }));
        let (ending, dataset, pattern, base) = match self.request.query(stored)? {
            Query::Select { dataset, pattern, base_iri } => {
                (Ending::Select, dataset, pattern, base_iri)
            }
            Query::Describe { dataset, pattern, base_iri } => {
                (Ending::Describe, dataset, pattern, base_iri)
            }
            Query::Ask { dataset, pattern, base_iri } => {
                let first =
                    GraphPattern::Slice { inner: pattern.into(), start: 0, length: Some(1) };
                (Ending::Ask, dataset, first, base_iri)
            }
            Query::Construct { template: triples, dataset, pattern, base_iri } => {
                let mut template = Template::default();
                for triple in triples {
                    template.push_triple(triple);
                }
                (Ending::Construct(template), dataset, pattern, base_iri)
            }
        };
        let (mut planner, scope) = self.planner(dataset.as_ref(), base);
        let plan = planner.plan(&pattern, &scope)?;
        let variables = match &ending {
            Ending::Ask => Vec::new(),
            Ending::Construct(template) => template.variables(),
            Ending::Select | Ending::Describe => in_scope(&pattern),
        };
        Ok(Planned { planner, scope, plan, variables, ending })
    }
}

fn triple(quad: Quad) -> Row {
    vec![Some(quad.subject.into()), Some(quad.predicate.into()), Some(quad.object)]
}

/// A template's statements, each with all its worlds, in the reification of Temporal RDF.
fn temporal_graph(
    template: &Template,
    rows: Rows<'_>,
    contexts: &Contexts,
) -> Result<Rows<'static>> {
    let mut statements = Vec::new();
    for row in gather(rows)? {
        let context = template.context(&row, contexts)?;
        statements.extend(template.fill(&row).flatten().map(|quad| (quad, context.clone())));
        if statements.len() > MOST_REIFIED {
            return Err(Error::limit(format!(
                "a temporal graph has more statements than the limit of {MOST_REIFIED}"
            )));
        }
    }
    let mut reifier = Reifier::new(Reification::Intervals);
    let declarations = reifier.declare(&contexts.dimensions);
    // A statement becomes ten or more, so they are made as they are read.
    let described =
        unite(statements)?.into_iter().map(move |(quad, context)| reifier.reify(quad, &context));
    Ok(Box::new(std::iter::once(Ok(declarations)).chain(described).flat_map(|quads| match quads {
        Ok(quads) => quads.into_iter().map(triple).map(Ok).collect(),
        Err(error) => vec![Err(error)],
    })))
}

fn in_scope(pattern: &GraphPattern) -> Vec<Variable> {
    let mut variables = IndexSet::new();
    pattern.on_in_scope_variable(|variable| _ = variables.insert(variable.clone()));
    variables.into_iter().collect()
}

/// Each row once. Only a 128-bit hash of each is kept.
fn distinct(rows: Rows<'_>) -> Rows<'_> {
    let (hashers, mut seen) = ([RandomState::new(), RandomState::new()], HashSet::new());
    Box::new(rows.filter_map(move |row| match row {
        Ok(_) if seen.len() > MOST_MEMORY / 32 => Some(Err(out_of_memory())),
        Ok(row) => {
            seen.insert(hashers.each_ref().map(|hasher| hasher.hash_one(&row))).then_some(Ok(row))
        }
        failed => Some(failed),
    }))
}
