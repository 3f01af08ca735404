//! Where a graph comes from, and which rules apply to it.

use std::path::{Path, PathBuf};

use clap::Args;
use oxrdf::NamedNode;

use crate::cli::failure::Result;
use crate::cli::help;
use crate::cli::import::parse_base;
use crate::cli::options::{At, Explicit, one_of};
use crate::cli::output::notify;
use crate::cli::session::Session;
use crate::cli::settings::RuleOptions;
use crate::cli::write::source;
use crate::context::{Dimension, Dimensions};
use crate::mrdf::{Graph, Reader};
use crate::when::When;
use crate::{Format, Pattern, Profile, Revision, Settings, Source, State, Statements};

/// A file, or else a state.
#[derive(Args)]
pub(super) struct Input {
    /// The file, in any notation, or - for standard input [default: a state of the repository]
    #[arg(conflicts_with_all = ["revision", "statements"])]
    file: Option<PathBuf>,
    #[command(flatten)]
    at: At,
    #[command(flatten)]
    explicit: Explicit,
    #[command(flatten)]
    files: Files,
}

impl Input {
    pub(super) async fn graph(&self, session: &mut Session) -> Result<Graph> {
        match &self.file {
            Some(path) => self.files.read(path, &Dimensions::default()).await,
            None => stored(&self.at.revision, self.explicit.statements, session).await,
        }
    }

    pub(super) async fn state(&self, session: &mut Session) -> Result<Option<State>> {
        Ok(match self.file {
            Some(_) => None,
            None => Some(session.state(&self.at.revision).await?.0),
        })
    }
}

pub(super) async fn stored(
    revision: &Revision,
    statements: Statements,
    session: &mut Session,
) -> Result<Graph> {
    let (state, _) = session.state(revision).await?;
    Ok(state.to_graph(Pattern::any().statements(statements)).await?)
}

/// How files are read.
#[derive(Args)]
pub(super) struct Files {
    /// The format of files [default: by content and extension]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(Format::ALL, Format::as_str))]
    #[arg(help_heading = help::FILE)]
    input_format: Option<Format>,
    /// A dimension that files use and do not declare, such as 't integer' or 'ct {student, library}'
    #[arg(long = "dimension", value_name = "DECLARATION", help_heading = help::FILE)]
    dimensions: Vec<Dimension>,
    /// The IRI that relative IRIs start from
    #[arg(long, value_name = "IRI", value_parser = parse_base, help_heading = help::FILE)]
    base: Option<NamedNode>,
    /// Percent-encode what an IRI cannot hold, with a warning
    #[arg(long, help_heading = help::FILE)]
    lenient: bool,
}

impl Files {
    /// Reads a file that may use the dimensions of the graph that it is compared with.
    pub(super) async fn read(&self, path: &Path, known: &Dimensions) -> Result<Graph> {
        let mut dimensions = known.clone();
        for dimension in
            self.dimensions.iter().filter(|given| known.iter().all(|one| one != *given))
        {
            dimensions.add(dimension.clone())?;
        }
        let reader = Reader::new()
            .dimensions(dimensions)
            .lenient(self.lenient)
            .when(self.base.clone(), Reader::base);
        let graph = reader.read(source(path)?.when(self.input_format, Source::format)).await?;
        for warning in graph.warnings() {
            notify("warning", warning);
        }
        Ok(graph)
    }
}

#[derive(Args)]
#[command(mut_arg("inference", |option| option.help(INFERENCE_HELP)))]
pub(super) struct Reasoning {
    #[command(flatten)]
    rules: RuleOptions,
}

const INFERENCE_HELP: &str =
    "The built-in rules [default: a state's own rules, and rdfs-core for a file]";

impl Reasoning {
    /// Whether it names other rules than the default ones.
    pub(super) fn is_chosen(&self) -> bool {
        self.rules.are_chosen()
    }

    pub(super) fn warn_of_no_rules(&self, settings: &Settings) {
        if !settings.infers() && !self.is_chosen() {
            notify(
                "warning",
                "this state has no rules, so nothing is inferred; --inference chooses some",
            );
        }
    }

    pub(super) async fn settings(&self, state: Option<&State>) -> Result<Settings> {
        let mut settings = match state {
            Some(state) => state.settings().await?,
            None => Settings { profile: Profile::RdfsCore, ..Settings::default() },
        };
        self.rules.read()?(&mut settings);
        Ok(settings)
    }
}
