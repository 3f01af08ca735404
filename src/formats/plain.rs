//! A short cut for statements that are written as programs write them: one to a line, with full
//! IRIs and no escapes. It is several times as fast as a parser, and leaves all else to one.

use std::io::{self, BufRead, Read};

use memchr::{memchr, memchr3};
use oxrdf::{
    BlankNode, GraphName, Literal, NamedNode, NamedOrBlankNode, Quad, QuadRef, Term, TermRef,
};

use crate::Result;

/// Hands the plain lines of N-Triples or N-Quads to `sink`, and reads as the document without them.
/// Their line breaks stay, so that errors name the right line.
pub(super) struct Sieve<R, S> {
    text: R,
    sink: S,
    has_graphs: bool,
    is_within_line: bool,
}

impl<R: BufRead, S: FnMut(Quad) -> Result<()>> Sieve<R, S> {
    pub(super) fn new(text: R, has_graphs: bool, sink: S) -> Self {
        Self { text, sink, has_graphs, is_within_line: false }
    }
}

impl<R: BufRead, S: FnMut(Quad) -> Result<()>> Read for Sieve<R, S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            let text = self.text.fill_buf()?;
            let line = &text[..memchr(b'\n', text).map_or(text.len(), |end| end + 1)];
            let quad = (!self.is_within_line).then(|| read_line(line)).flatten();
            let (read, passed) = match quad {
                _ if line.is_empty() => break,
                Some(quad) if self.has_graphs || quad.graph_name.is_default_graph() => {
                    (self.sink)(quad)?;
                    (line.len(), b"\n".as_slice())
                }
                _ => {
                    let length = line.len().min(buffer.len() - filled);
                    (length, &line[..length])
                }
            };
            buffer[filled..][..passed.len()].copy_from_slice(passed);
            filled += passed.len();
            self.is_within_line = !passed.ends_with(b"\n");
            self.text.consume(read);
        }
        Ok(filled)
    }
}

fn read_line(line: &[u8]) -> Option<Quad> {
    let (quad, end) = statement(str::from_utf8(line).ok()?)?;
    matches!(end, "\n" | "\r\n").then_some(quad)
}

/// The plain statement that a text starts with, and what follows its full stop.
pub(crate) fn statement(text: &str) -> Option<(Quad, &str)> {
    let (subject, rest) = node(text)?;
    let (predicate, rest) = iri(rest.strip_prefix(' ')?)?;
    let (object, rest) = term(rest.strip_prefix(' ')?)?;
    let rest = rest.strip_prefix(' ')?;
    let (graph, rest) = match iri(rest) {
        Some((name, rest)) => (name.into(), rest.strip_prefix(' ')?),
        None => (GraphName::DefaultGraph, rest),
    };
    Some((Quad::new(subject, predicate, object, graph), rest.strip_prefix('.')?))
}

fn term(text: &str) -> Option<(Term, &str)> {
    let Some(text) = text.strip_prefix('"') else {
        return node(text).map(|(node, rest)| (node.into(), rest));
    };
    let (value, rest) = text.split_at(memchr3(b'"', b'\\', b'\r', text.as_bytes())?);
    let rest = rest.strip_prefix('"').filter(|_| !value.contains('\n'))?;
    let (literal, rest) = if let Some(rest) = rest.strip_prefix('@') {
        let (language, rest) = word(rest, |c| c.is_ascii_alphanumeric() || c == b'-')?;
        (Literal::new_language_tagged_literal(value, language).ok()?, rest)
    } else if let Some(rest) = rest.strip_prefix("^^") {
        let (datatype, rest) = iri(rest).filter(|(iri, _)| !iri.as_str().ends_with("angString"))?;
        (Literal::new_typed_literal(value, datatype), rest)
    } else {
        (Literal::new_simple_literal(value), rest)
    };
    Some((literal.into(), rest))
}

fn node(text: &str) -> Option<(NamedOrBlankNode, &str)> {
    let Some(text) = text.strip_prefix("_:") else {
        return iri(text).map(|(iri, rest)| (iri.into(), rest));
    };
    let (label, rest) = word(text, |c| c.is_ascii_alphanumeric())?;
    Some((BlankNode::new_unchecked(label).into(), rest))
}

fn iri(text: &str) -> Option<(NamedNode, &str)> {
    let text = text.strip_prefix('<')?;
    let (iri, rest) = text.split_at(memchr(b'>', text.as_bytes())?);
    let iri = if is_surely_iri(iri) {
        NamedNode::new_unchecked(iri)
    } else {
        NamedNode::new(iri).ok()?
    };
    Some((iri, &rest[1..]))
}

/// The first characters of a text that belong to a class, if there are any, and the rest.
fn word(text: &str, belongs: impl Fn(u8) -> bool) -> Option<(&str, &str)> {
    let length = text.bytes().take_while(|c| belongs(*c)).count();
    (length > 0).then(|| text.split_at(length))
}

/// Whether a text is an IRI of the commonest kind, which takes no parser to see.
pub(super) fn is_surely_iri(text: &str) -> bool {
    let is_name = |c: u8| c.is_ascii_alphanumeric() | matches!(c, b'-' | b'.' | b'_');
    let is_path = |c: u8| is_name(c) | matches!(c, b'/' | b'#');
    let Some(rest) = text.strip_prefix("http://").or_else(|| text.strip_prefix("https://")) else {
        return false;
    };
    // A fold does not stop early, and so takes many characters at a time.
    rest.bytes().fold(true, |all, c| all & is_path(c))
        && memchr::memchr_iter(b'#', rest.as_bytes()).nth(1).is_none()
}

/// Writes a statement as a line of N-Quads.
pub(super) fn write_line(quad: QuadRef<'_>, out: &mut String) {
    let graph = match quad.graph_name {
        oxrdf::GraphNameRef::NamedNode(iri) => Some(iri.into()),
        oxrdf::GraphNameRef::BlankNode(node) => Some(node.into()),
        oxrdf::GraphNameRef::DefaultGraph => None,
    };
    for term in [quad.subject.into(), quad.predicate.into(), quad.object].into_iter().chain(graph) {
        write_term(term, out);
        out.push(' ');
    }
    out.push_str(".\n");
}

/// As [`write_line`], from the texts that [`write_term`] gave. That of the default graph is empty.
pub(crate) fn join_line(terms: &[&str], out: &mut String) {
    for term in terms.iter().filter(|term| !term.is_empty()) {
        out.push_str(term);
        out.push(' ');
    }
    out.push_str(".\n");
}

pub(crate) fn write_term(term: TermRef<'_>, out: &mut String) {
    // U+FFFE and U+FFFF, which are escaped too, start with 0xEF.
    let is_escaped = |c: u8| matches!(c, ..b' ' | b'"' | b'\\' | 0x7F | 0xEF);
    match (term, crate::model::term_parts(term)) {
        (TermRef::NamedNode(iri), _) => out.extend(["<", iri.as_str(), ">"]),
        (TermRef::Literal(_), (_, value, datatype, language))
            if !value.bytes().fold(false, |any, c| any | is_escaped(c)) =>
        {
            out.extend(["\"", value, "\""]);
            if !language.is_empty() {
                out.extend(["@", language]);
            } else if !datatype.is_empty() {
                out.extend(["^^<", datatype, ">"]);
            }
        }
        _ => out.push_str(&term.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use oxrdfio::{RdfFormat, RdfParser};

    use super::*;

    const LINES: [&str; 5] = [
        "<http://a.example/s#x> <https://a.example/p> <urn:o:%20> .\n",
        "_:b1 <http://a.example/p> \"né\t\u{FFFF}\"@en-GB <http://a.example:80/g> .\r\n",
        "<urn:s> <urn:p> \"1\"^^<http://www.w3.org/2001/XMLSchema#integer> .\n",
        "<urn:s> <urn:p> \"a\"^^<http://www.w3.org/2001/XMLSchema#string> .\n",
        "<urn:s> <urn:p> _:0a .\n",
    ];

    /// Each line as it is, and with each of some characters put in or in place of each of its own.
    fn variants() -> impl Iterator<Item = String> {
        let changes = |line: &'static str| {
            let places = line.char_indices().flat_map(|(at, c)| [at..at, at..at + c.len_utf8()]);
            places.flat_map(move |place| {
                let texts = "<>\"\\ #%:/.-_@^[a1é\r\n\0".chars().map(String::from);
                texts.chain([String::new()]).map(move |text| {
                    format!("{}{text}{}", &line[..place.start], &line[place.end..])
                })
            })
        };
        LINES.into_iter().flat_map(changes)
    }

    #[test]
    fn what_it_reads_and_writes_the_parser_agrees_with() {
        assert!(LINES.iter().all(|line| read_line(line.as_bytes()).is_some()));
        for line in variants() {
            let Some(quad) = read_line(line.as_bytes()) else { continue };
            let parser = RdfParser::from_format(RdfFormat::NQuads).for_slice(&line);
            assert_eq!(parser.map(Result::ok).collect::<Vec<_>>(), [Some(quad.clone())], "{line}");
            let mut written = String::new();
            write_line(quad.as_ref(), &mut written);
            assert_eq!(written, format!("{quad} .\n"));
        }
    }

    #[test]
    fn the_sieve_leaves_other_lines_where_they_were() -> Result<()> {
        let odd = "# <urn:s> <urn:p> <urn:o> .\n";
        let text = [LINES[0], odd, LINES[1], LINES[2], "<urn:s> <urn:p> <urn:o> ."].concat();
        let (mut left, mut taken) = (String::new(), 0);
        let count = |_| {
            taken += 1;
            Ok(())
        };
        let sieve = Sieve::new(text.as_bytes(), false, count);
        io::BufReader::with_capacity(3, sieve).bytes().try_for_each(|byte| {
            left.push(byte?.into());
            Ok::<_, io::Error>(())
        })?;
        assert_eq!(taken, 2);
        assert!(left.starts_with(&format!("\n{odd}_:b1 ")), "{left}");
        assert!(left.ends_with(" .\r\n\n<urn:s> <urn:p> <urn:o> ."), "{left}");
        Ok(())
    }
}
