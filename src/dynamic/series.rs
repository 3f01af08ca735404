//! Values across a range of versions.

use std::future::ready;

use async_stream::try_stream;
use chrono::{DateTime, SecondsFormat, Utc};
use futures_util::{StreamExt, TryStreamExt, stream};
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term, Variable};

use super::model::Data;
use super::{Evaluator, Model, Output, Property};
use crate::when::When;
use crate::{Answer, Branch, Error, ErrorKind, Result, Revision, Solutions, State, Stream, Update};

const COLUMNS: [&str; 6] = ["uid", "time", "label", "subject", "value", "error"];

/// The states that led to a model's, each to be evaluated as that is.
///
/// The evaluator's limits hold for each state alone. A state that passes one ends the series.
#[derive(Clone, Debug)]
#[must_use]
pub struct Series {
    evaluator: Evaluator,
    last: Model,
    first: Option<Revision>,
    is_labelled: bool,
}

/// What the chosen properties were after one update.
#[derive(Debug)]
#[non_exhaustive]
pub struct Sample {
    /// The update.
    pub update: Update,
    /// The properties, or why that state's expressions cannot be evaluated.
    pub properties: Result<Vec<Property>>,
}

impl Evaluator {
    /// All states up to that of a model.
    pub fn series(&self, last: Model) -> Series {
        Series { evaluator: self.clone(), last, first: None, is_labelled: false }
    }
}

impl Series {
    /// Starts from this state, in place of the first.
    pub fn since(self, first: Revision) -> Self {
        Self { first: Some(first), ..self }
    }

    /// Takes only the states that have a label.
    pub fn labelled(self, is_labelled: bool) -> Self {
        Self { is_labelled, ..self }
    }

    /// One for each state, oldest first.
    pub fn samples(self) -> Stream<'static, Sample> {
        Box::pin(try_stream! {
            let last = match &self.last.data {
                Data::State(state) => state,
                Data::Document(_) => Err(Error::invalid("a document has no versions"))?,
            };
            let branch = last.repository().branch(last.branch());
            for update in self.updates(&branch, last).await? {
                let state = match branch.at(&update.uid.into()).await {
                    // History control can keep an update and remove its state.
                    Err(error) if error.kind() == ErrorKind::Removed => continue,
                    state => state?,
                };
                let as_of = self.last.as_of.filter(|_| update.uid == last.uid());
                let properties = match self.evaluate(state, as_of).await {
                    Ok(output) => Ok(output.properties),
                    Err(error) if is_of_one_state(&error) => Err(error),
                    Err(error) => Err(error.preceded_by(format!("state {}", update.uid)))?,
                };
                yield Sample { update, properties };
            }
        })
    }

    /// The samples as solutions, which [`Answer::render`] writes as a table or as CSV.
    ///
    /// The columns are `uid`, `time`, `label`, `subject`, `value` and `error`. There is a row for
    /// each value, and at least one for each state.
    pub fn table(self) -> Answer {
        let rows = self.samples().map_ok(|sample| stream::iter(sample.rows()).map(Ok));
        let columns = COLUMNS.map(Variable::new_unchecked).into();
        Answer::Solutions(Solutions::new(columns, rows.try_flatten().boxed()))
    }

    /// Evaluates a state as the last one is, but with its own prefixes.
    async fn evaluate(&self, state: State, as_of: Option<DateTime<Utc>>) -> Result<Output> {
        let Model { data, names, .. } = Model::state(state).await?;
        let model = Model { data, names, as_of, ..self.last.clone() };
        self.evaluator.evaluate(model.when(self.last.world.clone(), Model::in_world)).await
    }

    async fn updates(&self, branch: &Branch, last: &State) -> Result<Vec<Update>> {
        let first = match &self.first {
            Some(revision) => branch.at(revision).await?.last_update().await?,
            None => None,
        };
        let since = first.as_ref().map(|first| first.uid);
        let log = last.log(None).try_take_while(|update| ready(Ok(Some(update.uid) >= since)));
        let mut updates: Vec<Update> = log.try_collect().await?;
        updates.reverse();
        if let Some(first) = first
            && updates.first().is_none_or(|oldest| oldest.uuid != first.uuid)
        {
            return Err(Error::invalid(format!(
                "the state {}@{} did not lead to {}@{}",
                first.branch,
                first.uid,
                last.branch(),
                last.uid()
            )));
        }
        updates.retain(|update| !self.is_labelled || !update.labels.is_empty());
        Ok(updates)
    }
}

impl Sample {
    fn rows(self) -> Vec<Vec<Option<Term>>> {
        let Update { uid, time, labels, .. } = &self.update;
        let text = |text: String| Some(Term::from(Literal::from(text)));
        let time = time.to_rfc3339_opts(SecondsFormat::Secs, true);
        let labels: Vec<_> = labels.iter().map(ToString::to_string).collect();
        let state: [Option<Term>; 3] = [
            Some(Literal::from(uid.get()).into()),
            Some(Literal::new_typed_literal(time, xsd::DATE_TIME).into()),
            text(labels.join(" ")).filter(|_| !labels.is_empty()),
        ];
        let row = |rest: [Option<Term>; 3]| [state.clone(), rest].concat();
        let properties = match self.properties {
            Ok(properties) => properties,
            Err(error) => return vec![row([None, None, text(error.to_string())])],
        };
        let mut rows = Vec::new();
        for Property { subject, values, .. } in properties {
            let of_subject = |value| row([Some(subject.clone().into()), value, None]);
            rows.extend(values.is_empty().then(|| of_subject(None)));
            rows.extend(values.into_iter().map(Some).map(of_subject));
        }
        if rows.is_empty() { vec![row([None, None, None])] } else { rows }
    }
}

/// Whether the fault is in a state's expressions, or in what they name.
fn is_of_one_state(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Invalid | ErrorKind::NotFound | ErrorKind::Removed)
}
