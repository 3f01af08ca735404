//! Solutions to text, a piece at a time.

use oxrdf::{Literal, Term, TermRef, Variable};
use sparesults::{QueryResultsFormat, QueryResultsSerializer, WriterSolutionsSerializer};

use super::table::Table;
use super::xml_output::is_xml_char;
use super::{Format, Pipe};
use crate::model::{Prefixes, Value, ValueKind, keywords, term_parts};
use crate::{Error, Result};

/// What makes a spreadsheet take a cell for a formula.
const FORMULA: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

keywords! {
    /// How to write the answer to a query.
    pub enum ResultFormat: "result format" {
        /// Aligned columns, for people.
        Table = "table",
        /// SPARQL Results JSON.
        Json = "json" | "srj",
        /// SPARQL Results XML.
        Xml = "xml" | "srx",
        /// SPARQL Results CSV. Text that a spreadsheet would take for a formula gets `'` in front.
        Csv = "csv",
        /// SPARQL Results TSV.
        Tsv = "tsv",
        /// N-Triples, for `CONSTRUCT` and `DESCRIBE` only, like those below.
        NTriples = "nt" | "ntriples",
        /// Turtle.
        Turtle = "ttl" | "turtle",
        /// RDF/XML.
        RdfXml = "rdf" | "rdfxml",
        /// JSON-LD.
        JsonLd = "jsonld" | "json-ld",
        /// N-Quads.
        NQuads = "nq" | "nquads",
        /// TriG.
        TriG = "trig",
    }
}

impl ResultFormat {
    /// Its media type, without parameters.
    pub fn media_type(self) -> &'static str {
        let full = self
            .standard()
            .map(QueryResultsFormat::media_type)
            .or_else(|| Some(self.syntax()?.syntax().media_type()));
        full.and_then(|full| full.split(';').next()).unwrap_or("text/plain")
    }

    /// The RDF syntax that it is, if it is one.
    pub fn syntax(self) -> Option<Format> {
        match self {
            Self::NTriples => Some(Format::NTriples),
            Self::Turtle => Some(Format::Turtle),
            Self::RdfXml => Some(Format::RdfXml),
            Self::JsonLd => Some(Format::JsonLd),
            Self::NQuads => Some(Format::NQuads),
            Self::TriG => Some(Format::TriG),
            Self::Table | Self::Json | Self::Xml | Self::Csv | Self::Tsv => None,
        }
    }

    /// The answer to an `ASK`.
    pub(crate) fn boolean(self, value: bool) -> Result<String> {
        let Some(format) = self.for_solutions()? else { return Ok(format!("{value}\n")) };
        let bytes = QueryResultsSerializer::from_format(format)
            .serialize_boolean_to_writer(Vec::new(), value)?;
        Ok(String::from_utf8(bytes).map_err(Error::invalid)? + "\n")
    }

    fn for_solutions(self) -> Result<Option<QueryResultsFormat>> {
        match self.syntax() {
            Some(syntax) => Err(Error::invalid(format!(
                "{} holds statements, and this query gives none",
                syntax.name()
            ))
            .with_hint("use CONSTRUCT, or one of the formats table, json, xml, csv and tsv")),
            None => Ok(self.standard()),
        }
    }

    fn standard(self) -> Option<QueryResultsFormat> {
        match self {
            Self::Json => Some(QueryResultsFormat::Json),
            Self::Xml => Some(QueryResultsFormat::Xml),
            Self::Csv => Some(QueryResultsFormat::Csv),
            Self::Tsv => Some(QueryResultsFormat::Tsv),
            _ => None,
        }
    }
}

pub(crate) struct ResultWriter {
    format: ResultFormat,
    variables: Vec<Variable>,
    inner: Inner,
}

enum Inner {
    Table(Table),
    Standard(Box<WriterSolutionsSerializer<Pipe>>, Pipe),
}

impl ResultWriter {
    pub(crate) fn start(
        format: ResultFormat,
        variables: &[Variable],
        prefixes: &Prefixes,
    ) -> Result<Self> {
        let inner = match format.for_solutions()? {
            None => Inner::Table(Table::new(variables, prefixes.clone())),
            Some(standard) => {
                let (serializer, pipe) =
                    (QueryResultsSerializer::from_format(standard), Pipe::default());
                Inner::Standard(
                    serializer
                        .serialize_solutions_to_writer(pipe.clone(), variables.to_vec())?
                        .into(),
                    pipe,
                )
            }
        };
        Ok(Self { format, variables: variables.to_vec(), inner })
    }

    pub(crate) fn write(&mut self, row: &[Option<Term>], out: &mut String) -> Result<()> {
        let (serializer, pipe) = match &mut self.inner {
            Inner::Table(table) => {
                table.write(row, out);
                return Ok(());
            }
            Inner::Standard(serializer, pipe) => (serializer, pipe),
        };
        let bound = || {
            self.variables
                .iter()
                .zip(row)
                .filter_map(|(variable, term)| Some((variable, term.as_ref()?)))
        };
        if self.format == ResultFormat::Csv {
            let terms: Vec<_> =
                bound().map(|(variable, term)| (variable, inert(term.as_ref()))).collect();
            serializer.serialize(terms.iter().map(|(variable, term)| (*variable, term)))?;
        } else {
            serializer.serialize(bound())?;
        }
        let start = out.len();
        pipe.drain_into(out)?;
        match self.format {
            ResultFormat::Xml => {
                if let Some(c) = out[start..].chars().find(|c| !is_xml_char(*c)) {
                    return Err(Error::invalid(format!(
                        "XML cannot carry U+{:04X}, which is in the answer",
                        u32::from(c)
                    ))
                    .with_hint("use JSON or TSV, which can"));
                }
                rewrite(out, start, "\r", "&#13;");
            }
            // Tabs and line ends inside a term are escaped, so these are the starts of cells.
            ResultFormat::Tsv
                if bound().any(|(_, term)| term_parts(term.as_ref()).1.starts_with(FORMULA)) =>
            {
                let rows = out.split_off(start);
                out.extend(rows.split_inclusive(['\t', '\n']).map(escape_start));
            }
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn finish(self, out: &mut String) -> Result<()> {
        match self.inner {
            Inner::Table(table) => table.finish(out),
            Inner::Standard(serializer, pipe) => {
                serializer.finish()?;
                pipe.drain_into(out)?;
            }
        }
        if matches!(self.format, ResultFormat::Json | ResultFormat::Xml) {
            out.push('\n');
        }
        Ok(())
    }
}

/// A term that no spreadsheet evaluates.
fn inert(term: TermRef<'_>) -> Term {
    match term {
        TermRef::Literal(literal)
            if literal.value().starts_with(FORMULA)
                && matches!(Value::from(term).kind, ValueKind::Text | ValueKind::Other) =>
        {
            Literal::from(format!("'{}", literal.value())).into()
        }
        term => term.into_owned(),
    }
}

/// A cell of TSV that means the same, and that no spreadsheet evaluates.
fn escape_start(cell: &str) -> String {
    match cell.as_bytes() {
        [b'"', first, ..] if FORMULA.contains(&char::from(*first)) => {
            format!("\"\\u{first:04X}{}", &cell[2..])
        }
        _ => cell.to_owned(),
    }
}

fn rewrite(text: &mut String, start: usize, from: &str, to: &str) {
    if text[start..].contains(from) {
        let tail = text.split_off(start).replace(from, to);
        text.push_str(&tail);
    }
}
