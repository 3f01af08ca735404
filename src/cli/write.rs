//! `add`, `remove`, `set` and `patch`, and how every update is reported.

use std::path::{Path, PathBuf};

use clap::Args;
use oxrdf::{GraphName, Quad};
use serde::Serialize;
use serde_json::json;

use super::failure::{Failure, Result, Status};
use super::log;
use super::options::{ContextOption, Updating};
use super::output::{UID, notify};
use super::session::Session;
use crate::{Action, Outcome, Prefixes, Source, json};

#[derive(Args)]
pub(super) struct Triple {
    /// The subject
    #[arg(value_name = "S")]
    subject: String,
    /// The predicate
    #[arg(value_name = "P")]
    predicate: String,
    /// The object
    #[arg(value_name = "O", allow_negative_numbers = true)]
    object: String,
}

impl Triple {
    pub(super) fn parse(&self, prefixes: &Prefixes) -> Result<oxrdf::Triple> {
        Ok(oxrdf::Triple::new(
            prefixes.parse_subject(&self.subject)?,
            prefixes.parse_iri(&self.predicate)?,
            prefixes.parse_term(&self.object)?,
        ))
    }
}

#[derive(Args)]
pub(super) struct Statement {
    #[command(flatten)]
    triple: Triple,
    /// The graph [default: the default graph]
    #[arg(value_name = "G")]
    graph: Option<String>,
    #[command(flatten)]
    context: ContextOption,
    #[command(flatten)]
    updating: Updating,
}

impl Statement {
    pub(super) async fn run(self, action: Action, session: &mut Session) -> Result {
        let branch = session.branch().await?;
        let quad = self.quad(&branch.prefixes().await?)?;
        let context = self.context.resolve(&branch).await?;
        let mut batch = branch.batch(self.updating.options(session)).await?;
        match action {
            Action::Add => batch.add_in(&quad, &context).await?,
            Action::Remove => batch.remove_in(&quad, &context).await?,
        }
        report(&batch.commit().await?, &self.updating, session)
    }

    fn quad(&self, prefixes: &Prefixes) -> Result<Quad> {
        let graph = self.graph.as_ref().map(|text| prefixes.parse_graph(text)).transpose()?;
        Ok(self.triple.parse(prefixes)?.in_graph(graph.unwrap_or(GraphName::DefaultGraph)))
    }
}

#[derive(Args)]
pub(super) struct Set {
    #[command(flatten)]
    new: Statement,
    /// Replace only this value [default: all]
    #[arg(long, value_name = "O", allow_negative_numbers = true)]
    old: Option<String>,
}

impl Set {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let branch = session.branch().await?;
        let prefixes = branch.prefixes().await?;
        let quad = self.new.quad(&prefixes)?;
        let old = self.old.map(|text| prefixes.parse_term(&text)).transpose()?;
        let context = self.new.context.resolve(&branch).await?;
        let mut batch = branch.batch(self.new.updating.options(session)).await?;
        if let Some(object) = old {
            batch.remove_in(&Quad { object, ..quad.clone() }, &context).await?;
            batch.add_in(&quad, &context).await?;
        } else {
            batch.set_in(&quad, &context).await?;
        }
        report(&batch.commit().await?, &self.new.updating, session)
    }
}

#[derive(Args)]
pub(super) struct Patch {
    /// The patch, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    updating: Updating,
}

impl Patch {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let source = source(&self.file)?;
        let outcome = session.branch().await?.patch(source, self.updating.options(session)).await?;
        report(&outcome, &self.updating, session)
    }
}

pub(super) const STDIN: &str = "standard input";

pub(super) fn source(path: &Path) -> Result<Source> {
    Ok(if path == "-" { Source::reader(STDIN, std::io::stdin()) } else { Source::file(path)? })
}

pub(super) fn refuse_stdin_twice<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result {
    match paths.into_iter().filter(|path| **path == *"-").count() {
        0 | 1 => Ok(()),
        _ => Err(Failure::new(Status::Usage, "standard input can be read only once")),
    }
}

pub(super) fn report(outcome: &Outcome, updating: &Updating, session: &mut Session) -> Result {
    report_with(outcome, json!({}), updating, session)
}

/// As `report`, with more fields for JSON.
pub(super) fn report_with(
    outcome: &Outcome,
    more: impl Serialize,
    updating: &Updating,
    session: &mut Session,
) -> Result {
    for warning in &outcome.warnings {
        notify("warning", warning);
    }
    let dry_run = updating.changing.dry_run;
    let printed = session.out.item(
        || json::merged(json::Outcome::of(outcome, dry_run), more),
        |out| {
            let (uid, added, removed) =
                (out.paint(UID, outcome.uid), outcome.counts.added, outcome.counts.removed);
            let label = updating
                .label
                .as_ref()
                .map_or(String::new(), |label| format!(", labelled {label}"));
            let derived = [("inferred", outcome.inferred), ("imported", outcome.imported)].map(
                |(origin, counts)| {
                    if counts.is_empty() {
                        String::new()
                    } else {
                        format!(", {origin} {}", log::counts(counts, out))
                    }
                },
            );
            let removed = format!("{removed} removed{}", derived.concat());
            match (outcome.changed, dry_run) {
                (true, false) => format!("Update {uid}: {added} added, {removed}{label}"),
                (true, true) => {
                    format!("Dry run: {added} would be added, {removed}; the head stays {uid}")
                }
                (false, false) => format!("No change; the head stays {uid}{label}"),
                (false, true) => format!("Dry run: nothing would change; the head stays {uid}"),
            }
        },
    );
    printed.and_then(|()| session.out.flush()).map_err(|failure| {
        if outcome.changed && !dry_run {
            failure.with_hint(format!("update {} was stored all the same", outcome.uid))
        } else {
            failure
        }
    })
}
