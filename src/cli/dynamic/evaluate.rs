//! `evaluate`

use std::path::PathBuf;

use clap::Args;
use futures_util::{StreamExt, stream};
use oxrdf::NamedNode;

use super::options::Evaluating;
use crate::cli::destination::Destination;
use crate::cli::failure::Result;
use crate::cli::import::parse_base;
use crate::cli::options::{At, one_of};
use crate::cli::output::notify;
use crate::cli::session::Session;
use crate::cli::write::source;
use crate::dynamic::Model;
use crate::model::syntax::printable;
use crate::{Format, json};

#[derive(Args)]
pub(in crate::cli) struct Evaluate {
    /// A file to evaluate in place of a state, with no database, or - for standard input
    #[arg(value_name = "FILE", conflicts_with_all = ["revision"])]
    file: Option<PathBuf>,
    /// Only this property, such as dp:total; may be repeated
    #[arg(short, long = "property", alias = "predicate", value_name = "P")]
    properties: Vec<String>,
    /// The format to write [default: by the extension of the output, or else nq]
    #[arg(long, value_parser = one_of(Format::ALL, Format::as_str))]
    format: Option<Format>,
    /// The file to write, gzipped if it ends in .gz [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The IRI that the file's relative IRIs start from
    #[arg(long, value_name = "IRI", requires = "file", value_parser = parse_base)]
    base: Option<NamedNode>,
    #[command(flatten)]
    at: At,
    #[command(flatten)]
    evaluating: Evaluating,
}

impl Evaluate {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let evaluator = self.evaluating.evaluator(session)?;
        let model = match &self.file {
            Some(path) if path == "-" => Model::source(source(path)?, self.base).await?,
            Some(path) => Model::file(path, self.base).await?,
            None => self.evaluating.state(&self.at.revision, session).await?,
        };
        let model = self.evaluating.narrow(model, &self.properties).await?;
        let destination = Destination::open(self.output.as_deref())?;
        let output = evaluator.evaluate(model.clone()).await?;
        for warning in model.warnings().await? {
            notify("warning", &warning);
        }
        let format = self.format.or_else(|| Format::from_path(self.output.as_ref()?));
        if session.out.is_json && format.is_none() {
            let line = |one| {
                Ok(format!("{}\n", printable(&json::value(json::Property::of(one)).to_string())))
            };
            return destination.fill(stream::iter(output.properties()).map(line).boxed()).await;
        }
        destination.fill(output.export(format.unwrap_or_default())).await
    }
}
