//! RDF Patch, read and written.
//!
//! Two kinds of row are our own, and a patch without contexts has neither. `DM "name" "domain" .`
//! declares a dimension. `CX "specifier" .` gives the worlds of the changes that follow, up to the
//! next such row or the end of the transaction. Other tools refuse them, and so lose nothing.

use std::fmt::Write;
use std::io::{BufRead, Read};

use oxrdf::{BlankNode, GraphName, GraphNameRef, NamedNode, NamedOrBlankNode, Quad, Term, TermRef};

use super::decode::Text;
use super::multi::Declarations;
use super::{LONGEST_TOKEN, Source, token_too_long};
use crate::context::{Context, Dimension};
use crate::error::excerpt;
use crate::model::syntax::is_local_name;
use crate::model::{Action, Change, Prefixes};
use crate::{Error, Result};

pub(crate) const BEGIN: &str = "TX .\n";
pub(crate) const COMMIT: &str = "TC .\n";

/// Writes the changes of one transaction.
#[derive(Default)]
pub(crate) struct Writer {
    declared: Vec<Dimension>,
    context: Context,
}

impl Writer {
    pub(crate) fn write(&mut self, change: &Change, out: &mut String) {
        if change.context != self.context {
            // Names and values have no quotes or backslashes.
            for dimension in change.context.dimensions() {
                if !self.declared.contains(&dimension) {
                    let _ = writeln!(out, "DM \"{dimension}\" \"{}\" .", dimension.domain());
                    self.declared.push(dimension);
                }
            }
            self.context = change.context.clone();
            let _ = writeln!(out, "CX \"{}\" .", self.context);
        }
        write_row(change, out);
    }
}

/// In the spelling that both Jena and rdflib read.
fn write_row(change: &Change, out: &mut String) {
    let quad = change.quad.as_ref();
    let graph = match quad.graph_name {
        GraphNameRef::NamedNode(iri) => Some(iri.into()),
        GraphNameRef::BlankNode(node) => Some(node.into()),
        GraphNameRef::DefaultGraph => None,
    };
    out.push(if change.action == Action::Add { 'A' } else { 'D' });
    for term in [quad.subject.into(), quad.predicate.into(), quad.object].into_iter().chain(graph) {
        let _ = match term {
            TermRef::BlankNode(node) => write!(out, " <{node}>"),
            other => write!(out, " {other}"),
        };
    }
    out.push_str(" .\n");
}

/// A row that has an effect.
#[derive(Debug, PartialEq)]
pub(crate) enum Row {
    Begin,
    /// Undoes the rows since `Begin`.
    Abort,
    Change(Change),
    /// Binds a prefix, or with no namespace removes it.
    Prefix(String, Option<NamedNode>),
}

/// Hands each row to `sink`. A patch that ends inside a row or a transaction is refused.
pub(crate) fn read(
    source: Source,
    declarations: &mut Declarations,
    sink: impl FnMut(Row) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader {
        sink,
        line: 0,
        tokens: Vec::new(),
        in_transaction: false,
        declarations,
        added_at_begin: 0,
        context: Context::EVERYWHERE,
    };
    Text::new(source.bytes, source.encoding)
        .and_then(|text| reader.run(text).map_err(|error| error.at_line(reader.line)))
        .map_err(|error| error.in_file(&source.name))
}

struct Reader<'a, S> {
    sink: S,
    line: u64,
    /// The row so far.
    tokens: Vec<String>,
    in_transaction: bool,
    declarations: &'a mut Declarations,
    added_at_begin: usize,
    context: Context,
}

impl<S: FnMut(Row) -> Result<()>> Reader<'_, S> {
    fn run(&mut self, mut text: Text) -> Result<()> {
        let mut line = Vec::new();
        while (&mut text).take(LONGEST_TOKEN as u64).read_until(b'\n', &mut line)? > 0 {
            self.line += 1;
            if line.len() == LONGEST_TOKEN {
                return Err(token_too_long());
            }
            self.read_line(&String::from_utf8_lossy(&line))?;
            line.clear();
        }
        if !self.tokens.is_empty() {
            Err(Error::invalid("the last row has no dot: the patch may be cut short"))
        } else if self.in_transaction {
            Err(Error::invalid("TX has no TC: the patch may be cut short"))
        } else {
            Ok(())
        }
    }

    fn read_line(&mut self, mut line: &str) -> Result<()> {
        loop {
            line = line.trim_start();
            if line.starts_with('#') {
                line = line.trim_start_matches(|c| c != '\r');
                continue;
            }
            if line.is_empty() {
                return Ok(());
            }
            let (token, rest) = line.split_at(token_length(line)?);
            line = rest;
            if token == "." {
                let tokens = std::mem::take(&mut self.tokens);
                self.read_row(&tokens.iter().map(String::as_str).collect::<Vec<_>>())?;
            } else if self.tokens.len() == 5 {
                return Err(Error::invalid("the row has too many terms, or lacks its dot"));
            } else {
                self.tokens.push(token.to_owned());
            }
        }
    }

    fn read_row(&mut self, tokens: &[&str]) -> Result<()> {
        let row = match *tokens {
            ["H", _, _] | ["Z"] => return Ok(()),
            ["TX" | "TB"] if !self.in_transaction => {
                (self.in_transaction, self.added_at_begin) = (true, self.declarations.added.len());
                Row::Begin
            }
            [end @ ("TC" | "TA")] if self.in_transaction => {
                (self.in_transaction, self.context) = (false, Context::EVERYWHERE);
                if end == "TC" {
                    return Ok(());
                }
                self.declarations.withdraw_after(self.added_at_begin)?;
                Row::Abort
            }
            [code @ ("TX" | "TB" | "TC" | "TA")] => {
                return Err(Error::invalid(format!("{code} is out of turn")));
            }
            [code @ ("A" | "D"), subject, predicate, object, ref graph @ ..] => {
                let graph = graph.first().map(|graph| node(graph)).transpose()?;
                let graph = graph.map_or(GraphName::DefaultGraph, GraphName::from);
                let not_an_iri = |_| {
                    Error::invalid(format!("the predicate {} is not an IRI", excerpt(predicate)))
                };
                let predicate = NamedNode::try_from(term(predicate)?).map_err(not_an_iri)?;
                Row::Change(Change {
                    action: if code == "A" { Action::Add } else { Action::Remove },
                    quad: Quad::new(node(subject)?, predicate, term(object)?, graph),
                    context: self.context.clone(),
                })
            }
            ["CX", specifier] => {
                self.context = self.declarations.dimensions()?.context(&string(specifier)?)?;
                if self.context.is_empty() {
                    let specifier = excerpt(specifier);
                    return Err(Error::invalid(format!("the context {specifier} has no world")));
                }
                return Ok(());
            }
            ["DM", name, domain] => {
                let dimension = Dimension::new(&string(name)?, string(domain)?.parse()?)?;
                return self.declarations.declare(dimension);
            }
            ["PA", prefix, namespace] | ["PA", prefix, namespace, _] => {
                let namespace = match term(namespace)? {
                    Term::Literal(text) => text.value().to_owned(),
                    Term::NamedNode(iri) => iri.into_string(),
                    Term::BlankNode(node) => node.to_string(),
                };
                Prefixes::default().insert(bare_prefix(prefix), &namespace)?;
                Row::Prefix(
                    bare_prefix(prefix).to_owned(),
                    Some(NamedNode::new_unchecked(namespace)),
                )
            }
            ["PD", prefix] | ["PD", prefix, _] => Row::Prefix(bare_prefix(prefix).to_owned(), None),
            _ => {
                return Err(Error::invalid(format!(
                    "'{} .' is not an RDF Patch row",
                    excerpt(&tokens.join(" "))
                ))
                .with_hint(
                    "rows are A or D with three or four terms, PA, PD, CX, DM, H, TX, TC and TA",
                ));
            }
        };
        (self.sink)(row)
    }
}

/// The length of the IRI, literal, word or dot that some text starts with.
fn token_length(text: &str) -> Result<usize> {
    let mut closer = None;
    let mut characters = text.char_indices();
    while let Some((index, c)) = characters.next() {
        match (closer, c) {
            (Some(_), '\\') => drop(characters.next()),
            (Some('>'), '>') => return Ok(index + 1),
            (Some(end), _) if c == end => closer = None,
            (None, '<') => closer = Some('>'),
            (None, '"' | '\'') => closer = Some(c),
            (None, '.') if index == 0 && !text[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                return Ok(1);
            }
            (None, '.') if !text[index + 1..].starts_with(|c: char| !c.is_whitespace()) => {
                return Ok(index);
            }
            (None, _) if c.is_whitespace() => return Ok(index),
            _ => {}
        }
    }
    match closer {
        Some(end) => Err(Error::invalid(format!("a term lacks its closing {end}"))),
        None => Ok(text.len()),
    }
}

fn bare_prefix(token: &str) -> &str {
    token.trim_matches(['"', '\'']).trim_end_matches(':')
}

fn term(token: &str) -> Result<Term> {
    let bracketed = token.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
    match bracketed.unwrap_or(token).strip_prefix("_:") {
        Some(label) if is_local_name(label) => Ok(BlankNode::new_unchecked(label).into()),
        // Other stores allow labels that RDF syntaxes cannot write.
        Some(label) => {
            let hexadecimal = label.bytes().fold("x".to_owned(), |mut text, byte| {
                let _ = write!(text, "{byte:02x}");
                text
            });
            Ok(BlankNode::new_unchecked(hexadecimal).into())
        }
        None => Prefixes::default()
            .parse_term(token)
            .map_err(|error| error.with_hint("a patch writes IRIs in full, in angle brackets")),
    }
}

fn string(token: &str) -> Result<String> {
    match term(token) {
        Ok(Term::Literal(text)) => Ok(text.value().to_owned()),
        _ => Err(Error::invalid(format!("{} is not a text in quotes", excerpt(token)))),
    }
}

fn node(token: &str) -> Result<NamedOrBlankNode> {
    term(token)?.try_into().map_err(|_| {
        Error::invalid(format!("the literal {} cannot be a subject or a graph", excerpt(token)))
    })
}
