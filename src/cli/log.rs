//! `status` and `log`

use clap::Args;
use futures_util::TryStreamExt;

use super::failure::Result;
use super::options::{At, Explicit, WorldOption};
use super::output::{ADDED, NAME, Output, REMOVED, UID, row, summary};
use super::session::Session;
use crate::context::{Dimension, World};
use crate::model::syntax::printable;
use crate::time::show_time;
use crate::{Counts, LabelName, Pattern, Revision, Settings, Statements, Update, json};

/// `status` lists this many graphs, and counts the rest.
const MOST_GRAPHS: usize = 20;

#[derive(Args)]
pub(super) struct Status {
    #[command(flatten)]
    at: At,
    #[command(flatten)]
    world: WorldOption,
    #[command(flatten)]
    explicit: Explicit,
}

impl Status {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let (state, prefixes) = session.state(&self.at.revision).await?;
        let dimensions = state.dimensions().await?;
        let dimensions: Vec<_> = dimensions.iter().map(Dimension::name).collect();
        let state = self.world.apply(state.in_world(World::any())).await?;
        let graphs = state.graphs(self.explicit.statements).await?;
        let total: u64 = graphs.iter().map(|(_, size)| size).sum();
        let update = state.last_update().await?;
        let settings = state.settings().await?;
        let count = |statements| state.count(Pattern::any().statements(statements));
        let inferred = if settings.infers() { count(Statements::Inferred).await? } else { 0 };
        let imported =
            if settings.follows_imports { count(Statements::Imported).await? } else { 0 };
        let repository = &session.globals.repo;
        session.out.item(
            || {
                json::Status::of(
                    repository,
                    &state,
                    &graphs,
                    [inferred, imported],
                    &settings,
                    update.as_ref(),
                )
            },
            |out| {
                let mut lines = vec![
                    format!("Repository   {repository}"),
                    format!("Branch       {}", state.branch()),
                    format!("State        {}", out.paint(UID, state.uid())),
                    format!(
                        "Last update  {}",
                        update.as_ref().map_or("none".to_owned(), |update| describe(update, out))
                    ),
                    format!("Statements   {total}"),
                ];
                if graphs.iter().any(|(graph, _)| !graph.is_default_graph()) {
                    lines.extend(graphs.iter().take(MOST_GRAPHS).map(|(graph, size)| {
                        format!(
                            "{size:>11}  in {}",
                            prefixes.show_graph(graph).as_deref().unwrap_or("the default graph")
                        )
                    }));
                    lines.extend(
                        (graphs.len() > MOST_GRAPHS)
                            .then(|| format!("{:>11}  in {} graphs in all", "…", graphs.len())),
                    );
                }
                lines.extend(settings.infers().then(|| format!("Inferred     {inferred}")));
                lines.extend(settings.follows_imports.then(|| format!("Imported     {imported}")));
                lines.extend(
                    (!dimensions.is_empty())
                        .then(|| format!("Dimensions   {}", dimensions.join(", "))),
                );
                lines.extend(
                    (settings != Settings::default()).then(|| format!("Settings     {settings}")),
                );
                lines.join("\n")
            },
        )
    }
}

#[derive(Args)]
pub(super) struct Log {
    /// The state to start from; the same as --at
    #[arg(value_name = "REV", conflicts_with = "revision")]
    start: Option<Revision>,
    #[command(flatten)]
    at: At,
    /// List at most this many
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<u32>,
    /// Draw all branches, with their forks and merges
    #[arg(long, conflicts_with_all = ["start", "revision"])]
    graph: bool,
    /// Leave out meta-information, and unlabelled updates that changed nothing else
    #[arg(long, conflicts_with = "graph")]
    no_meta: bool,
}

impl Log {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        if self.graph {
            return super::graph::draw(self.limit, session).await;
        }
        let state = session.branch().await?.at(&self.start.unwrap_or(self.at.revision)).await?;
        let width = state.uid().to_string().len();
        let mut updates =
            if self.no_meta { state.log_without_meta(self.limit) } else { state.log(self.limit) };
        while let Some(update) = updates.try_next().await? {
            session.out.item(
                || json::Update::of(&update),
                |out| {
                    row([out.paint(UID, format!("{:>width$}", update.uid)), describe(&update, out)])
                },
            )?;
        }
        Ok(())
    }
}

/// An update on one line, but for its UID.
pub(super) fn describe(update: &Update, out: &Output) -> String {
    let labels = if update.labels.is_empty() {
        String::new()
    } else {
        out.paint(NAME, format!("({})", names(&update.labels)))
    };
    row([
        show_time(update.time),
        printable(&update.user).into_owned(),
        counts(update.counts, out),
        labels,
        summary(&update.message),
    ])
}

pub(super) fn names(labels: &[LabelName]) -> String {
    labels.iter().map(LabelName::as_str).collect::<Vec<_>>().join(", ")
}

pub(super) fn counts(counts: Counts, out: &Output) -> String {
    format!(
        "{} {}",
        out.paint(ADDED, format!("+{}", counts.added)),
        out.paint(REMOVED, format!("-{}", counts.removed))
    )
}
