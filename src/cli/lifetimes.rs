//! `history` and `blame`

use clap::Args;
use futures_util::TryStreamExt;

use super::failure::Result;
use super::options::{At, Explicit, MetaOption, Terms, WorldOption, one_of};
use super::output::{UID, row, worlds};
use super::session::Session;
use crate::model::syntax::printable;
use crate::time::show_time;
use crate::{Origin, Period, Statements, Uid, json};

#[derive(Args)]
pub(super) struct History {
    #[command(flatten)]
    terms: Terms,
    #[command(flatten)]
    at: At,
    #[command(flatten)]
    world: WorldOption,
    /// Which statements to read
    #[arg(long, value_name = "WHICH", default_value = "all", value_parser = one_of(Statements::ALL, Statements::as_str))]
    statements: Statements,
    #[command(flatten)]
    meta: MetaOption,
}

impl History {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let (state, prefixes) = session.state(&self.at.revision).await?;
        let state = self.world.apply(state).await?;
        let width = 2 * state.uid().to_string().len() + 2;
        let mut lifetimes = state
            .history(self.meta.apply(self.terms.pattern(&prefixes)?).statements(self.statements));
        while let Some(lifetime) = lifetimes.try_next().await? {
            session.out.item(
                || json::Lifetime::of(&lifetime),
                |out| {
                    let span =
                        out.paint(UID, format!("{:<width$}", span(lifetime.born, lifetime.died)));
                    let line = row([
                        span,
                        prefixes.show_quad(&lifetime.quad),
                        periods(&lifetime.periods, width),
                    ]);
                    line.replacen("  \n", "\n", 1)
                },
            )?;
        }
        Ok(())
    }
}

/// `3..7` for born at 3 and dead at 7, and `3..` while alive.
fn span(from: Uid, until: Option<Uid>) -> String {
    format!("{from}..{}", until.map_or(String::new(), |uid| uid.to_string()))
}

/// Periods with contexts get a line each, indented past the lifetime's own span.
fn periods(periods: &[Period], indent: usize) -> String {
    let describe = |period: &Period| row([worlds(&period.context), origin(period.origin)]);
    if let [only] = periods {
        describe(only)
    } else if periods.iter().all(|period| period.context.is_everywhere()) {
        let parts: Vec<_> =
            periods.iter().map(|p| format!("{} {}", p.origin, span(p.from, p.until))).collect();
        format!("({})", parts.join(", "))
    } else {
        let line = |p: &Period| {
            let span = format!("\n{:indent$}    {:<indent$}", "", span(p.from, p.until));
            row([span, p.context.to_string(), origin(p.origin)])
        };
        periods.iter().map(line).collect()
    }
}

fn origin(origin: Origin) -> String {
    if origin == Origin::Explicit { String::new() } else { format!("({origin})") }
}

#[derive(Args)]
pub(super) struct Blame {
    #[command(flatten)]
    terms: Terms,
    #[command(flatten)]
    at: At,
    #[command(flatten)]
    world: WorldOption,
    #[command(flatten)]
    explicit: Explicit,
    #[command(flatten)]
    meta: MetaOption,
}

impl Blame {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let (state, prefixes) = session.state(&self.at.revision).await?;
        let state = self.world.apply(state).await?;
        let width = state.uid().to_string().len();
        let mut lines = state.blame(
            self.meta.apply(self.terms.pattern(&prefixes)?).statements(self.explicit.statements),
        );
        while let Some(blame) = lines.try_next().await? {
            let (uid, who) = match &blame.update {
                Some(update) => (
                    update.uid,
                    row([show_time(update.time), printable(&update.user).into_owned()]),
                ),
                None => (Uid::ZERO, "before the calendar".to_owned()),
            };
            session.out.item(
                || json::Blame::of(&blame),
                |out| {
                    row([
                        out.paint(UID, format!("{uid:>width$}")),
                        who,
                        prefixes.show_quad(&blame.quad),
                        worlds(&blame.context),
                        origin(blame.origin),
                    ])
                },
            )?;
        }
        Ok(())
    }
}
