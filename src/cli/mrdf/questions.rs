//! The commands that answer yes or no.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::input::{Files, Input, Reasoning, stored};
use crate::cli::failure::{Failure, Result, Status};
use crate::cli::options::{At, ContextOption, Explicit};
use crate::cli::session::Session;
use crate::cli::write::refuse_stdin_twice;
use crate::context::{Context, Dimensions};
use crate::mrdf::{Entailment, Graph, Verdict, WorkLimit};
use crate::{Pattern, Prefixes, Revision, State, Statements, json};

/// How many nodes that are not deterministic are listed for a reader. JSON has them all.
const MOST_LISTED: usize = 20;

#[derive(Args)]
struct Answering {
    /// Exit with 1 if the answer is no
    #[arg(long)]
    check: bool,
}

impl Answering {
    fn answer(
        &self,
        is_yes: bool,
        json: Value,
        reasons: &[String],
        session: &mut Session,
    ) -> Result {
        let word = if is_yes { "yes" } else { "no" }.to_owned();
        session.out.item(|| json, |_| [&[word], reasons].concat().join("\n"))?;
        if self.check && !is_yes {
            Err(Failure::new(Status::Refused, "the answer is no"))
        } else {
            Ok(())
        }
    }

    /// `fault` says what is wrong with the statement of a verdict that fails.
    fn verdict(
        &self,
        verdict: &Verdict,
        key: &str,
        fault: &str,
        prefixes: &Prefixes,
        session: &mut Session,
    ) -> Result {
        let Verdict::Fails { statement, context } = verdict else {
            return self.answer(true, json!({ key: true }), &[], session);
        };
        let json = json::merged(
            json!({ key: false, "context": context.to_string() }),
            json::Quad::of(statement),
        );
        let is_alone = !statement.subject.is_blank_node() && !statement.object.is_blank_node();
        let company = if is_alone { "" } else { ", with all that shares its blank nodes," };
        let (statement, place) = (prefixes.show_quad(&**statement), place("throughout", context));
        let reason = format!("{statement}{company} {fault}{place}");
        self.answer(false, json, &[reason], session)
    }
}

fn place(preposition: &str, worlds: &Context) -> String {
    if worlds.is_everywhere() { String::new() } else { format!(" {preposition} {worlds}") }
}

#[derive(Args)]
pub(in crate::cli) struct Entails {
    /// The conclusion, in any notation, or - for standard input
    file: PathBuf,
    /// Reason from this file, with no database [default: from a state of the repository]
    #[arg(long, value_name = "FILE", conflicts_with = "revision")]
    from: Option<PathBuf>,
    #[command(flatten)]
    at: At,
    /// Let blank nodes stand for different things in different worlds [default: temporal
    /// entailment, with one mapping for all]
    #[arg(long)]
    per_snapshot: bool,
    #[command(flatten)]
    context: ContextOption,
    /// Ask only about the worlds with these values
    #[arg(long, value_name = "DIM=VALUE,…", conflicts_with = "context")]
    world: Option<String>,
    /// The most steps of the search
    #[arg(long, value_name = "STEPS", default_value_t)]
    work_limit: WorkLimit,
    #[command(flatten)]
    answering: Answering,
    #[command(flatten)]
    reasoning: Reasoning,
    #[command(flatten)]
    files: Files,
}

impl Entails {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        refuse_stdin_twice(self.from.iter().chain([&self.file]))?;
        let premise = if let Some(path) = &self.from {
            let graph = self.files.read(path, &Dimensions::default()).await?;
            graph.closure(&self.reasoning.settings(None).await?)?
        } else {
            let (state, _) = session.state(&self.at.revision).await?;
            if !self.reasoning.is_chosen() {
                return self.ask_as_stored(&state, session).await;
            }
            let graph = state.to_graph(Pattern::any().statements(Statements::All)).await?;
            graph.closure(&self.reasoning.settings(Some(&state)).await?)?
        };
        let (conclusion, entailment) = self.question(premise.dimensions()).await?;
        self.report(&premise.entails(&conclusion, &entailment)?, &conclusion, session)
    }

    async fn ask_as_stored(&self, state: &State, session: &mut Session) -> Result {
        let (conclusion, entailment) = self.question(&state.dimensions().await?).await?;
        let verdict = state.entails(&conclusion, &entailment).await?;
        if !verdict.holds() {
            self.reasoning.warn_of_no_rules(&state.settings().await?);
        }
        self.report(&verdict, &conclusion, session)
    }

    async fn question(&self, known: &Dimensions) -> Result<(Graph, Entailment)> {
        let conclusion = self.files.read(&self.file, known).await?;
        let within = match &self.world {
            Some(world) => conclusion.dimensions().world(world)?.context(),
            None => self.context.among(conclusion.dimensions())?,
        };
        let entailment =
            if self.per_snapshot { Entailment::per_snapshot() } else { Entailment::temporal() };
        Ok((conclusion, entailment.within(within).work_limit(self.work_limit)))
    }

    fn report(&self, verdict: &Verdict, conclusion: &Graph, session: &mut Session) -> Result {
        self.answering.verdict(
            verdict,
            "entails",
            "does not follow",
            conclusion.prefixes(),
            session,
        )
    }
}

#[derive(Args)]
pub(in crate::cli) struct Equivalent {
    /// Files in any notation, or - for standard input
    #[arg(value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// A state to compare. If only one file or state is named, the other is the head
    #[arg(long = "at", value_name = "REV")]
    revisions: Vec<Revision>,
    #[command(flatten)]
    explicit: Explicit,
    /// The most steps of the search
    #[arg(long, value_name = "STEPS", default_value_t)]
    work_limit: WorkLimit,
    #[command(flatten)]
    answering: Answering,
    #[command(flatten)]
    files: Files,
}

impl Equivalent {
    pub(super) async fn run(mut self, session: &mut Session) -> Result {
        refuse_stdin_twice(&self.paths)?;
        match self.paths.len() + self.revisions.len() {
            1 => self.revisions.push("head".parse()?),
            2 => {}
            _ => {
                return Err(Failure::new(
                    Status::Usage,
                    "name two graphs, each as a FILE or with --at",
                ));
            }
        }
        let mut graphs = Vec::new();
        for revision in &self.revisions {
            graphs.push(stored(revision, self.explicit.statements, session).await?);
        }
        for path in &self.paths {
            let known = graphs.first().map(Graph::dimensions).cloned().unwrap_or_default();
            graphs.push(self.files.read(path, &known).await?);
        }
        let verdict = graphs[0].equivalent(&graphs[1], self.work_limit)?;
        self.answering.verdict(
            &verdict,
            "equivalent",
            "is in only one of the two",
            graphs[0].prefixes(),
            session,
        )
    }
}

#[derive(Args)]
pub(in crate::cli) struct Deterministic {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    answering: Answering,
}

impl Deterministic {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let graph = self.input.graph(session).await?;
        let (prefixes, mut overlaps, mut reasons) = (graph.prefixes(), Vec::new(), Vec::new());
        for node in graph.nodes() {
            let Some(overlap) = node.overlap()? else { continue };
            let [one, other] = overlap.objects.each_ref().map(|object| prefixes.show(object));
            let (subject, predicate) =
                (prefixes.show(&node.subject), prefixes.show(&node.predicate));
            let named =
                prefixes.show_graph(&node.graph).map_or(String::new(), |name| format!("{name}: "));
            reasons.push(format!(
                "{named}{subject} {predicate} is both {one} and {other}{}",
                place("in", &overlap.context)
            ));
            overlaps.push(json!({
                "subject": node.subject.to_string(),
                "predicate": node.predicate.to_string(),
                "objects": overlap.objects.map(|object| object.to_string()),
                "graph": json::graph(&node.graph),
                "context": overlap.context.to_string(),
            }));
        }
        if let more @ 1.. = reasons.len().saturating_sub(MOST_LISTED) {
            reasons.splice(MOST_LISTED.., [format!("and {more} more, which --json lists")]);
        }
        let json = json!({ "deterministic": overlaps.is_empty(), "overlaps": overlaps });
        self.answering.answer(reasons.is_empty(), json, &reasons, session)
    }
}
