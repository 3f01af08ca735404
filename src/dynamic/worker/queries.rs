//! The values of a model's expressions in SPARQL: from PostgreSQL for a state, or else from here.

use oxrdf::{Dataset, GraphNameRef, Quad, QuadRef};
use rustc_hash::FxHashMap;
use spareval::{QueryEvaluator, QueryResults};

use super::definitions::Definitions;
use super::engine::Engine;
use crate::dynamic::names::Names;
use crate::dynamic::protocol::{Job, Node, Order, Report, Statement, out_of_turn};
use crate::dynamic::sparql::Plan;
use crate::{Error, Result};

pub(super) struct Queries<'a> {
    /// The model, if it is in no database and has queries.
    dataset: Option<Dataset>,
    /// The one subject that is asked about, if there is one.
    chosen: Option<Node>,
    /// The subjects that have each predicate with each text.
    sharers: FxHashMap<(&'a str, &'a Node), Vec<&'a Node>>,
    /// By subject, predicate and text.
    answers: FxHashMap<(&'a Node, &'a str, &'a Node), Vec<Node>>,
}

impl<'a> Queries<'a> {
    pub(super) fn new(
        definitions: &'a Definitions,
        statements: &[Statement],
        job: &Job,
    ) -> Result<Self> {
        let mut sharers = FxHashMap::<_, Vec<_>>::default();
        let all = definitions
            .all_valued()
            .flat_map(|(valued, ..)| definitions.of(valued).values())
            .flatten();
        for Statement(subject, predicate, text, _) in
            all.filter(|one| one.xpath.is_none()).map(|one| &one.statement)
        {
            sharers.entry((predicate.as_str(), text)).or_default().push(subject);
        }
        let dataset =
            (!job.has_database && !sharers.is_empty()).then(|| dataset(statements)).transpose()?;
        Ok(Self { dataset, chosen: job.subject.clone(), sharers, answers: FxHashMap::default() })
    }
}

impl<'a> Engine<'a> {
    /// The values of one definition, which `label` names unless it is under way. All subjects
    /// that have the same one are answered with it.
    pub(super) fn answer(
        &mut self,
        definition: &'a Statement,
        label: Option<String>,
    ) -> Result<Vec<Node>> {
        let Statement(subject, predicate, text, _) = definition;
        let key = (subject, predicate.as_str(), text);
        if !self.queries.answers.contains_key(&key) {
            let subjects = match self.queries.sharers.get(&(key.1, text)) {
                Some(all) if self.queries.chosen.as_ref() != Some(subject) => all.clone(),
                _ => vec![subject],
            };
            let asked: Vec<Node> = subjects.iter().copied().cloned().collect();
            let values = if let Some(dataset) = &self.queries.dataset {
                evaluate(dataset, &definition.clone().into_quad()?, asked, &self.definitions.names)?
            } else {
                let request = Report::Query {
                    definition: definition.clone(),
                    subjects: asked,
                    chain: self.chain(label),
                };
                let Order::Values(values) = self.link.ask(&request)? else {
                    return Err(out_of_turn());
                };
                values
            };
            self.queries
                .answers
                .extend(subjects.into_iter().map(|subject| (subject, key.1, text)).zip(values));
        }
        self.queries.answers.get(&key).cloned().ok_or_else(out_of_turn)
    }
}

/// The named graphs, and all graphs together as the default one.
fn dataset(statements: &[Statement]) -> Result<Dataset> {
    let mut dataset = Dataset::new();
    for statement in statements {
        let quad = statement.clone().into_quad()?;
        dataset.insert(QuadRef { graph_name: GraphNameRef::DefaultGraph, ..quad.as_ref() });
        dataset.insert(&quad);
    }
    Ok(dataset)
}

fn evaluate(
    dataset: &Dataset,
    definition: &Quad,
    subjects: Vec<Node>,
    names: &Names,
) -> Result<Vec<Vec<Node>>> {
    let subjects = subjects.into_iter().map(Node::into_subject).collect::<Result<Vec<_>>>()?;
    let (query, plan) = Plan::new(definition, &subjects, names)?;
    let mut answers = plan.answers();
    if let QueryResults::Solutions(solutions) =
        QueryEvaluator::new().prepare(&query).execute(dataset).map_err(Error::invalid)?
    {
        for solution in solutions {
            plan.take(&solution.map_err(Error::invalid)?, &mut answers);
        }
    }
    let of = |subject| answers.of(subject).iter().cloned().map(Node::from).collect();
    Ok(subjects.iter().map(of).collect())
}
