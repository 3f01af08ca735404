//! Dividing a request into operations, each of which the parser can read alone.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use indexmap::IndexSet;
use oxiri::Iri;
use oxrdf::NamedNode;

use super::guard::Guard;
use super::lexer::{Kind, Lexer, Token};
use super::{Unit, error_at, place};
use crate::{Error, Result};

/// Longer than any keyword, so that looking for one is not reported as reaching the end.
const PADDING: &str = "\n               ";

const LARGEST: usize = 64 << 20;

/// The operations of an update, or the one query. A `;` that ends a request leaves an empty one.
pub(crate) fn split(request: &str, base: Option<&NamedNode>) -> Result<Vec<Unit>> {
    if request.len() > LARGEST {
        return Err(Error::limit(format!(
            "the request is longer than the limit of {} MiB",
            LARGEST >> 20
        ))
        .with_hint("check in large data with `kcs import`"));
    }
    let request = request.trim_start_matches('\u{FEFF}');
    let base = base.map(|base| Iri::parse_unchecked(base.as_str().to_owned()));
    let unit = Unit { request: Arc::from(request), base: base.clone(), ..Unit::default() };
    let mut splitter = Splitter {
        request,
        base,
        declared: HashMap::new(),
        unit,
        copied: 0,
        template: Template::None,
    };
    let (mut lexer, mut guard, mut units) = (Lexer::new(request), Guard::default(), Vec::new());
    let (mut previous, mut service) = (None, None);
    while let Some(token) = lexer.next()? {
        let (is_at_top, is_ambiguous) = (guard.is_at_top(), guard.is_ambiguous(&token));
        guard.pass(token).map_err(|limit| place(request, token.start, Error::limit(limit)))?;
        if is_at_top && token.text == ";" {
            units.push(splitter.end_operation(&token)?);
        } else if is_at_top && splitter.unit.keyword.is_empty() {
            splitter.read_prologue(previous, &token);
        } else if is_at_top && token.is("VALID") {
            splitter.end_template(&token);
            splitter.read_valid(&token, &mut lexer)?;
        } else if is_at_top && (token.is("WHERE") || token.is("DATA")) {
            splitter.template = Template::None;
        } else if is_at_top
            && splitter.unit.keyword == "WITH"
            && (token.is("UPDATE") || token.is("DELETE"))
        {
            splitter.begin_template(&token);
        } else if is_at_top && token.is("SILENT") {
            splitter.unit.is_silent = true;
        } else if is_at_top && token.is("SET") && !matches!(splitter.template, Template::None) {
            splitter.end_template(&token);
            splitter.replace(token.start, token.end(), "INSERT");
        } else if token.text == "<" && request[token.end()..].starts_with('<') {
            // The parser would take `<<` for a bracket of SPARQL 1.2, which the guard does not count.
            splitter.replace(token.start, token.end(), "< ");
        } else if is_ambiguous {
            splitter.replace(token.start, token.end(), &unambiguous(token.text));
        } else if token.is("true") || token.is("false") {
            splitter.replace(token.start, token.end(), &token.text.to_ascii_lowercase());
        } else {
            splitter.note(&token, is_at_top);
        }
        if let (Some(start), Kind::Variable) = (service, token.kind) {
            // The parser does not know that this variable is in scope, and would leave it out of `*`.
            splitter.replace(start, start, &format!("VALUES {} {{ UNDEF }} ", token.text));
        }
        service = if token.is("SERVICE") {
            Some(token.start)
        } else {
            service.filter(|_| token.is("SILENT"))
        };
        previous = Some(token);
    }
    splitter.pad(request.len(), request.len());
    units.push(splitter.unit);
    Ok(units)
}

struct Splitter<'a> {
    request: &'a str,
    /// What the prologues so far have declared.
    base: Option<Iri<String>>,
    declared: HashMap<&'a str, String>,
    unit: Unit,
    /// How much of the request has gone into units.
    copied: usize,
    template: Template,
}

/// What a `DELETE … VALID` or an `UPDATE` removes. Without a `WHERE`, that is also what it matches.
enum Template {
    None,
    /// From this offset in the unit's text.
    Begun(usize),
    Whole(String),
}

impl<'a> Splitter<'a> {
    fn end_operation(&mut self, semicolon: &Token<'_>) -> Result<Unit> {
        if self.unit.keyword.is_empty() {
            return Err(error_at(
                self.request,
                semicolon.start,
                "syntax error: expected an operation",
            ));
        }
        self.pad(semicolon.start, semicolon.end());
        let next = Unit {
            request: Arc::clone(&self.unit.request),
            base: self.base.clone(),
            ..Unit::default()
        };
        Ok(std::mem::replace(&mut self.unit, next))
    }

    /// The parser reads the prologue too. Later operations need what it declares.
    fn read_prologue(&mut self, previous: Option<Token<'a>>, token: &Token<'a>) {
        if let (Kind::Iri, Some(previous)) = (token.kind, previous) {
            let reference = &token.text[1..token.text.len() - 1];
            let iri = match &self.base {
                Some(base) => base.resolve(reference).ok(),
                None => Iri::parse(reference.to_owned()).ok(),
            };
            match (previous.text.strip_suffix(':'), iri) {
                (Some(prefix), Some(iri)) => drop(self.declared.insert(prefix, iri.into_inner())),
                (Some(_), None) => {}
                (None, iri) => self.base = iri,
            }
        } else if !(token.is("PREFIX") || token.is("BASE") || token.text.ends_with(':')) {
            self.unit.keyword = token.text.to_ascii_uppercase();
            if token.is("UPDATE") || token.is("DELETE") {
                self.begin_template(token);
            }
        }
    }

    fn begin_template(&mut self, keyword: &Token<'_>) {
        self.replace(keyword.start, keyword.end(), "DELETE");
        self.template = Template::Begun(self.unit.text.len());
    }

    fn end_template(&mut self, next: &Token<'_>) {
        if let Template::Begun(start) = self.template {
            self.replace(next.start, next.start, "");
            self.template = Template::Whole(self.unit.text[start..].to_owned());
        }
    }

    /// Ends the unit's text at `start`.
    fn pad(&mut self, start: usize, end: usize) {
        match std::mem::replace(&mut self.template, Template::None) {
            Template::Whole(pattern) => {
                self.replace(start, end, &format!("\nWHERE {pattern}{PADDING}"))
            }
            _ => self.replace(start, end, PADDING),
        }
    }

    fn read_valid(&mut self, keyword: &Token<'_>, lexer: &mut Lexer<'_>) -> Result<()> {
        let text =
            lexer.next()?.filter(|token| token.kind == Kind::Text && self.unit.valid.is_none());
        let (Some(text), false) = (text, self.unit.is_query()) else {
            return Err(error_at(
                self.request,
                keyword.start,
                "syntax error: VALID cannot stand here",
            )
            .with_hint(
                "an update may have one, with a context in quotes: VALID \"[t in {1990..now}]\"",
            ));
        };
        let quote = if text.text.len() >= 6 && text.text.as_bytes()[1] == text.text.as_bytes()[0] {
            3
        } else {
            1
        };
        let inside = &text.text[quote..text.text.len() - quote];
        self.unit.valid = Some(inside.replace("\\\"", "\"").replace("\\'", "'"));
        self.replace(keyword.start, text.end(), " ");
        Ok(())
    }

    fn note(&mut self, token: &Token<'_>, is_at_top: bool) {
        if is_at_top && token.text == "*" {
            self.unit.starred = Some(IndexSet::new());
        } else if token.kind == Kind::Iri && self.base.is_none() && !token.text.contains(':') {
            self.unit.relative.get_or_insert(token.start);
        } else if let (Kind::Variable, Some(names)) = (token.kind, &mut self.unit.starred) {
            names.insert(token.text[1..].to_owned());
        } else if let Some(prefix) = token.prefix()
            && !self.unit.prefixes.contains_key(prefix)
        {
            let namespace = self.declared.get(prefix).cloned();
            self.unit.prefixes.insert(prefix.to_owned(), (token.start, namespace));
        }
    }

    /// Copies the request up to `start`, and puts `text` in place of what follows up to `end`.
    fn replace(&mut self, start: usize, end: usize, text: &str) {
        let (start, end) = (start.max(self.copied), end.max(self.copied));
        self.unit.pieces.push((self.unit.text.len(), self.copied));
        self.unit.text.push_str(&self.request[self.copied..start]);
        self.unit.text.push_str(text);
        self.copied = end;
    }
}

/// An IRI in which the parser can see no bracket, string or comment that the guard did not.
fn unambiguous(iri: &str) -> String {
    let mut escaped = String::new();
    for c in iri.chars() {
        if "()[]'#!".contains(c) {
            let _ = write!(escaped, "\\u{:04X}", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    escaped
}
