//! `explain`

use clap::Args;

use super::failure::{Failure, Result, Status};
use super::options::{At, WorldOption};
use super::output::{HEADING, Output, REMOVED, row, summary, worlds};
use super::session::Session;
use super::write::Triple;
use crate::json::{self, Tree, trees};
use crate::model::syntax::printable;
use crate::time::show_time;
use crate::{Ending, Explanation, Prefixes, Proof, Reason, Step, Update};

#[derive(Args)]
pub(super) struct Explain {
    #[command(flatten)]
    triple: Triple,
    #[command(flatten)]
    at: At,
    #[command(flatten)]
    world: WorldOption,
}

impl Explain {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let (state, prefixes) = session.state(&self.at.revision).await?;
        let state = self.world.apply(state).await?;
        let triple = self.triple.parse(&prefixes)?;
        let explanation = state.explain(&triple).await?;
        let (proof, ending) = match &explanation {
            Explanation::Holds(proof) => (proof, None),
            Explanation::Ended(ending) => (&ending.proof, Some(&**ending)),
            Explanation::Never => {
                let statement =
                    prefixes.show_quad(&triple.in_graph(oxrdf::GraphName::DefaultGraph));
                let mut message = format!("{statement} is in no state up to {}", state.uid());
                if !state.dimensions().await?.is_empty() {
                    message.push_str(", in this world; `kcs history` shows all worlds");
                }
                return Err(Failure::new(Status::Refused, message));
            }
        };
        let shown = Shown { proof, ending, trees: trees(proof), prefixes: &prefixes };
        session.out.item(
            || json::Explanation::of(state.uid(), proof, &shown.trees, ending),
            |out| shown.text(out),
        )
    }
}

struct Shown<'a> {
    proof: &'a Proof,
    ending: Option<&'a Ending>,
    trees: Vec<Tree>,
    prefixes: &'a Prefixes,
}

impl Shown<'_> {
    fn text(&self, out: &Output) -> String {
        let world = self.proof.world.to_string();
        let mut lines =
            Vec::from_iter((!world.is_empty()).then(|| format!("In the world {world}:")));
        if let Some(Ending { update, removed, changed_rules, .. }) = self.ending {
            lines.push(format!("It ended in {}", cause(update)));
            lines.extend(changed_rules.then(|| "That update changed the rules.".to_owned()));
            lines.extend(removed.iter().map(|step| {
                out.paint(
                    REMOVED,
                    format!("- {}", self.prefixes.show_quad(&self.proof.steps[*step].quad)),
                )
            }));
            lines.push(format!("\nIn state {}, it held:", self.proof.uid));
        }
        for (number, tree) in self.trees.iter().enumerate() {
            lines.extend((number > 0).then(String::new));
            self.tree_text(tree, ["", ""], &mut lines, out);
        }
        lines.join("\n")
    }

    /// The margins are for a tree's first line and for its others.
    fn tree_text(
        &self,
        tree: &Tree,
        [first, margin]: [&str; 2],
        lines: &mut Vec<String>,
        out: &Output,
    ) {
        let Step { quad, context, reason, update, .. } = &self.proof.steps[tree.step];
        let since = update
            .as_ref()
            .map_or("before the calendar".to_owned(), |update| format!("in {}", cause(update)));
        let why = match reason {
            Reason::Explicit => format!("added {since}"),
            Reason::Imported(ontology) => {
                format!("imported from {} {since}", self.prefixes.show(ontology))
            }
            Reason::Rule { name, .. } if tree.premises.is_none() => {
                format!("by {}, as shown elsewhere", printable(name))
            }
            Reason::Rule { name, .. } => format!("by {}", printable(name)),
            _ => "an axiom".to_owned(),
        };
        let statement = out.paint(HEADING, self.prefixes.show_quad(quad));
        lines.push(format!("{first}{}", row([statement, worlds(context), why])));
        let premises = tree.premises.as_deref().unwrap_or_default();
        for (number, premise) in (1..).zip(premises) {
            let [first, rest] =
                if number == premises.len() { ["└─ ", "   "] } else { ["├─ ", "│  "] };
            self.tree_text(
                premise,
                [&format!("{margin}{first}"), &format!("{margin}{rest}")],
                lines,
                out,
            );
        }
    }
}

fn cause(update: &Update) -> String {
    let message = if update.message.is_empty() {
        String::new()
    } else {
        format!(" ({})", summary(&update.message))
    };
    format!(
        "update {} by {} at {}{message}",
        update.uid,
        printable(&update.user),
        show_time(update.time)
    )
}
