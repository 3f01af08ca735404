//! What is evaluated, and what expressions may read and spend.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use std::{env, io};

use clap::{Args, value_parser};
use tokio::sync::OnceCell;

use crate::cli::export::warn_of_flattening;
use crate::cli::failure::{Failure, Result, Status};
use crate::cli::options::{WorldOption, one_of};
use crate::cli::session::Session;
use crate::dynamic::{Evaluator, Model};
use crate::local::Cluster;
use crate::when::When;
use crate::{Database, Export, Format, Pattern, Revision, Statements};

#[derive(Args)]
pub(super) struct Evaluating {
    /// Only the properties of this resource
    #[arg(short, long, value_name = "S")]
    subject: Option<String>,
    #[command(flatten)]
    world: WorldOption,
    /// Which statements of a state to read
    #[arg(long, value_name = "WHICH", default_value = "all")]
    #[arg(value_parser = one_of(Statements::ALL, Statements::as_str))]
    statements: Statements,
    #[command(flatten)]
    folders: Folders,
    /// Stop an evaluation after so many seconds
    #[arg(long, value_name = "SECONDS", default_value_t = Evaluator::TIMEOUT.as_secs())]
    #[arg(value_parser = value_parser!(u64).range(1..1 << 32))]
    timeout: u64,
    /// Stop an evaluation that needs more memory than this
    #[arg(long, value_name = "MiB", default_value_t = Evaluator::MEMORY >> 20)]
    #[arg(value_parser = value_parser!(u64).range(1..1 << 32))]
    memory: u64,
}

impl Evaluating {
    pub(super) fn evaluator(&self, session: &Session) -> Result<Evaluator> {
        let (url, database) = (session.given_url().map(str::to_owned), Arc::new(OnceCell::new()));
        // A file needs no database, until it names a repository.
        Ok(self.folders.evaluator(self.timeout, self.memory)?.repositories(move |name| {
            let (url, database) = (url.clone(), Arc::clone(&database));
            async move { database.get_or_try_init(|| connect(url)).await?.repository(&name).await }
        }))
    }

    /// A state. It warns if several worlds would be computed with as one.
    pub(super) async fn state(&self, revision: &Revision, session: &mut Session) -> Result<Model> {
        let state = self.world.apply(session.branch().await?.at(revision).await?).await?;
        let all = Export::new(Format::NQuads).matching(Pattern::any().statements(self.statements));
        warn_of_flattening(&state.flattened_by(&all).await?, "");
        Ok(Model::state(state).await?.named_by(revision))
    }

    /// The part of a model that is asked for.
    pub(super) async fn narrow(&self, model: Model, properties: &[String]) -> Result<Model> {
        let subject = self.subject.as_ref().map(|text| model.prefixes().parse_subject(text));
        let mut model =
            model.statements(self.statements).when(subject.transpose()?, Model::subject);
        for text in properties {
            let property = model.prefixes().parse_iri(text)?;
            model = model.property(&property)?;
        }
        let Some(text) = &self.world.world else { return Ok(model) };
        let world = model.dimensions().await?.world(text)?;
        Ok(model.in_world(world))
    }
}

/// The limits of a server's evaluations.
#[cfg(feature = "server")]
#[derive(Args)]
pub(in crate::cli) struct Serving {
    /// How long an evaluation of dynamic properties may run
    #[arg(long, env = "KCS_EVALUATE_TIMEOUT", hide_env_values = true, value_name = "SECONDS")]
    #[arg(default_value_t = Evaluator::TIMEOUT.as_secs(), value_parser = value_parser!(u64).range(1..=3600))]
    evaluate_timeout: u64,
    /// How much memory such an evaluation may take
    #[arg(long, env = "KCS_EVALUATE_MEMORY", hide_env_values = true, value_name = "MiB")]
    #[arg(default_value_t = Evaluator::MEMORY >> 20, value_parser = value_parser!(u64).range(1..1 << 32))]
    evaluate_memory: u64,
    #[command(flatten)]
    folders: Folders,
}

#[cfg(feature = "server")]
impl Serving {
    pub(in crate::cli) fn evaluator(&self) -> Result<Evaluator> {
        self.folders.evaluator(self.evaluate_timeout, self.evaluate_memory)
    }
}

#[derive(Args)]
struct Folders {
    /// Let expressions read the files in and below this folder; may be repeated
    #[arg(long = "allow-folder", alias = "allow-dir", value_name = "FOLDER")]
    allowed: Vec<PathBuf>,
}

impl Folders {
    fn evaluator(&self, seconds: u64, mebibytes: u64) -> Result<Evaluator> {
        if let Some(missing) = self.allowed.iter().find(|folder| !folder.is_dir()) {
            let message = format!("there is no folder {}", missing.display());
            return Err(Failure::new(Status::Refused, message));
        }
        let evaluator = Evaluator::default()
            .timeout(Duration::from_secs(seconds))
            .memory(mebibytes << 20)
            .worker(env::current_exe()?);
        Ok(self.allowed.iter().fold(evaluator, Evaluator::allow_folder))
    }
}

async fn connect(url: Option<String>) -> crate::Result<Database> {
    let private = || {
        let started = Cluster::from_environment().and_then(|cluster| cluster.start());
        started.map_err(|cause| io::Error::other(cause.to_string()))
    };
    Database::connect(&url.map_or_else(private, Ok)?).await
}
