//! RDF4J's binary RDF, in which its Java client sends the statements that it adds and removes.
//!
//! After `BRDF` and a version come records, each behind a byte that says what it is. Version 1 has
//! four-byte numbers and UTF-16; version 2 has LEB128, and names its encoding first.

use std::collections::HashMap;
use std::io::{self, BufReader, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE};
use oxrdf::{BlankNode, GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, Term};

use crate::{Error, Result};

pub(super) const MEDIA_TYPE: &str = "application/x-binary-rdf";

const NAMESPACE: u8 = 0;
const STATEMENT: u8 = 1;
const COMMENT: u8 = 2;
const DECLARATION: u8 = 3;
const END: u8 = 127;

/// Hands each statement of a document to `sink`.
pub(super) fn read(bytes: impl Read, sink: impl FnMut(Quad) -> Result<()>) -> Result<()> {
    let bytes = BufReader::new(bytes);
    let decoder = Decoder { bytes, is_first_version: true, encoding: UTF_8, terms: HashMap::new() };
    decoder.run(sink).map_err(|error| error.in_file("the binary RDF"))
}

struct Decoder<R> {
    bytes: R,
    is_first_version: bool,
    encoding: &'static Encoding,
    /// Those that were declared, by their numbers.
    terms: HashMap<u32, Term>,
}

impl<R: Read> Decoder<R> {
    fn run(mut self, mut sink: impl FnMut(Quad) -> Result<()>) -> Result<()> {
        self.header()?;
        loop {
            match self.array()? {
                [NAMESPACE] => _ = (self.text()?, self.text()?),
                [STATEMENT] => sink(self.statement()?)?,
                [COMMENT] => _ = self.text()?,
                [DECLARATION] => _ = self.declare()?,
                [END] => return Ok(()),
                [other] => return Err(Error::invalid(format!("{other} is no kind of record"))),
            }
        }
    }

    fn header(&mut self) -> Result<()> {
        match &self.array()? {
            b"BRDF\0\0\0\x01" => self.encoding = UTF_16BE,
            b"BRDF\0\0\0\x02" => {
                self.is_first_version = false;
                self.encoding = Encoding::for_label(self.text()?.as_bytes())
                    .ok_or_else(|| Error::invalid("its encoding is unknown"))?;
            }
            _ => return Err(Error::invalid("it does not start as version 1 or 2 does")),
        }
        Ok(())
    }

    fn declare(&mut self) -> Result<Option<Term>> {
        let (number, term) = (self.number()?, self.present_term()?);
        Ok(self.terms.insert(number, term))
    }

    fn statement(&mut self) -> Result<Quad> {
        let subject = NamedOrBlankNode::try_from(self.present_term()?).map_err(Error::invalid)?;
        let predicate = NamedNode::try_from(self.present_term()?).map_err(Error::invalid)?;
        let object = self.present_term()?;
        let graph = self.term()?.map(NamedOrBlankNode::try_from).transpose();
        let graph = graph.map_err(Error::invalid)?.map_or(GraphName::DefaultGraph, GraphName::from);
        Ok(Quad::new(subject, predicate, object, graph))
    }

    fn present_term(&mut self) -> Result<Term> {
        self.term()?.ok_or_else(|| Error::invalid("a term is missing"))
    }

    fn term(&mut self) -> Result<Option<Term>> {
        Ok(Some(match self.array()? {
            [0] => return Ok(None),
            [1] => self.iri()?.into(),
            [2] => BlankNode::new(self.text()?).map_err(Error::invalid)?.into(),
            [3] => Literal::from(self.text()?).into(),
            [4] => Literal::new_language_tagged_literal(self.text()?, self.text()?)
                .map_err(Error::invalid)?
                .into(),
            [5] => Literal::new_typed_literal(self.text()?, self.iri()?).into(),
            [6] => {
                let number = self.number()?;
                let unknown = || Error::invalid(format!("the term {number} was not declared"));
                self.terms.get(&number).ok_or_else(unknown)?.clone()
            }
            [other] => return Err(Error::invalid(format!("{other} is no kind of RDF 1.1 term"))),
        }))
    }

    fn iri(&mut self) -> Result<NamedNode> {
        NamedNode::new(self.text()?).map_err(Error::invalid)
    }

    /// Takes memory for the bytes that are there, not for the length that is claimed.
    fn text(&mut self) -> Result<String> {
        let length = u64::from(self.number()?) << u8::from(self.is_first_version);
        let mut bytes = Vec::new();
        if self.bytes.by_ref().take(length).read_to_end(&mut bytes)? as u64 != length {
            return Err(cut_short());
        }
        let text = self.encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        Ok(text.ok_or_else(|| Error::invalid("a string is not in its encoding"))?.into_owned())
    }

    fn number(&mut self) -> Result<u32> {
        if self.is_first_version {
            return self.array().map(u32::from_be_bytes);
        }
        let mut number = 0;
        for shift in (0..32).step_by(7) {
            let [byte] = self.array()?;
            number |= u32::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(Error::invalid("a number is too long"))
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut array = [0; N];
        match self.bytes.read_exact(&mut array) {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => Err(cut_short()),
            read => Ok(read.map(|()| array)?),
        }
    }
}

fn cut_short() -> Error {
    Error::invalid("it is cut short")
}
