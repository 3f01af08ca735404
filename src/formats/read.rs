//! A document to statements.

use std::cell::{Cell, RefCell};
use std::io::{self, BufRead, BufReader, Read};
use std::rc::Rc;

use oxrdf::{Literal, NamedNode, Quad, Term};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser, RdfSyntaxError};

use super::decode::Text;
use super::jsonld::JsonLd;
use super::lenient::RepairedTurtle;
use super::multi::{Declarations, Folding, Markers, Mxml, Places, PlainTriples, Position, Tracked};
use super::plain::Sieve;
use super::repair::{BASE_HINT, Checker, LENIENT_HINT, Repairs};
use super::xml_input::PlainXml;
use super::xml_rdf::{NO_LANGUAGE, RdfXml};
use super::{Source, sniff, token_too_long};
use crate::context::Context;
use crate::error::excerpt;
use crate::model::Prefixes;
use crate::{Error, Result};

/// Those that the rewriting of XML brings in.
const PRIVATE_PREFIXES: [&str; 3] = ["kcs-facet", "kcs-node", "kcs-rdf"];

#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub(crate) base: Option<NamedNode>,
    /// Whether to repair bad IRIs rather than refuse them.
    pub(crate) lenient: bool,
    /// Whether the statements may come in another order than the document's, which is faster.
    pub(crate) in_any_order: bool,
}

/// What a document holds besides its statements.
#[derive(Debug, Default)]
pub(crate) struct Document {
    /// Whether it describes a whole dataset, not one graph.
    pub(crate) is_dataset: bool,
    pub(crate) prefixes: Prefixes,
    pub(crate) warnings: Vec<String>,
}

/// Hands each statement of a document to `sink`. All terms but blank-node labels are valid. A
/// statement that holds only in some worlds is refused.
pub(crate) fn read(
    source: Source,
    options: &ReadOptions,
    mut sink: impl FnMut(Quad) -> Result<()>,
) -> Result<Document> {
    read_in_contexts(source, options, &mut Declarations::default(), |quad, context| {
        if context.is_everywhere() { sink(quad) } else { Err(contexts_are_refused()) }
    })
}

fn contexts_are_refused() -> Error {
    Error::invalid("only plain RDF is read here, and this has a context")
        .with_hint("`kcs mrdf snapshot` gives the statements of one world")
}

/// As [`read`], with each statement's context.
pub(crate) fn read_in_contexts(
    source: Source,
    options: &ReadOptions,
    declarations: &mut Declarations,
    mut sink: impl FnMut(Quad, Context) -> Result<()>,
) -> Result<Document> {
    let name = source.name.clone();
    let shared = RefCell::new(std::mem::take(declarations));
    let sink = RefCell::<Sink<'_>>::new(&mut sink);
    let reading = Reading { options, sink: &sink, markers: None, document: Document::default() };
    let document = reading.run(source, &shared);
    *declarations = shared.into_inner();
    let mut document = document.map_err(|error| error.in_file(&name))?;
    for warning in &mut document.warnings {
        *warning = format!("{name}: {warning}");
    }
    Ok(document)
}

type Sink<'a> = &'a mut dyn FnMut(Quad, Context) -> Result<()>;

/// The sink and the text are trait objects, or all parsers would be compiled for each pair of them.
struct Reading<'a, 's> {
    options: &'a ReadOptions,
    sink: &'a RefCell<Sink<'s>>,
    /// Set if the format holds contexts.
    markers: Option<Rc<Markers<'a>>>,
    document: Document,
}

impl<'a> Reading<'a, '_> {
    fn run(mut self, source: Source, declarations: &'a RefCell<Declarations>) -> Result<Document> {
        let mut text = Text::new(source.bytes, source.encoding)?;
        let found = sniff::recognise(text.start(), &source.name, source.format)?;
        self.document.is_dataset = found.format.holds_graphs() && !found.is_guess;
        let markers = found.format.holds_contexts().then(|| Rc::new(Markers::new(declarations)));
        self.markers.clone_from(&markers);
        let repairs = RefCell::new(Repairs::default());
        let lenient = self.options.lenient.then_some(&repairs);
        let rdf = Some(RdfXml {
            base: self.options.base.clone(),
            repairs: lenient,
            is_vouched_for: source.format.is_some(),
        });
        let line = Cell::new(1);
        match (found.format.syntax(), &markers) {
            (RdfFormat::RdfXml, None) => {
                let mut xml = PlainXml::new(&mut text, &line);
                xml.rdf = rdf;
                self.parse(RdfFormat::RdfXml, None, &mut xml)
                    .map_err(|error| error.at_line(line.get()))?;
            }
            (RdfFormat::RdfXml, Some(markers)) => {
                let places = Places::default();
                let mut xml = PlainXml::new(Tracked::new(&mut text, &places), &line);
                (xml.rdf, xml.mxml) = (rdf, Some(Mxml::new(markers, &places)));
                self.parse(RdfFormat::RdfXml, None, &mut xml)
                    .map_err(|error| error.at_position(places.current.get()))?;
            }
            (RdfFormat::JsonLd { .. }, _) => {
                let mut json = JsonLd::spool(&mut text)?;
                let survey = json.survey(self.options)?;
                self.document.warnings.extend(survey.warning());
                let mut repairs = lenient.map(RefCell::borrow_mut);
                let checker = survey
                    .is_unchecked
                    .then_some(Checker { repairs: repairs.as_deref_mut(), culprit: None });
                self.parse(survey.syntax, checker, &mut json.reader()?)?;
            }
            (syntax @ (RdfFormat::NTriples | RdfFormat::NQuads), None)
                if self.options.in_any_order && lenient.is_none() =>
            {
                let sink = self.sink;
                let mut has_graphs = false;
                let take = |quad: Quad| {
                    has_graphs |= !quad.graph_name.is_default_graph();
                    sink.borrow_mut()(quad, Context::EVERYWHERE)
                };
                self.parse(
                    syntax,
                    None,
                    &mut Sieve::new(&mut text, syntax == RdfFormat::NQuads, take),
                )?;
                self.document.is_dataset |= has_graphs;
            }
            (syntax, None) => self.parse_turtle(syntax, lenient, &mut text)?,
            (syntax, Some(markers)) => {
                let mut plain = BufReader::new(PlainTriples::new(&mut text, markers));
                self.parse_turtle(syntax, lenient, &mut plain)?;
            }
        }
        self.document.warnings.extend(text.warning);
        self.document.warnings.extend(repairs.into_inner().into_warnings());
        Ok(self.document)
    }

    fn parse_turtle(
        &mut self,
        syntax: RdfFormat,
        repairs: Option<&RefCell<Repairs>>,
        text: &mut dyn BufRead,
    ) -> Result<()> {
        match repairs {
            Some(repairs) => self.parse(syntax, None, &mut RepairedTurtle::new(text, repairs)),
            None => self.parse(syntax, None, text),
        }
    }

    /// With a checker, the parser leaves the checking to that.
    fn parse(
        &mut self,
        syntax: RdfFormat,
        mut checker: Option<Checker<'_>>,
        text: &mut dyn Read,
    ) -> Result<()> {
        let mut parser = self.options.parser(syntax, checker.is_some())?.for_reader(text);
        let (mut is_first, mut folding) = (true, Folding::default());
        loop {
            let next = parser.next().transpose().map_err(|error| self.explain(error, syntax))?;
            // Turtle knows all its prefixes at the end, XML and JSON only those in scope.
            if std::mem::take(&mut is_first) || next.is_none() {
                for (prefix, namespace) in
                    parser.prefixes().filter(|(prefix, _)| !PRIVATE_PREFIXES.contains(prefix))
                {
                    // One that Turtle could not declare is of no use, and of no harm.
                    let _ = self.document.prefixes.insert(prefix, namespace);
                }
            }
            let Some(mut quad) = next else { return folding.finish() };
            if let (RdfFormat::RdfXml, Term::Literal(literal)) = (syntax, &mut quad.object)
                && literal.language() == Some(NO_LANGUAGE)
            {
                *literal = Literal::new_simple_literal(literal.value());
            }
            if let Some(checker) = &mut checker {
                quad = checker.check(quad)?;
            }
            self.document.is_dataset |= !quad.graph_name.is_default_graph();
            match &self.markers {
                Some(markers) => folding.push(quad, markers, &mut *self.sink.borrow_mut())?,
                None => self.sink.borrow_mut()(quad, Context::EVERYWHERE)?,
            }
        }
    }

    fn explain(&self, error: RdfParseError, syntax: RdfFormat) -> Error {
        if let (Some(markers), RdfParseError::Syntax(cause)) = (&self.markers, &error)
            && let Some(place) = cause.location().map(|location| location.start)
        {
            let place = Position { line: place.line + 1, column: place.column + 1 };
            return explain(error, syntax).at_column(markers.origin(place).column);
        }
        explain(error, syntax)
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
        RdfParseError::Io(cause) if cause.kind() == io::ErrorKind::OutOfMemory => match syntax {
            RdfFormat::JsonLd { .. } => Error::limit("a string is longer than the limit of 8 MiB")
                .with_hint("other formats take terms of 16 MiB"),
            _ => token_too_long(),
        },
        RdfParseError::Io(cause) => cause.into(),
        RdfParseError::Syntax(cause) => explain_syntax(&cause, syntax),
    }
}

/// The parsers tell their errors apart only by their wording.
fn explain_syntax(cause: &RdfSyntaxError, syntax: RdfFormat) -> Error {
    let text = cause.to_string();
    let message = excerpt(without_position(&text));
    let is_in_lines = matches!(syntax, RdfFormat::NTriples | RdfFormat::NQuads);
    let error = if is_in_lines && text.contains("Unexpected end of file") {
        Error::invalid("a term starts here and does not end")
            .with_hint("look for a quote or an angle bracket that is never closed")
    } else if is_in_lines && !text.contains("Invalid IRI") {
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
