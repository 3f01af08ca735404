//! A document to statements.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};

use oxrdf::{Literal, NamedNode, Quad, Term};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser, RdfSyntaxError};

use super::decode::Text;
use super::jsonld::JsonLd;
use super::lenient::RepairedTurtle;
use super::repair::{BASE_HINT, Checker, LENIENT_HINT, Repairs};
use super::xml_input::PlainXml;
use super::xml_rdf::{NO_LANGUAGE, RdfXml};
use super::{Format, Source, sniff, token_too_long};
use crate::error::excerpt;
use crate::model::Prefixes;
use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub(crate) base: Option<NamedNode>,
    /// Whether to repair bad IRIs rather than refuse them.
    pub(crate) lenient: bool,
}

/// What a document holds besides its statements.
#[derive(Debug, Default)]
pub(crate) struct Document {
    /// Whether it describes a whole dataset, not one graph.
    pub(crate) is_dataset: bool,
    pub(crate) prefixes: Prefixes,
    pub(crate) warnings: Vec<String>,
}

/// Hands each statement of a document to `sink`. All terms but blank-node labels are valid.
pub(crate) fn read(
    source: Source,
    options: &ReadOptions,
    sink: impl FnMut(Quad) -> Result<()>,
) -> Result<Document> {
    let name = source.name.clone();
    let reading = Reading { options, sink, document: Document::default() };
    let mut document = reading.run(source).map_err(|error| error.in_file(&name))?;
    for warning in &mut document.warnings {
        *warning = format!("{name}: {warning}");
    }
    Ok(document)
}

struct Reading<'a, S> {
    options: &'a ReadOptions,
    sink: S,
    document: Document,
}

impl<S: FnMut(Quad) -> Result<()>> Reading<'_, S> {
    fn run(mut self, source: Source) -> Result<Document> {
        let mut text = Text::new(source.bytes, source.encoding)?;
        let found = sniff::recognise(text.start(), &source.name, source.format)?;
        self.document.is_dataset = found.format.holds_graphs() && !found.is_guess;
        let repairs = RefCell::new(Repairs::default());
        let lenient = self.options.lenient.then_some(&repairs);
        match (found.format, lenient) {
            (Format::RdfXml, _) => {
                let line = Cell::new(1);
                let mut xml = PlainXml::new(&mut text, &line);
                xml.rdf = Some(RdfXml {
                    base: self.options.base.clone(),
                    repairs: lenient,
                    is_vouched_for: source.format.is_some(),
                });
                self.parse(RdfFormat::RdfXml, None, xml)
                    .map_err(|error| error.at_line(line.get()))?;
            }
            (Format::JsonLd, _) => {
                let mut json = JsonLd::spool(&mut text)?;
                let survey = json.survey(self.options)?;
                self.document.warnings.extend(survey.warning());
                let mut repairs = lenient.map(RefCell::borrow_mut);
                let checker = survey
                    .is_unchecked
                    .then_some(Checker { repairs: repairs.as_deref_mut(), culprit: None });
                self.parse(survey.syntax, checker, json.reader()?)?;
            }
            (format, Some(repairs)) => {
                self.parse(format.syntax(), None, RepairedTurtle::new(&mut text, repairs))?
            }
            (format, None) => self.parse(format.syntax(), None, &mut text)?,
        }
        self.document.warnings.extend(text.warning);
        self.document.warnings.extend(repairs.into_inner().into_warnings());
        Ok(self.document)
    }

    /// With a checker, the parser leaves the checking to that.
    fn parse(
        &mut self,
        syntax: RdfFormat,
        mut checker: Option<Checker<'_>>,
        text: impl Read,
    ) -> Result<()> {
        let mut parser = self.options.parser(syntax, checker.is_some())?.for_reader(text);
        let mut is_first = true;
        loop {
            let next = parser.next().transpose().map_err(|error| explain(error, syntax))?;
            // Turtle knows all its prefixes at the end, XML and JSON only those in scope.
            if std::mem::take(&mut is_first) || next.is_none() {
                for (prefix, namespace) in parser.prefixes() {
                    // One that Turtle could not declare is of no use, and of no harm.
                    let _ = self.document.prefixes.insert(prefix, namespace);
                }
            }
            let Some(mut quad) = next else { return Ok(()) };
            if let (RdfFormat::RdfXml, Term::Literal(literal)) = (syntax, &mut quad.object)
                && literal.language() == Some(NO_LANGUAGE)
            {
                *literal = Literal::new_simple_literal(literal.value());
            }
            if let Some(checker) = &mut checker {
                quad = checker.check(quad)?;
            }
            self.document.is_dataset |= !quad.graph_name.is_default_graph();
            (self.sink)(quad)?;
        }
    }
}

impl ReadOptions {
    pub(super) fn parser(&self, syntax: RdfFormat, is_unchecked: bool) -> Result<RdfParser> {
        let mut parser = RdfParser::from_format(syntax);
        if is_unchecked {
            parser = parser.lenient();
        }
        match &self.base {
            Some(base) => parser.with_base_iri(base.as_str()).map_err(Error::invalid),
            None => Ok(parser),
        }
    }
}

pub(super) fn explain(error: RdfParseError, syntax: RdfFormat) -> Error {
    match error {
        RdfParseError::Io(cause) if cause.kind() == io::ErrorKind::OutOfMemory => token_too_long(),
        RdfParseError::Io(cause) => cause.into(),
        RdfParseError::Syntax(cause) => explain_syntax(&cause, syntax),
    }
}

/// The parsers tell their errors apart only by their wording.
fn explain_syntax(cause: &RdfSyntaxError, syntax: RdfFormat) -> Error {
    let text = cause.to_string();
    let message = excerpt(without_position(&text));
    let error = if matches!(syntax, RdfFormat::NTriples | RdfFormat::NQuads)
        && !text.contains("Invalid IRI")
    {
        Error::invalid(message).with_hint(format!(
            "{syntax} has no prefixes and no relative IRIs; if the file is in another format, name that with --format"
        ))
    } else if text.contains("No scheme found") {
        Error::invalid(format!("an IRI is relative, and there is no base: {message}"))
            .with_hint(BASE_HINT)
    } else if text.contains("Invalid IRI") {
        Error::invalid(message).with_hint(LENIENT_HINT)
    } else if text.contains("LoadDocumentCallback") {
        Error::invalid("the document refers to a remote context, and those are never fetched")
            .with_hint("put the context itself in the document's @context")
    } else {
        Error::invalid(message)
    };
    match cause.location() {
        Some(location) => error.at_line(location.start.line + 1),
        None => error,
    }
}

/// A parser's message, less the position that it starts with.
pub(super) fn without_position(message: &str) -> &str {
    let rest = message.strip_prefix("Parser error").and_then(|rest| rest.split_once(": "));
    rest.map_or(message, |(_, cause)| cause)
}
