//! Statements with contexts to text, a piece at a time.

use std::fmt::Write;

use oxrdf::Quad;

use super::triples_output::TriplesWriter;
use super::vocabulary::PREFIXES;
use super::{INSTRUCTION, Notation, Reifier};
use crate::context::{Context, Dimensions};
use crate::formats::xml_output::XmlWriter;
use crate::formats::{Format, Writer};
use crate::model::Prefixes;
use crate::model::syntax::RDF;
use crate::{Error, Result};

/// Writes a document. Neighbours with one graph, subject and predicate make one node.
pub(crate) struct ContextWriter {
    syntax: Syntax,
    reifier: Option<Reifier>,
    is_canonical: bool,
}

enum Syntax {
    Triples(TriplesWriter),
    Mxml(XmlWriter),
    Plain(Writer, Format),
}

impl ContextWriter {
    pub(crate) fn start(
        notation: Notation,
        prefixes: &Prefixes,
        dimensions: &Dimensions,
        out: &mut String,
    ) -> Result<Self> {
        let Notation { format, reification, is_canonical } = notation;
        if is_canonical && !notation.holds_contexts() {
            return Err(cannot_hold(format, "the canonical form"));
        }
        let Some(reification) = reification else {
            let syntax = Syntax::start(format, prefixes, dimensions, out)?;
            return Ok(Self { syntax, reifier: None, is_canonical });
        };
        let mut prefixes = prefixes.clone();
        for (prefix, namespace) in PREFIXES.into_iter().chain([("rdf", RDF)]) {
            if prefixes.get(prefix).is_none() {
                prefixes.insert(prefix, namespace)?;
            }
        }
        let mut syntax = Syntax::start(format, &prefixes, dimensions, out)?;
        let mut reifier = Reifier::new(reification);
        (reifier.is_thorough, reifier.has_facets) = (is_canonical, format.holds_contexts());
        if !format.holds_contexts() {
            reifier
                .declare(dimensions)
                .into_iter()
                .try_for_each(|quad| syntax.write(quad, None, out))?;
        }
        Ok(Self { syntax, reifier: Some(reifier), is_canonical })
    }

    pub(crate) fn write(&mut self, quad: Quad, context: &Context, out: &mut String) -> Result<()> {
        let Some(reifier) = &mut self.reifier else {
            let is_facet = self.is_canonical || !context.is_everywhere();
            return self.syntax.write(quad, is_facet.then_some(context), out);
        };
        let ends_in_facet = reifier.ends_in_facet(&quad, context);
        let mut described = reifier.reify(quad, context)?;
        let facet = described.pop_if(|_| ends_in_facet);
        described.into_iter().try_for_each(|quad| self.syntax.write(quad, None, out))?;
        facet.map_or(Ok(()), |quad| self.syntax.write(quad, Some(context), out))
    }

    pub(crate) fn finish(self, out: &mut String) -> Result<()> {
        match self.syntax {
            Syntax::Triples(writer) => writer.finish(out),
            Syntax::Mxml(writer) => writer.finish(out),
            Syntax::Plain(writer, _) => writer.finish(out)?,
        }
        Ok(())
    }
}

impl Syntax {
    fn start(
        format: Format,
        prefixes: &Prefixes,
        dimensions: &Dimensions,
        out: &mut String,
    ) -> Result<Self> {
        Ok(match format {
            Format::Mrdf => Self::Triples(TriplesWriter::start(prefixes, dimensions, out)),
            Format::Mxml => {
                let writer = XmlWriter::start(prefixes, out);
                for dimension in dimensions.iter() {
                    let _ = writeln!(out, "  <?{INSTRUCTION} {dimension} {}?>", dimension.domain());
                }
                Self::Mxml(writer)
            }
            _ => Self::Plain(Writer::start(format, prefixes, out)?, format),
        })
    }

    /// Writes a statement: as a facet, if it is given a context.
    fn write(&mut self, quad: Quad, context: Option<&Context>, out: &mut String) -> Result<()> {
        match (self, context) {
            (Self::Triples(writer), _) => writer.write(quad, context, out),
            (Self::Mxml(writer), _) => writer.write(quad.as_ref().into(), context, out)?,
            (Self::Plain(writer, _), None) => writer.write(quad.as_ref(), out)?,
            (Self::Plain(_, format), Some(_)) => return Err(cannot_hold(*format, "contexts")),
        }
        Ok(())
    }
}

fn cannot_hold(format: Format, what: &str) -> Error {
    Error::invalid(format!("{} cannot hold {what}", format.name()))
        .with_hint("use --format mrdf or --format mxml, or --reify for plain RDF")
}
