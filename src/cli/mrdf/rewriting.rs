//! The commands that write a graph.

use std::path::PathBuf;

use clap::Args;
use futures_util::{StreamExt, stream};

use super::input::{Input, Reasoning};
use crate::cli::destination::Destination;
use crate::cli::export::warn_of_flattening;
use crate::cli::failure::Result;
use crate::cli::options::one_of;
use crate::cli::session::Session;
use crate::mrdf::Graph;
use crate::when::When;
use crate::{Format, Notation, Reification};

#[derive(Args)]
pub(in crate::cli) struct Rewriting {
    #[command(flatten)]
    input: Input,
    /// The format [default: by the extension of the output, or else mrdf; trig for plain RDF]
    #[arg(long, value_parser = one_of(Format::ALL, Format::as_str))]
    format: Option<Format>,
    /// Write contexts as reifications of this kind, which any format can hold
    #[arg(long = "reify", visible_alias = "as", value_name = "KIND", value_parser = one_of(Reification::ALL, Reification::as_str))]
    reification: Option<Reification>,
    /// The file to write, gzipped if it ends in .gz [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Rewriting {
    pub(super) async fn convert(self, session: &mut Session) -> Result {
        self.write(&self.input.graph(session).await?, false).await
    }

    pub(super) async fn canonical(self, session: &mut Session) -> Result {
        self.write(&self.input.graph(session).await?, true).await
    }

    pub(super) async fn reify(mut self, session: &mut Session) -> Result {
        self.reification.get_or_insert(Reification::Mrdf);
        self.canonical(session).await
    }

    async fn write(&self, graph: &Graph, is_canonical: bool) -> Result {
        let is_plain = self.reification.is_some() || graph.dimensions().is_empty() && !is_canonical;
        let named = self.format.or_else(|| Format::from_path(self.output.as_ref()?));
        let format = named.unwrap_or(if is_plain { Format::TriG } else { Format::Mrdf });
        let notation =
            Notation::new(format).canonical(is_canonical).when(self.reification, Notation::reified);
        let text = graph.write(notation)?;
        Destination::open(self.output.as_deref())?.fill(stream::iter([Ok(text)]).boxed()).await
    }
}

#[derive(Args)]
pub(in crate::cli) struct Snapshot {
    /// The world, such as 't=25, ct=library'. A date or timestamp that is left out is the present,
    /// and another dimension takes any value
    #[arg(long, value_name = "DIM=VALUE,…", default_value = "", hide_default_value = true)]
    world: String,
    #[command(flatten)]
    rewriting: Rewriting,
}

impl Snapshot {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let graph = self.rewriting.input.graph(session).await?;
        let world = graph.dimensions().world(&self.world)?;
        warn_of_flattening(&graph.flattened_by(&world), "");
        self.rewriting.write(&graph.snapshot(&world), false).await
    }
}

#[derive(Args)]
pub(in crate::cli) struct Project {
    /// The dimensions to keep
    #[arg(long, required = true, value_name = "NAME,…", value_delimiter = ',')]
    on: Vec<String>,
    #[command(flatten)]
    rewriting: Rewriting,
}

impl Project {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let graph = self.rewriting.input.graph(session).await?;
        let names = self.on.iter().map(|name| name.trim()).filter(|name| !name.is_empty());
        let kept = names.map(|name| graph.dimensions().get(name).cloned());
        self.rewriting
            .write(&graph.project(&kept.collect::<crate::Result<Vec<_>>>()?)?, false)
            .await
    }
}

#[derive(Args)]
pub(in crate::cli) struct Closure {
    #[command(flatten)]
    rewriting: Rewriting,
    #[command(flatten)]
    reasoning: Reasoning,
}

impl Closure {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let input = &self.rewriting.input;
        let settings = self.reasoning.settings(input.state(session).await?.as_ref()).await?;
        self.reasoning.warn_of_no_rules(&settings);
        self.rewriting.write(&input.graph(session).await?.closure(&settings)?, false).await
    }
}
