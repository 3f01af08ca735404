//! A difference for people to read: a heading for each subject, and a line for each change.

use std::collections::HashMap;
use std::fmt::Write;

use oxrdf::{GraphName, NamedOrBlankNode, TermRef};

use super::nesting::{Nesting, Value};
use crate::model::syntax::printable;
use crate::model::{Action, Change, Prefixes};

/// A nested value longer than this is spread over lines.
const WIDTH: usize = 80;

/// What people call each IRI.
pub(crate) type Labels = HashMap<String, String>;

pub(crate) enum Style {
    Text,
    Markdown(Labels),
}

pub(crate) struct Outline {
    style: Style,
    prefixes: Prefixes,
    nesting: Nesting,
    heading: Option<(NamedOrBlankNode, GraphName)>,
}

impl Outline {
    /// Starts an outline from those changes that have a blank node.
    pub(crate) fn new(style: Style, prefixes: Prefixes, blank_changes: Vec<Change>) -> Self {
        Self { style, prefixes, nesting: Nesting::new(blank_changes), heading: None }
    }

    /// Takes the next of all the changes, sorted by graph and subject.
    pub(crate) fn push(&mut self, change: &Change, out: &mut String) {
        if !change.quad.subject.is_blank_node() {
            self.write(change, out);
        }
    }

    pub(crate) fn finish(mut self, out: &mut String) {
        while let Some(changes) = self.nesting.next_subject() {
            for change in &changes {
                self.write(change, out);
            }
        }
    }

    fn write(&mut self, change: &Change, out: &mut String) {
        self.write_heading(change, out);
        let predicate = self.term(&change.quad.predicate);
        let value = self.nesting.object_of(change);
        let is_added = change.action == Action::Add;
        let worlds = match &self.style {
            _ if change.context.is_everywhere() => String::new(),
            Style::Text => format!("  {}", change.context),
            Style::Markdown(_) => format!(" in {}", code(&change.context.to_string())),
        };
        let _ = if let Style::Text = self.style {
            let sign = if is_added { '+' } else { '-' };
            writeln!(
                out,
                "{sign} {predicate} {}{worlds}",
                self.spread(&value, &format!("\n{sign} "))
            )
        } else {
            let verb = if is_added { "Added" } else { "Removed" };
            writeln!(out, "- **{verb}** {predicate}: {}{worlds}", self.flat(&value))
        };
    }

    fn write_heading(&mut self, change: &Change, out: &mut String) {
        let (subject, graph) = (&change.quad.subject, &change.quad.graph_name);
        match &self.heading {
            Some((last_subject, last_graph)) if last_subject == subject && last_graph == graph => {
                return;
            }
            Some(_) => out.push('\n'),
            None => {}
        }
        let mut title = self.term(subject);
        if let Some(name) = self.prefixes.show_graph(graph) {
            let name = if let Style::Text = self.style { name } else { code(&name) };
            title = format!("{title} in graph {name}");
        }
        let _ = match self.style {
            Style::Text => writeln!(out, "{title}"),
            Style::Markdown(_) => writeln!(out, "### {title}\n"),
        };
        self.heading = Some((subject.clone(), graph.clone()));
    }

    fn term<'a>(&self, term: impl Into<TermRef<'a>>) -> String {
        let term = term.into();
        let shown = self.prefixes.show(term);
        match (&self.style, term) {
            (Style::Text, _) => shown,
            (Style::Markdown(labels), TermRef::NamedNode(iri))
                if labels.contains_key(iri.as_str()) =>
            {
                format!("{} ({})", plain(&labels[iri.as_str()]), code(&shown))
            }
            (Style::Markdown(_), _) => code(&shown),
        }
    }

    fn flat(&self, value: &Value) -> String {
        self.join(value, " ", " ", |inner| self.flat(inner))
    }

    /// As `flat`, but what is long is broken with `newline` and indented.
    fn spread(&self, value: &Value, newline: &str) -> String {
        let flat = self.flat(value);
        if flat.len() <= WIDTH {
            return flat;
        }
        let indented = format!("{newline}  ");
        self.join(value, &indented, newline, |inner| self.spread(inner, &indented))
    }

    fn join(
        &self,
        value: &Value,
        gap: &str,
        last_gap: &str,
        show: impl Fn(&Value) -> String,
    ) -> String {
        match value {
            Value::Term(term) => self.term(term),
            Value::List(items) => {
                let items: Vec<_> = items.iter().map(show).collect();
                format!("({gap}{}{last_gap})", items.join(gap))
            }
            Value::Node(properties) => {
                let property = |(name, inner): &_| format!("{} {}", self.term(name), show(inner));
                let properties: Vec<_> = properties.iter().map(property).collect();
                format!("[{gap}{}{last_gap}]", properties.join(&format!(" ;{gap}")))
            }
        }
    }
}

/// A Markdown code span, fenced with more backticks than the text has in a row.
fn code(text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest + 1);
    format!("{fence}{text}{fence}")
}

/// Text that Markdown shows as it is.
fn plain(text: &str) -> String {
    let mut escaped = String::new();
    for c in printable(text).chars() {
        if "\\`*_[]<>&#!|~$@:".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

impl Prefixes {
    /// Changes as [`DiffFormat::Text`](crate::DiffFormat::Text) has them. Those of one subject
    /// should be adjacent.
    pub(crate) fn show_changes(&self, changes: &[Change]) -> String {
        let has_blank_node = |change: &&Change| {
            change.quad.subject.is_blank_node() || change.quad.object.is_blank_node()
        };
        let mut outline = Outline::new(
            Style::Text,
            self.clone(),
            changes.iter().filter(has_blank_node).cloned().collect(),
        );
        let mut text = String::new();
        for change in changes {
            outline.push(change, &mut text);
        }
        outline.finish(&mut text);
        text
    }
}
