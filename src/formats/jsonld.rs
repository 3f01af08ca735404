//! JSON-LD is surveyed before it is read, so it waits in a temporary file.
//!
//! A conforming parser drops what it cannot make an IRI of, without a word. The survey runs an
//! unchecked one over the document to find out what that would be.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read, Seek, Write};

use oxrdf::{BlankNode, Quad};
use oxrdfio::{JsonLdProfile, RdfFormat};
use tempfile::SpooledTempFile;

use super::Format;
use super::read::{ReadOptions, explain};
use super::repair::{Checker, Repairs};
use crate::error::{excerpt, spool_error};
use crate::model::blank_nodes_mut;
use crate::{Error, Result};

/// How deep objects and arrays may nest.
const DEEPEST: usize = 1024;

/// A document up to this size is simply parsed in memory.
const SMALL: usize = 4 << 20;

/// A warning lists this many keys.
const MOST_KEYS: usize = 20;

pub(super) struct JsonLd {
    file: SpooledTempFile,
    /// How many times the key `@context` stands in it.
    contexts: usize,
}

pub(super) struct Survey {
    /// The streaming profile if the document is large and can be read so. Otherwise the parser
    /// holds each top-level object in memory.
    pub(super) syntax: RdfFormat,
    /// Whether to read it unchecked: a conforming parser would drop statements that we can keep,
    /// or insist on an order of keys that makes no difference here.
    pub(super) is_unchecked: bool,
    unmapped_keys: BTreeSet<String>,
}

impl Survey {
    pub(super) fn warning(&self) -> Option<String> {
        let keys: Vec<_> =
            self.unmapped_keys.iter().map(|key| format!("'{}'", excerpt(key))).collect();
        (!keys.is_empty()).then(|| {
            format!(
                "the context gives these keys no IRI, so they are left out: {}",
                keys.join(", ")
            )
        })
    }
}

/// Whether an unchecked parser made this statement from a key that JSON-LD ignores.
fn is_unmapped(quad: &Quad) -> bool {
    quad.predicate.as_str().split_once(':').is_none_or(|(scheme, _)| scheme == "_")
}

impl JsonLd {
    pub(super) fn spool(mut text: impl BufRead) -> Result<Self> {
        let mut file = SpooledTempFile::new(SMALL);
        let mut outline = Outline::default();
        loop {
            let piece = text.fill_buf()?;
            if piece.is_empty() {
                return Ok(Self { file, contexts: outline.contexts });
            }
            outline.follow(piece)?;
            file.write_all(piece).map_err(spool_error)?;
            let length = piece.len();
            text.consume(length);
        }
    }

    pub(super) fn reader(&mut self) -> Result<impl Read> {
        self.file.rewind()?;
        Ok(&mut self.file)
    }

    pub(super) fn survey(&mut self, options: &ReadOptions) -> Result<Survey> {
        let streaming = RdfFormat::JsonLd { profile: JsonLdProfile::Streaming.into() };
        if self.file.is_rolled()
            && let Ok(survey) = self.survey_as(streaming, options)
        {
            // Only a context that depends on a type needs the type to come first.
            if survey.unmapped_keys.is_empty() && self.contexts <= 1 {
                return Ok(Survey { is_unchecked: true, ..survey });
            }
            if options.parser(streaming, false)?.for_reader(self.reader()?).all(|quad| quad.is_ok())
            {
                return Ok(survey);
            }
        }
        self.survey_as(Format::JsonLd.syntax(), options)
    }

    fn survey_as(&mut self, syntax: RdfFormat, options: &ReadOptions) -> Result<Survey> {
        let mut survey = Survey { syntax, is_unchecked: false, unmapped_keys: BTreeSet::new() };
        let mut repairs = Repairs::default();
        let mut checker =
            Checker { repairs: options.lenient.then_some(&mut repairs), culprit: None };
        let result =
            options.parser(syntax, true)?.for_reader(self.reader()?).try_for_each(|quad| {
                let mut quad = quad.map_err(|error| explain(error, syntax))?;
                if !is_unmapped(&quad) {
                    survey.is_unchecked |= blank_nodes_mut(&mut quad)
                        .any(|node| BlankNode::new(node.as_str()).is_err());
                    checker.check(quad)?;
                } else if survey.unmapped_keys.len() < MOST_KEYS {
                    survey.unmapped_keys.insert(quad.predicate.into_string());
                }
                Ok::<_, Error>(())
            });
        result.map_err(|error| {
            match checker.culprit.take().and_then(|text| self.line_of(&text)) {
                Some(line) => error.at_line(line),
                None => error,
            }
        })?;
        survey.is_unchecked |= !repairs.into_warnings().is_empty();
        match survey.unmapped_keys.first().filter(|_| survey.is_unchecked) {
            Some(key) => Err(Error::invalid(format!(
                "it has bad IRIs or blank-node labels, which cannot be kept while the context gives the key '{}' no IRI",
                excerpt(key)
            ))
            .with_hint("map the key in the context, or remove it")),
            None => Ok(survey),
        }
    }

    /// The first line with a string that this text ends in. The parser keeps no positions.
    fn line_of(&mut self, text: &str) -> Option<u64> {
        let lines = BufReader::new(self.reader().ok()?).lines().map_while(Result::ok);
        let ending = format!("{}\"", text.rsplit(['/', '#']).find(|part| !part.is_empty())?);
        let whole = format!("\"{text}\"");
        let mut nearest = None;
        for (number, line) in (1..).zip(lines) {
            if line.contains(&whole) {
                return Some(number);
            }
            nearest = nearest.or(line.contains(&ending).then_some(number));
        }
        nearest
    }
}

#[derive(Default)]
struct Outline {
    depth: usize,
    line_breaks: u64,
    in_string: bool,
    escaped: bool,
    contexts: usize,
    /// The last eight bytes.
    recent: u64,
}

impl Outline {
    fn follow(&mut self, json: &[u8]) -> Result<()> {
        for byte in json {
            self.recent = self.recent << 8 | u64::from(*byte);
            self.contexts += usize::from(self.recent == u64::from_be_bytes(*b"@context"));
            match byte {
                _ if self.escaped => self.escaped = false,
                b'\\' => self.escaped = true,
                b'"' => self.in_string = !self.in_string,
                b'\n' => self.line_breaks += 1,
                _ if self.in_string => {}
                b'[' | b'{' if self.depth == DEEPEST => {
                    let message = format!("the JSON nests past the limit of {DEEPEST} levels");
                    return Err(Error::limit(message).at_line(self.line_breaks + 1));
                }
                b'[' | b'{' => self.depth += 1,
                b']' | b'}' => self.depth = self.depth.saturating_sub(1),
                _ => {}
            }
        }
        Ok(())
    }
}
