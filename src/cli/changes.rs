//! `diff` and `show`

use anstyle::Style;
use clap::Args;
use futures_util::TryStreamExt;

use super::export::warn_of_flattening;
use super::failure::{Failure, Result, Status};
use super::log;
use super::options::{Explicit, MetaOption, Terms, WorldOption, one_of};
use super::output::{ADDED, HEADING, NAME, Output, REMOVED, UID, notify};
use super::session::Session;
use crate::model::syntax::printable;
use crate::time::show_time;
use crate::{DiffFormat, ErrorKind, Export, Prefixes, Revision, State, Update, json};

/// How to show changes.
#[derive(Args)]
struct Showing {
    /// The format
    #[arg(long, default_value_t, value_parser = one_of(DiffFormat::ALL, DiffFormat::as_str))]
    format: DiffFormat,
    /// Only count the changes
    #[arg(long)]
    stat: bool,
    #[command(flatten)]
    terms: Terms,
    #[command(flatten)]
    explicit: Explicit,
    #[command(flatten)]
    meta: MetaOption,
    #[command(flatten)]
    world: WorldOption,
}

impl Showing {
    async fn diff(&self, from: &State, to: &State, prefixes: &Prefixes) -> Result<crate::Diff> {
        let to = self.world.apply(to.clone()).await?;
        let pattern =
            self.meta.apply(self.terms.pattern(prefixes)?.statements(self.explicit.statements));
        if let Some(world) = to.world() {
            let export = Export::default().matching(pattern.clone());
            let mut flattened = from.clone().in_world(world.clone()).flattened_by(&export).await?;
            flattened.extend(to.flattened_by(&export).await?);
            flattened.sort();
            flattened.dedup();
            warn_of_flattening(&flattened, "");
        }
        Ok(from.diff(&to).matching(pattern))
    }
}

#[derive(Args)]
pub(super) struct Diff {
    /// The revision to start from
    from: Revision,
    /// The revision to arrive at
    #[arg(default_value = "head")]
    to: Revision,
    #[command(flatten)]
    showing: Showing,
}

impl Diff {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let from = session.branch().await?.at(&self.from).await?;
        let (to, prefixes) = session.state(&self.to).await?;
        let diff = self.showing.diff(&from, &to, &prefixes).await?;
        if self.showing.stat {
            let counts = diff.counts().await?;
            session.out.item(
                || json::Counts::of(counts),
                |_| format!("{} added, {} removed", counts.added, counts.removed),
            )
        } else if session.out.is_json {
            let mut changes = diff.changes();
            while let Some(change) = changes.try_next().await? {
                session.out.json(json::Change::of(&change))?;
            }
            Ok(())
        } else {
            render(&diff, self.showing.format, &mut session.out).await
        }
    }
}

#[derive(Args)]
pub(super) struct Show {
    /// The state whose last update to show
    #[arg(value_name = "REV", default_value = "head")]
    revision: Revision,
    #[command(flatten)]
    showing: Showing,
}

impl Show {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let (state, prefixes) = session.state(&self.revision).await?;
        let no_update =
            || Failure::new(Status::Refused, "state 0 is the empty state, which no update led to");
        let mut update = state.last_update().await?.ok_or_else(no_update)?;
        if self.showing.meta.no_meta {
            let last = state.log_without_meta(Some(1)).try_next().await?;
            update.counts = last
                .filter(|last| last.uid == update.uid)
                .map(|last| last.counts)
                .unwrap_or_default();
        }
        let is_document = self.showing.format != DiffFormat::Text;
        let diff = match state.previous().await {
            _ if self.showing.stat => None,
            Err(error) if error.kind() == ErrorKind::Removed && !is_document => {
                notify("warning", &format!("its changes cannot be shown: {error}"));
                None
            }
            previous => Some(self.showing.diff(&previous?, &state, &prefixes).await?),
        };
        let out = &mut session.out;
        if out.is_json {
            let changes: Option<Vec<_>> = match &diff {
                Some(diff) => Some(
                    diff.changes().map_ok(|change| json::Change::of(&change)).try_collect().await?,
                ),
                None => None,
            };
            return out.json(json::merged(
                json::Update::of(&update),
                serde_json::json!({ "changes": changes }),
            ));
        }
        if !is_document || diff.is_none() {
            out.line(header(&update, out))?;
        }
        let Some(diff) = diff else { return Ok(()) };
        if !is_document {
            out.line("")?;
        }
        render(&diff, self.showing.format, out).await
    }
}

fn header(update: &Update, out: &Output) -> String {
    let mut lines = vec![
        format!("Update    {} ({} on {})", out.paint(UID, update.uid), update.kind, update.branch),
        format!("UUID      {}", update.uuid),
        format!("User      {}", printable(&update.user)),
        format!("Time      {}", show_time(update.time)),
    ];
    lines.extend(
        (update.recorded != update.time)
            .then(|| format!("Recorded  {}", show_time(update.recorded))),
    );
    lines.extend(
        (!update.labels.is_empty())
            .then(|| format!("Labels    {}", out.paint(NAME, log::names(&update.labels)))),
    );
    lines.extend(update.merged.iter().map(|source| format!("Merged    {source}")));
    lines.push(format!("Changes   {}", log::counts(update.counts, out)));
    lines.extend((!update.message.is_empty()).then(String::new));
    lines.extend(update.message.lines().map(|line| format!("    {}", printable(line))));
    lines.join("\n")
}

async fn render(diff: &crate::Diff, format: DiffFormat, out: &mut Output) -> Result {
    let mut pieces = diff.render(format);
    while let Some(piece) = pieces.try_next().await? {
        if format == DiffFormat::Text { print(&piece, "", out)? } else { out.text(&piece)? }
    }
    Ok(())
}

/// Prints lines of a text diff, in colour.
pub(super) fn print(text: &str, indent: &str, out: &mut Output) -> Result {
    text.lines().try_for_each(|line| {
        out.line(format!("{indent}{}", out.paint(style_of(line), line)).trim_end())
    })
}

fn style_of(line: &str) -> Style {
    match line.chars().next() {
        Some('+') => ADDED,
        Some('-') => REMOVED,
        Some(_) => HEADING,
        None => Style::new(),
    }
}
