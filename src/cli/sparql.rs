//! `query` and `update`

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use clap::builder::BoolishValueParser;
use oxrdf::{NamedNode, Variable};

use super::destination::Destination;
use super::failure::{Failure, Result, Status};
use super::fetch::Http;
use super::options::{At, Updating, WorldOption, one_of};
use super::session::Session;
use super::write::{self, STDIN};
use crate::when::When;
use crate::{Answer, Prefixes, ResultFormat, Sparql, Statements};

/// More than the library takes, so that its refusal is the one that the user sees.
const LARGEST: u64 = 65 << 20;

#[derive(Args)]
struct Request {
    /// The SPARQL itself, or - for standard input
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    text: Option<String>,
    /// Read the request from a file, or from standard input with -
    #[arg(short, long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// Give a variable a value, written as in Turtle; may be repeated
    #[arg(long, value_name = "NAME=TERM")]
    bind: Vec<String>,
    /// The IRI that relative IRIs start from
    #[arg(long, value_name = "IRI", value_parser = |text: &str| NamedNode::new(text))]
    base: Option<NamedNode>,
    /// Which statements to match
    #[arg(long, value_name = "WHICH", default_value = "all", value_parser = one_of(Statements::ALL, Statements::as_str))]
    statements: Statements,
    #[arg(long, value_name = "on|off", num_args = 0..=1, require_equals = true, default_missing_value = "on")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    #[arg(
        help = "Whether the default graph is the union of all graphs [default: as the repository is set]"
    )]
    union_default_graph: Option<bool>,
    /// Stop after this long; 0 for no limit
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = seconds)]
    timeout: Duration,
    /// Let SERVICE and LOAD reach web addresses
    #[arg(long)]
    allow_remote: bool,
}

impl Request {
    fn read(&self) -> Result<Sparql> {
        let text = match (&self.text, &self.file) {
            (Some(text), _) if text != "-" && Path::new(text).is_file() => {
                return Err(Failure::new(Status::Usage, format!("{text} is a file, not SPARQL"))
                    .with_hint("put --file in front of it"));
            }
            (Some(text), _) if text != "-" => text.clone(),
            (_, Some(path)) if path != "-" => {
                read(std::fs::File::open(path), &path.display().to_string())?
            }
            _ => read(Ok(std::io::stdin()), STDIN)?,
        };
        let is_name = |c: char| c.is_alphanumeric() || c == '_';
        for (name, _) in
            self.bind.iter().filter_map(|it| it.trim_start_matches(['?', '$']).split_once('='))
        {
            // A slip would leave the variable that was meant free to match everything.
            if !text
                .split(['?', '$'])
                .skip(1)
                .any(|rest| rest.strip_prefix(name).is_some_and(|rest| !rest.starts_with(is_name)))
            {
                return Err(Failure::new(
                    Status::Usage,
                    format!("the request has no variable ?{name}"),
                ));
            }
        }
        Ok(Sparql::new(text)
            .statements(self.statements)
            .timeout(Some(self.timeout).filter(|limit| !limit.is_zero()))
            .when(self.base.clone(), Sparql::base)
            .when(self.union_default_graph, Sparql::union_default_graph)
            .when(self.allow_remote.then_some(Http), |request, http| request.fetch(Arc::new(http))))
    }

    fn bind(&self, request: Sparql, prefixes: &Prefixes) -> Result<Sparql> {
        self.bind.iter().try_fold(request, |request, binding| {
            let parts = binding.trim_start_matches(['?', '$']).split_once('=');
            let (variable, term) =
                parts.and_then(|(name, term)| Some((Variable::new(name).ok()?, term))).ok_or_else(
                    || Failure::new(Status::Usage, format!("'{binding}' is not NAME=TERM")),
                )?;
            Ok(request.bind(variable, prefixes.parse_term(term)?))
        })
    }
}

#[derive(Args)]
pub(super) struct Query {
    #[command(flatten)]
    request: Request,
    /// The format [default: by the extension of the output, or else table, or ttl for statements]
    #[arg(long, value_parser = one_of(ResultFormat::ALL, ResultFormat::as_str))]
    format: Option<ResultFormat>,
    /// The file to write, gzipped if it ends in .gz [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Show what runs in PostgreSQL, with its SQL, and what runs in kcs
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    at: At,
    #[command(flatten)]
    world: WorldOption,
}

impl Query {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let query = self.request.read()?;
        let (state, prefixes) = session.state(&self.at.revision).await?;
        let state = self.world.apply(state).await?;
        let query = self.request.bind(query, &prefixes)?;
        if self.explain {
            let plan = state.explain_query(query).await?;
            return session
                .out
                .item(|| serde_json::json!({ "plan": plan }), |_| plan.trim_end().to_owned());
        }
        let destination = Destination::open(self.output.as_deref())?;
        let answer = state.query(query).await?;
        let usual = match answer {
            _ if session.out.is_json => ResultFormat::Json,
            Answer::Triples(_) => ResultFormat::Turtle,
            _ => ResultFormat::Table,
        };
        let format = self.format.or_else(|| self.named_format()).unwrap_or(usual);
        destination.fill(answer.render(format, &prefixes)).await
    }

    fn named_format(&self) -> Option<ResultFormat> {
        let name = self.output.as_ref()?.file_name()?.to_str()?;
        name.trim_end_matches(".gz").rsplit_once('.')?.1.parse().ok()
    }
}

#[derive(Args)]
pub(super) struct Update {
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    updating: Updating,
}

impl Update {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let mut update = self.request.read()?;
        let branch = session.branch().await?;
        if !self.request.bind.is_empty() {
            update = self.request.bind(update, &branch.prefixes().await?)?;
        }
        let outcome = branch.update(update, self.updating.options(session)).await?;
        write::report(&outcome, &self.updating, session)
    }
}

fn read(file: std::io::Result<impl Read>, name: &str) -> Result<String> {
    let mut bytes = Vec::new();
    let refused =
        |cause: &dyn std::fmt::Display| Failure::new(Status::Refused, format!("{name}: {cause}"));
    file.and_then(|file| file.take(LARGEST).read_to_end(&mut bytes))
        .map_err(|cause| refused(&cause))?;
    match encoding_rs::UTF_8.decode(&bytes) {
        (_, encoding, true) => Err(refused(&format_args!("this is not {}", encoding.name()))),
        (text, ..) => Ok(text.into_owned()),
    }
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|it| Duration::try_from_secs_f64(it).ok())
        .ok_or("not a number of seconds")
}
