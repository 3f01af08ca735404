//! Solutions in aligned columns.

use oxrdf::vocab::xsd;
use oxrdf::{Term, Variable};
use unicode_width::UnicodeWidthStr;

use crate::model::Prefixes;

/// How many rows decide the widths. Later ones are written as they come.
const MEASURED: usize = 1000;

/// A longer cell is written whole, and pushes the rest of its row aside.
const WIDEST: usize = 80;

pub(super) struct Table {
    prefixes: Prefixes,
    /// The heading and the rows that wait for the widths.
    held: Vec<Vec<String>>,
    widths: Option<Vec<usize>>,
}

impl Table {
    pub(super) fn new(variables: &[Variable], prefixes: Prefixes) -> Self {
        let heading = variables.iter().map(|variable| variable.as_str().to_owned()).collect();
        Self { prefixes, held: vec![heading], widths: None }
    }

    pub(super) fn write(&mut self, row: &[Option<Term>], out: &mut String) {
        self.held.push(
            row.iter()
                .map(|cell| cell.as_ref().map(|term| self.show(term)).unwrap_or_default())
                .collect(),
        );
        if self.widths.is_some() || self.held.len() > MEASURED {
            self.flush(out);
        }
    }

    pub(super) fn finish(mut self, out: &mut String) {
        self.flush(out);
    }

    fn flush(&mut self, out: &mut String) {
        let held = &mut self.held;
        let widths = self.widths.get_or_insert_with(|| {
            let width = |column: usize| {
                held.iter().map(|row| row[column].width()).max().unwrap_or(0).min(WIDEST)
            };
            let widths: Vec<_> = (0..held[0].len()).map(width).collect();
            held.insert(1, widths.iter().map(|width| "-".repeat(*width)).collect());
            widths
        });
        for row in held.drain(..) {
            let padded = row.iter().zip(&*widths).map(|(cell, width)| {
                cell.clone() + &" ".repeat(width.saturating_sub(cell.width()) + 2)
            });
            out.push_str(padded.collect::<String>().trim_end());
            out.push('\n');
        }
    }

    /// As in Turtle, where numbers and booleans need no quotes.
    fn show(&self, term: &Term) -> String {
        let Term::Literal(literal) = term else { return self.prefixes.show(term) };
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|c| c.is_ascii_digit());
        let unsigned = literal.value().strip_prefix(['+', '-']).unwrap_or(literal.value());
        let is_bare = match literal.datatype() {
            xsd::INTEGER => is_digits(unsigned),
            xsd::DECIMAL => unsigned
                .split_once('.')
                .is_some_and(|(whole, part)| is_digits(whole) && is_digits(part)),
            xsd::BOOLEAN => matches!(literal.value(), "true" | "false"),
            _ => false,
        };
        if is_bare { literal.value().to_owned() } else { self.prefixes.show(term) }
    }
}
