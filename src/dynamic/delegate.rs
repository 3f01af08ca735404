//! Has a worker evaluate a model, and fetches what it asks for.

use std::collections::{HashSet, VecDeque};

use chrono::Utc;
use futures_util::{StreamExt, TryStreamExt};
use oxrdf::{Quad, Term};

use super::child::{Child, Death};
use super::evaluator::Run;
use super::model::Data;
use super::names::{IMPORT, Kind};
use super::protocol::{
    Job, Node, Order, Report, Statement, Table, VERSION, Vocabulary, out_of_turn,
};
use super::{Model, Property};
use crate::error::excerpt;
use crate::{Error, ErrorKind, Result, Stream};

/// How many statements go to the worker at a time.
const BATCH: usize = 1024;

/// How many dynamic models may wait for each other.
const DEEPEST: usize = 16;

impl Run<'_> {
    /// The chosen properties, and the descriptions that they copy.
    pub(super) async fn delegate(&mut self, model: &Model) -> Result<(Vec<Property>, Vec<Quad>)> {
        let address = model.address();
        let is_cycle = self.readers.contains(&address);
        self.readers.push(address);
        if is_cycle || self.readers.len() > DEEPEST {
            let chain = self.readers.join(" → ");
            return Err(if is_cycle {
                Error::invalid(format!("these models read each other in a cycle: {chain}"))
            } else {
                Error::limit(format!("dynamic models read each other more than {DEEPEST} deep"))
            });
        }
        let job = self.job(model).await?;
        let mut child = Child::start(&self.evaluator.worker)?;
        child.send(&Order::Job(job)).await?;
        feed(&mut child, model.quads()).await?;
        let results = self.serve(model, &mut child).await?;
        self.readers.pop();
        Ok(results)
    }

    async fn job(&mut self, model: &Model) -> Result<Job> {
        Ok(Job {
            version: VERSION,
            memory: self.evaluator.memory,
            now: model.time().await?.unwrap_or_else(Utc::now),
            prefixes: Table::new(&model.names),
            vocabularies: self.vocabularies(model).await?,
            subject: model.choice.subject.clone().map(|subject| Term::from(subject).into()),
            properties: model.choice.properties.clone(),
            has_database: matches!(model.data, Data::State(_)),
        })
    }

    /// What a model imports, and what that imports, nearest first.
    async fn vocabularies(&mut self, model: &Model) -> Result<Vec<Vocabulary>> {
        let mut vocabularies = Vec::new();
        let mut seen = HashSet::from([model.address()]);
        let mut importers = VecDeque::from([model.clone()]);
        while let Some(importer) = importers.pop_front() {
            let mut imports: Vec<Quad> =
                importer.named(Kind::Step, &[IMPORT]).try_collect().await?;
            imports.sort_by_cached_key(|import| import.object.to_string());
            for import in imports {
                let address = match &import.object {
                    Term::NamedNode(iri) => iri.as_str(),
                    _ => importer.names.expression(&import)?.value().trim(),
                };
                let opened = self.open(address, &importer).await;
                let imported =
                    opened.map_err(|error| error.preceded_by(importer.names.describe(&import)))?;
                if seen.insert(imported.address()) {
                    vocabularies.push(vocabulary(&imported).await?);
                    importers.push_back(imported);
                }
            }
        }
        Ok(vocabularies)
    }

    async fn serve(
        &mut self,
        model: &Model,
        child: &mut Child,
    ) -> Result<(Vec<Property>, Vec<Quad>)> {
        let (mut properties, mut descriptions) = (Vec::new(), Vec::new());
        loop {
            match child.receive().await?.map_err(|death| self.explain(death))? {
                Report::Started(subject) => self.subject = subject,
                Report::Document { address, results, chain } => {
                    let place = format!("{chain}: {}", excerpt(&address));
                    let sent = self.document(model, &address, results, child).await;
                    sent.map_err(|error| error.preceded_by(&place))?;
                }
                Report::Query { definition, subjects, chain } => {
                    let values = self.values(model, definition, subjects).await;
                    let values = values.map_err(|error| self.blame(error, &chain))?;
                    child.send(&Order::Values(values)).await?;
                }
                Report::Computed { definition, values, copies } => {
                    let values: Vec<Term> = values.into_iter().map(Term::from).collect();
                    let copies = copies.into_iter().map(Statement::into_quad);
                    let copies = copies.collect::<Result<Vec<_>>>()?;
                    self.spend(values.iter().chain(copies.iter().map(|quad| &quad.object)))?;
                    properties.push(Property::new(definition.into_quad()?, values, &model.names)?);
                    descriptions.extend(copies);
                }
                Report::Done => return Ok((properties, descriptions)),
                Report::Failed { message, hint, is_limit } => {
                    let error =
                        if is_limit { Error::limit(message) } else { Error::invalid(message) };
                    return Err(hint.into_iter().fold(error, Error::with_hint));
                }
            }
        }
    }

    /// Sends the output model of the document at an address.
    async fn document(
        &mut self,
        reader: &Model,
        address: &str,
        results: Vec<String>,
        child: &mut Child,
    ) -> Result<()> {
        let mut model = match self.open(address, reader).await {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return child.send(&Order::Missing(error.to_string())).await.map(drop);
            }
            opened => opened?,
        };
        if model.address() == reader.address() {
            return child.send(&Order::Same).await.map(drop);
        }
        // An earlier state has the same expression, which would go on to read a still earlier one.
        if let (Data::State(one), Data::State(other)) = (&model.data, &reader.data)
            && one.repository().name() == other.repository().name()
        {
            model.choice.properties = Some(results);
        }
        let subject = self.subject.clone();
        let output = self.evaluate(model).await?;
        self.subject = subject;
        feed(child, output.whole()).await
    }

    async fn values(
        &mut self,
        model: &Model,
        definition: Statement,
        subjects: Vec<Node>,
    ) -> Result<Vec<Vec<Node>>> {
        let Data::State(state) = &model.data else { return Err(out_of_turn()) };
        let subjects = subjects.into_iter().map(Node::into_subject).collect::<Result<Vec<_>>>()?;
        let answers = self.ask(model, state, definition.into_quad()?, subjects.clone()).await?;
        let of = |subject| {
            let values = answers.of(subject);
            self.spend(values)?;
            Ok(values.iter().cloned().map(Node::from).collect())
        };
        subjects.iter().map(of).collect()
    }

    fn explain(&self, death: Death) -> Error {
        let subject = &self.subject;
        match death {
            Death::OutOfMemory => self.out_of_memory(),
            Death::OutOfStack => Error::limit(format!("{subject} is nested too deeply")),
            Death::Other(cause) => {
                Error::invalid(format!("the worker failed during {subject}: {cause}"))
            }
        }
    }
}

async fn vocabulary(model: &Model) -> Result<Vocabulary> {
    let mut steps = Vec::new();
    let mut definitions = model.of_kind(Kind::Step).await?;
    while let Some(definition) = definitions.try_next().await? {
        if let Some((_, name)) = model.names.split(definition.predicate.as_str())
            && name != IMPORT
        {
            steps.push((name.to_owned(), model.names.expression(&definition)?.value().to_owned()));
        }
    }
    Ok(Vocabulary { prefixes: Table::new(&model.names), steps })
}

async fn feed(child: &mut Child, quads: Stream<'static, Quad>) -> Result<()> {
    let mut batches = quads.map_ok(Statement::from).try_chunks(BATCH);
    while let Some(batch) = batches.next().await {
        if !child.send(&Order::Statements(batch.map_err(|failure| failure.1)?)).await? {
            return Ok(());
        }
    }
    child.send(&Order::End).await.map(drop)
}
