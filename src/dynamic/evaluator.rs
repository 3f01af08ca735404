//! Limits and permissions, and the course of one evaluation.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use futures_util::{FutureExt, TryStreamExt};
use indexmap::IndexMap;
use oxrdf::{Quad, Term};

use super::model::Data;
use super::names::is_sparql;
use super::{Model, Output, Property};
use crate::{Error, ErrorKind, Repository, RepositoryName, Result, State};

type Opener = dyn Fn(RepositoryName) -> BoxFuture<'static, Result<Repository>> + Send + Sync;

/// Evaluates models, within limits. Expressions reach nothing beyond their own repository but
/// what is allowed here, and never the network.
#[derive(Clone)]
#[must_use]
pub struct Evaluator {
    pub(super) timeout: Duration,
    pub(super) memory: u64,
    pub(super) worker: PathBuf,
    pub(super) folders: Vec<PathBuf>,
    pub(super) repositories: Option<Arc<Opener>>,
}

impl Default for Evaluator {
    fn default() -> Self {
        Self {
            timeout: Self::TIMEOUT,
            memory: Self::MEMORY,
            worker: "kcs".into(),
            folders: Vec::new(),
            repositories: None,
        }
    }
}

impl Evaluator {
    /// How long an evaluation may take, unless told otherwise.
    pub(crate) const TIMEOUT: Duration = Duration::from_mins(1);

    /// How many bytes of memory an evaluation may take, unless told otherwise.
    pub(crate) const MEMORY: u64 = 2 << 30;

    /// Limits the time of an evaluation, with that of all the models that it reads. The default is
    /// a minute.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Limits the bytes that each model's worker may take, and those of all results together. The
    /// default is 2 GiB.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Names the program that evaluates XPath, in place of the `kcs` on the `PATH`.
    ///
    /// That is a `kcs` binary of this release or a later one, or your own program if it
    /// calls `kcs::dynamic::work` when asked to.
    pub fn worker(self, program: impl Into<PathBuf>) -> Self {
        Self { worker: program.into(), ..self }
    }

    /// Lets `fn:doc` read the files in and below a folder.
    pub fn allow_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folders.push(folder.into());
        self
    }

    /// Lets `fn:doc` read the other repositories that `open` gives.
    ///
    /// ```no_run
    /// # fn with(database: kcs::Database) -> kcs::dynamic::Evaluator {
    /// kcs::dynamic::Evaluator::default().repositories(move |name| {
    ///     let database = database.clone();
    ///     async move { database.repository(&name).await }
    /// })
    /// # }
    /// ```
    pub fn repositories<F>(self, open: impl Fn(RepositoryName) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Repository>> + Send + 'static,
    {
        Self { repositories: Some(Arc::new(move |name| open(name).boxed())), ..self }
    }

    /// Computes a model's dynamic properties. Dropping the future stops the work.
    pub async fn evaluate(&self, model: Model) -> Result<Output> {
        let mut run = Run {
            evaluator: self,
            subject: "the evaluation".to_owned(),
            spent: 0,
            documents: 0,
            readers: Vec::new(),
        };
        let done = tokio::time::timeout(self.timeout, run.evaluate(model)).await;
        done.unwrap_or_else(|_| Err(run.out_of_time()))
    }
}

impl fmt::Debug for Evaluator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evaluator")
            .field("timeout", &self.timeout)
            .field("memory", &self.memory)
            .field("worker", &self.worker)
            .field("folders", &self.folders)
            .finish_non_exhaustive()
    }
}

/// The evaluation of one model, and of those that it reads.
pub(super) struct Run<'a> {
    pub(super) evaluator: &'a Evaluator,
    /// What is being computed, to blame if a limit is passed.
    pub(super) subject: String,
    /// About how many bytes the results take.
    spent: u64,
    /// How many documents have been opened.
    pub(super) documents: usize,
    /// The addresses of the models that wait for the current one.
    pub(super) readers: Vec<String>,
}

impl Run<'_> {
    pub(super) fn evaluate(&mut self, model: Model) -> BoxFuture<'_, Result<Output>> {
        Box::pin(async move {
            let (properties, copies) = match (queries(&model).await?, &model.data) {
                (Some(none), _) if none.is_empty() => Default::default(),
                (Some(all), Data::State(state)) => {
                    (self.query(&model, state, all).await?, Vec::new())
                }
                _ => self.delegate(&model).await?,
            };
            Ok(Output::new(model, properties, copies))
        })
    }

    /// Runs one query for each expression, however many subjects have it.
    async fn query(
        &mut self,
        model: &Model,
        state: &State,
        chosen: Vec<Quad>,
    ) -> Result<Vec<Property>> {
        let mut groups = IndexMap::<_, Vec<Quad>>::new();
        for definition in chosen {
            let key = (definition.predicate.clone(), definition.object.clone());
            groups.entry(key).or_default().push(definition);
        }
        let mut properties = Vec::new();
        for group in groups.into_values() {
            let place = model.names.describe(&group[0]);
            self.subject.clone_from(&place);
            let subjects = group.iter().map(|definition| definition.subject.clone()).collect();
            let answers = self.ask(model, state, group[0].clone(), subjects).await;
            let answers = answers.map_err(|error| self.blame(error, &place))?;
            for definition in group {
                let values = answers.of(&definition.subject).to_vec();
                self.spend(&values)?;
                properties.push(Property::new(definition, values, &model.names)?);
            }
        }
        Ok(properties)
    }

    #[cfg(not(feature = "xpath"))]
    #[allow(clippy::unused_async, clippy::unused_self)]
    async fn delegate(&mut self, _: &Model) -> Result<(Vec<Property>, Vec<Quad>)> {
        Err(Error::invalid("this build evaluates only SPARQL, and only on a repository")
            .with_hint("build kcs with the feature xpath"))
    }

    /// Counts terms that are held in this process against the limit on memory.
    pub(super) fn spend<'a>(&mut self, terms: impl IntoIterator<Item = &'a Term>) -> Result<()> {
        for term in terms {
            let text = match term {
                Term::NamedNode(iri) => iri.as_str(),
                Term::BlankNode(node) => node.as_str(),
                Term::Literal(literal) => literal.value(),
            };
            // As a statement, with a subject, a predicate and a datatype of its own.
            self.spent += (size_of::<Quad>() + 128 + text.len()) as u64;
        }
        if self.spent > self.evaluator.memory { Err(self.out_of_memory()) } else { Ok(()) }
    }

    /// Says where an error arose, unless it is that of `spend`, which does.
    pub(super) fn blame(&self, error: Error, place: &str) -> Error {
        if self.spent > self.evaluator.memory { error } else { error.preceded_by(place) }
    }

    pub(super) fn out_of_memory(&self) -> Error {
        let limit = self.evaluator.memory >> 20;
        Error::limit(format!("{} needs more memory than the limit of {limit} MiB", self.subject))
            .with_hint("raise it with --memory, or a server's --evaluate-memory; SPARQL needs less")
    }

    fn out_of_time(&self) -> Error {
        let limit = self.evaluator.timeout.as_secs_f64();
        let message = format!("{} was stopped at the time limit of {limit} s", self.subject);
        Error::new(ErrorKind::Timeout, message)
            .with_hint("raise it with --timeout; on a large repository, SPARQL is faster")
    }
}

/// The definitions that are to be computed, if all of them are SPARQL.
async fn queries(model: &Model) -> Result<Option<Vec<Quad>>> {
    let (mut chosen, mut queries) = (model.chosen().await?, Vec::new());
    while let Some(definition) = chosen.try_next().await? {
        if !is_sparql(model.names.expression(&definition)?.value()) {
            return Ok(None);
        }
        queries.push(definition);
    }
    Ok(Some(queries))
}
