//! Standard output for data, and standard error for everything else.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use anstyle::{AnsiColor, Style};
use clap::ColorChoice;
use serde::Serialize;

use super::failure::Result;
use crate::context::Context;
use crate::json;
use crate::model::syntax::printable;

pub(super) const ADDED: Style = AnsiColor::Green.on_default();
pub(super) const REMOVED: Style = AnsiColor::Red.on_default();
pub(super) const UID: Style = AnsiColor::Yellow.on_default();
pub(super) const NAME: Style = AnsiColor::Cyan.on_default();
pub(super) const HEADING: Style = Style::new().bold();

pub(super) struct Output {
    stdout: BufWriter<Stdout>,
    pub(super) is_json: bool,
    pub(super) has_colour: bool,
}

impl Output {
    pub(super) fn new(is_json: bool, colour: ColorChoice) -> Self {
        let is_wanted = || std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let is_possible = || {
            io::stdout().is_terminal()
                && std::env::var_os("TERM").is_some_and(|term| term != "dumb")
        };
        let has_colour = match colour {
            ColorChoice::Auto => is_wanted() && is_possible(),
            choice => choice == ColorChoice::Always,
        };
        Self { stdout: BufWriter::new(io::stdout()), is_json, has_colour }
    }

    /// Writes one result, or one item of a list: as JSON if that was asked for.
    pub(super) fn item<J: Serialize>(
        &mut self,
        json: impl FnOnce() -> J,
        text: impl FnOnce(&Self) -> String,
    ) -> Result {
        if self.is_json { self.json(json()) } else { self.line(text(self)) }
    }

    pub(super) fn json(&mut self, shape: impl Serialize) -> Result {
        self.line(printable(&json::value(shape).to_string()))
    }

    pub(super) fn line(&mut self, line: impl Display) -> Result {
        Ok(writeln!(self.stdout, "{line}")?)
    }

    pub(super) fn text(&mut self, text: &str) -> Result {
        Ok(self.stdout.write_all(text.as_bytes())?)
    }

    pub(super) fn paint(&self, style: Style, text: impl Display) -> String {
        if self.has_colour { format!("{style}{text}{style:#}") } else { text.to_string() }
    }

    pub(super) fn flush(&mut self) -> Result {
        Ok(self.stdout.flush()?)
    }
}

/// Writes `error: …`, `warning: …` or the like.
pub(super) fn notify(kind: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(message));
}

/// A specifier, or nothing for every world.
pub(super) fn worlds(context: &Context) -> String {
    if context.is_everywhere() { String::new() } else { context.to_string() }
}

/// The first line of a message, safe on a terminal.
pub(super) fn summary(message: &str) -> String {
    printable(message.lines().next().unwrap_or_default()).into_owned()
}

/// Joins the cells that are not empty.
pub(super) fn row<const N: usize>(cells: [String; N]) -> String {
    let cells: Vec<_> = cells.into_iter().filter(|cell| !cell.is_empty()).collect();
    cells.join("  ").trim_end().to_owned()
}
