//! From text to algebra: limits, stored prefixes, our additions to SPARQL Update, and errors that
//! name the place. The grammar is `spargebra`'s.

mod data;
mod guard;
mod lexer;
mod split;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;

use indexmap::IndexSet;
use oxiri::Iri;
use spargebra::algebra::GraphPattern;
use spargebra::{Query, SparqlParser, SparqlSyntaxError, Update};

pub(crate) use split::split;

use super::temporal::UNITE;
use crate::error::excerpt;
use crate::model::Prefixes;
use crate::{Error, Result};

/// A query, or one operation of an update, that is safe to parse on a large stack.
#[derive(Clone, Default)]
pub(crate) struct Unit {
    request: Arc<str>,
    /// What the parser gets to see.
    text: String,
    /// The offset of each piece of `text`, there and in the request.
    pieces: Vec<(usize, usize)>,
    base: Option<Iri<String>>,
    /// Each prefix that is used: where first, and its namespace if that is known.
    prefixes: BTreeMap<String, (usize, Option<String>)>,
    /// Where it first has a relative IRI and no base.
    relative: Option<usize>,
    /// For `SELECT *`: the variables in the order of the text, which the parser does not keep.
    starred: Option<IndexSet<String>>,
    /// Its first word after the prologue, in capitals.
    pub(crate) keyword: String,
    pub(crate) is_silent: bool,
    /// The specifier of its `VALID` clause.
    pub(crate) valid: Option<String>,
}

impl Unit {
    pub(crate) fn has_undeclared_prefixes(&self) -> bool {
        self.prefixes.values().any(|(_, namespace)| namespace.is_none())
    }

    /// Takes the prefixes that the request does not declare from these and the standard ones.
    pub(crate) fn adopt(&mut self, stored: &Prefixes) {
        for (prefix, namespace) in stored.with_standard() {
            if let Some((_, unknown @ None)) = self.prefixes.get_mut(prefix) {
                *unknown = Some(namespace.to_owned());
            }
        }
    }

    pub(crate) fn query(&self) -> Result<Query> {
        let mut query = self.parser()?.parse_query(&self.text).map_err(|cause| {
            let error = self.explain(&cause);
            if self.is_update() { error.with_hint("this is an update, not a query") } else { error }
        })?;
        if let (Query::Select { pattern, .. }, Some(order)) = (&mut query, &self.starred) {
            let mut pattern = pattern;
            while let GraphPattern::Slice { inner, .. }
            | GraphPattern::Distinct { inner }
            | GraphPattern::Reduced { inner } = pattern
            {
                pattern = inner;
            }
            if let GraphPattern::Project { variables, .. } = pattern {
                variables.sort_by_key(|variable| order.get_index_of(variable.as_str()));
            }
        }
        Ok(query)
    }

    pub(crate) fn update(&self) -> Result<Update> {
        if let Some(operation) = data::read(&self.text).filter(|_| self.base.is_none()) {
            return Ok(Update { base_iri: None, operations: vec![operation] });
        }
        self.parser()?.parse_update(&self.text).map_err(|cause| {
            let error = self.explain(&cause);
            if self.is_query() { error.with_hint("this is a query, not an update") } else { error }
        })
    }

    /// Puts the operation's place in front of an error.
    pub(crate) fn locate(&self, error: Error) -> Error {
        let start = self.pieces.first().map_or(0, |(_, start)| *start);
        let start = self.request.len() - self.request[start..].trim_start().len();
        place(&self.request, start, error)
    }

    fn is_query(&self) -> bool {
        ["SELECT", "CONSTRUCT", "DESCRIBE", "ASK"].contains(&self.keyword.as_str())
    }

    fn is_update(&self) -> bool {
        ["INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"]
            .contains(&self.keyword.as_str())
    }

    fn parser(&self) -> Result<SparqlParser> {
        let mut parser = SparqlParser::new().with_custom_aggregate_function(UNITE);
        if let Some(base) = &self.base {
            parser = parser.with_base_iri(base.as_str()).map_err(Error::invalid)?;
        }
        for (prefix, (_, namespace)) in &self.prefixes {
            if let Some(namespace) = namespace {
                parser = parser.with_prefix(prefix, namespace).map_err(Error::invalid)?;
            }
        }
        Ok(parser)
    }

    fn explain(&self, cause: &SparqlSyntaxError) -> Error {
        let message = cause.to_string();
        let Some((offset, expected)) = self.position(&message) else {
            return Error::invalid(format!("syntax error: {}", excerpt(&message)));
        };
        let undeclared = self
            .prefixes
            .iter()
            .filter(|(_, (at, namespace))| namespace.is_none() && *at <= offset);
        if let Some((prefix, (at, _))) = undeclared.min_by_key(|(_, (at, _))| *at) {
            return error_at(
                &self.request,
                *at,
                format!("the prefix '{}:' is not declared", excerpt(prefix)),
            )
            .with_hint("declare it with PREFIX, or store it with `kcs prefix set`");
        }
        if let Some(at) = self.relative {
            return error_at(&self.request, at, "this IRI is relative")
                .with_hint("declare a BASE, or give one with --base");
        }
        error_at(&self.request, offset, format!("syntax error: {}", expectation(expected)))
    }

    /// Reads `error at LINE:COLUMN: expected …` as an offset in the request, and the rest.
    fn position<'a>(&self, message: &'a str) -> Option<(usize, &'a str)> {
        let (position, expected) = message.strip_prefix("error at ")?.split_once(": expected ")?;
        let (line, column) = position.split_once(':')?;
        let (line, column) = (line.parse::<usize>().ok()? - 1, column.parse::<usize>().ok()? - 1);
        let start: usize = self.text.split_inclusive('\n').take(line).map(str::len).sum();
        let offset =
            start + self.text[start..].chars().take(column).map(char::len_utf8).sum::<usize>();
        // A keyword that is not there is reported where it would have ended.
        let overrun =
            if items(expected).all(is_keyword) { items(expected).map(str::len).min()? } else { 0 };
        let offset = offset
            - self.text[..offset].chars().rev().take(overrun).map(char::len_utf8).sum::<usize>();
        let (here, there) = self.pieces.iter().rfind(|(here, _)| *here <= offset)?;
        Some((self.request.floor_char_boundary(there + (offset - here)), expected))
    }
}

/// What is worth telling of the parser's list of what could have come next.
fn expectation(expected: &str) -> String {
    let is_sentence =
        |item: &&str| item.matches(' ').count() > 1 && item.starts_with(char::is_alphabetic);
    if let Some(sentence) = items(expected).find(is_sentence) {
        return sentence.replace("IRI parsing failed", "an IRI is malformed");
    }
    let symbols: Vec<_> = items(expected)
        .filter(|item| item.len() > 2 && item.starts_with('"') && item.ends_with('"'))
        .collect();
    match symbols.len() {
        1..=12 => format!("expected {}", symbols.join(" or ")),
        _ => "what starts here is not understood".to_owned(),
    }
}

fn items(expected: &str) -> impl Iterator<Item = &str> {
    expected.trim_start_matches("one of ").split(", ")
}

fn is_keyword(item: &str) -> bool {
    item.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'_')
}

fn error_at(text: &str, offset: usize, message: impl Display) -> Error {
    place(text, offset, Error::invalid(message))
}

/// Adds the line and column of an offset to an error, with the text that follows it.
fn place(text: &str, offset: usize, error: Error) -> Error {
    let (before, after) = text.split_at(offset);
    let line = before.matches('\n').count() as u64 + 1;
    let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
    let near: String = after.chars().take_while(|c| !matches!(c, '\r' | '\n')).take(30).collect();
    let near = match near.as_str() {
        "" if after.trim().is_empty() => ", at the end".to_owned(),
        "" => String::new(),
        near => format!(", at `{near}`"),
    };
    error.at_line(line).preceded_by(format_args!("line {line}, column {column}{near}"))
}
