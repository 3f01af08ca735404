//! `export`

use std::path::PathBuf;

use clap::Args;
use oxrdf::GraphName;

use super::destination::Destination;
use super::failure::Result;
use super::options::{At, Explicit, MetaOption, WorldOption, one_of};
use super::output::notify;
use super::session::Session;
use crate::context::{Dimension, World};
use crate::model::syntax::counted;
use crate::vocabulary::{HISTORY_GRAPH, META_GRAPH};
use crate::when::When;
use crate::{Format, Notation, Pattern, Reification, State};

#[derive(Args)]
pub(super) struct Export {
    /// The format [default: by the extension of the output, or else nq]
    #[arg(long, value_parser = one_of(Format::ALL, Format::as_str))]
    format: Option<Format>,
    /// Only this graph, or `default` [default: all for a format of quads, else the default graph]
    #[arg(short, long, value_name = "IRI")]
    graph: Option<String>,
    /// The file to write, gzipped if it ends in .gz [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Sort nq and nt by the text of their terms, as the other formats always are
    #[arg(long, alias = "sort")]
    sorted: bool,
    /// Write contexts as reifications of this kind, which any format can hold
    #[arg(long = "reify", value_name = "KIND", value_parser = one_of(Reification::ALL, Reification::as_str))]
    reification: Option<Reification>,
    #[command(flatten)]
    at: At,
    #[command(flatten)]
    world: WorldOption,
    #[command(flatten)]
    explicit: Explicit,
    #[command(flatten)]
    meta: MetaOption,
}

impl Export {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let named = self.format.or_else(|| Format::from_path(self.output.as_ref()?));
        if named.is_none()
            && let Some(path) = self.output.as_ref().filter(|path| path.extension().is_some())
        {
            notify(
                "warning",
                &format!("the extension of {} names no format, so it gets N-Quads", path.display()),
            );
        }
        let format = named.unwrap_or_default();
        let statements = self.explicit.statements;
        let (state, prefixes) = session.state(&self.at.revision).await?;
        let state = self.world.apply(state).await?;
        let notation = Notation::new(format).when(self.reification, Notation::reified);
        // The warnings are about all that the export could hold.
        let everywhere = (notation.holds_contexts() && state.world().is_none()).then(World::any);
        let whole = state.clone().when(everywhere, State::in_world);
        let graph = self.graph.map(|text| prefixes.parse_graph(&text)).transpose()?;
        if graph.is_none() && !format.holds_graphs() {
            let graphs = whole.named_graphs(statements).await?;
            let is_wanted = |graph: &GraphName| !self.meta.no_meta || *graph != META_GRAPH.into();
            let named = graphs.iter().filter(|(graph, _)| is_wanted(graph));
            if let left_out @ 1.. = named.map(|(_, size)| size).sum() {
                let other = if format.holds_contexts() { Format::Mrdf } else { Format::TriG };
                let (format, left_out) = (format.name(), counted(left_out, "statement"));
                notify(
                    "warning",
                    &format!(
                        "{format} holds one graph, so this leaves out {left_out} in named graphs; use --graph, or --format {other}"
                    ),
                );
            }
        }
        let stored = graph.as_ref().filter(|graph| graph.as_ref() != HISTORY_GRAPH.into());
        let graph_name = stored.and_then(|graph| prefixes.show_graph(graph));
        let pattern =
            self.meta.apply(Pattern::any()).statements(statements).when(graph, Pattern::graph);
        if let Some(name) = graph_name
            && whole.count(pattern.clone()).await? == 0
        {
            notify("warning", &format!("the graph {name} has no statements in this state"));
        }
        let export = crate::Export::new(notation).matching(pattern).sorted(self.sorted);
        warn_of_flattening(
            &state.flattened_by(&export).await?,
            ", or keep them with --format mrdf or --reify",
        );
        Destination::open(self.output.as_deref())?.fill(state.export(export)).await
    }
}

/// `or_else` goes on from the advice to use `--world`.
pub(super) fn warn_of_flattening(dimensions: &[Dimension], or_else: &str) {
    if dimensions.is_empty() {
        return;
    }
    let names: Vec<_> = dimensions.iter().map(Dimension::name).collect();
    let meaning = if dimensions.iter().any(Dimension::is_temporal) {
        "it has what holds at present, for any value of a dimension that is not a time"
    } else {
        "it has what holds for any value"
    };
    notify(
        "warning",
        &format!(
            "this flattens the contexts along {}: {meaning}; choose values with --world{or_else}",
            names.join(", ")
        ),
    );
}
