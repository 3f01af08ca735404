//! Recognising a document by how it starts.

use oxrdfio::{RdfFormat, RdfParser};

use super::Format;
use super::multi::{DIRECTIVE, INSTRUCTION};
use super::xml_literal::Attributes;
use crate::model::syntax::{RDF, is_name_char, is_name_start};
use crate::{Error, Result};

const UNPACK: &str = "unpack it first; only gzip is read directly";
const CONVERT: &str = "save it as RDF/XML or Turtle, for example with Protégé or ROBOT";
const NOT_RDF: &str = "give a file in RDF/XML, Turtle, TriG, N-Triples, N-Quads or JSON-LD";

/// How a file starts, what that makes it, and what to do.
type Signature = (&'static [u8], &'static str, &'static str);

const BINARY: &[Signature] = &[
    (b"PK\x03\x04", "a zip archive", UNPACK),
    (b"BZh", "compressed with bzip2", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"\x1f\x8b", "gzipped twice", UNPACK),
    (b"kcs dump\n", "a kcs dump", "read it with `kcs restore`"),
    (b"%PDF", "a PDF document", NOT_RDF),
    (b"\xff\xfe\0\0", "in UTF-32", "save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32", "save it as UTF-8"),
];

const TEXT: &[Signature] = &[
    (b"Prefix(", "OWL functional syntax, not RDF", CONVERT),
    (b"Ontology(", "OWL functional syntax, not RDF", CONVERT),
    (b"Prefix: ", "OWL Manchester syntax, not RDF", CONVERT),
    (b"format-version: ", "an OBO file, not RDF", CONVERT),
    (b"version https://git-lfs", "a Git LFS pointer", "get the real file with `git lfs pull`"),
    (b"TX .", "an RDF Patch", "apply it with `kcs patch`"),
    (b"H id ", "an RDF Patch", "apply it with `kcs patch`"),
];

fn refuse(signatures: &[Signature], start: &[u8]) -> Result<()> {
    match signatures.iter().find(|(mark, ..)| start.starts_with(mark)) {
        Some((_, what, hint)) => Err(Error::invalid(format!("this is {what}")).with_hint(*hint)),
        None => Ok(()),
    }
}

pub(super) fn refuse_binary(start: &[u8]) -> Result<()> {
    refuse(BINARY, start)
}

/// Refuses XML documents that an RDF/XML parser would turn into meaningless statements.
pub(super) fn refuse_xml_root(
    name: &str,
    namespace: &str,
    attributes: &Attributes,
    is_vouched_for: bool,
) -> Result<()> {
    let is_described = attributes.iter().any(|(key, _)| key.ends_with(":about"));
    // RDF/XML may do without `rdf:RDF`, but then any XML would pass for it.
    let looks_like_rdf =
        namespace.ends_with('#') || attributes.iter().any(|(_, value)| value == RDF);
    if name.eq_ignore_ascii_case("html") {
        Err(html())
    } else if name == "Ontology"
        && namespace.starts_with("http://www.w3.org/2002/07/owl")
        && !is_described
    {
        Err(Error::invalid("this is OWL/XML, not RDF/XML").with_hint(CONVERT))
    } else if namespace.is_empty() || !(looks_like_rdf || is_vouched_for) {
        Err(Error::invalid(format!("this is XML with the root <{name}>, not RDF/XML"))
            .with_hint(NOT_RDF))
    } else {
        Ok(())
    }
}

fn html() -> Error {
    Error::invalid("this is an HTML page, not RDF")
        .with_hint("a download may have saved an error page or a login page in place of the file")
}

/// A format, and whether it is only a superset of what the document may be.
pub(super) struct Recognised {
    pub(super) format: Format,
    pub(super) is_guess: bool,
}

/// Content tells XML, JSON and the Turtle family apart. Within that family the extension decides.
pub(super) fn recognise(start: &[u8], name: &str, given: Option<Format>) -> Result<Recognised> {
    let text = String::from_utf8_lossy(start);
    let content = skip_comments(&text);
    refuse(TEXT, content.as_bytes())?;
    if is_html(content) {
        return Err(html());
    }
    let sure = |format| Recognised { format, is_guess: false };
    let squeezed: String = content.chars().filter(|c| !c.is_whitespace()).take(3).collect();
    Ok(match (given, Format::from_path(name)) {
        (Some(format), _) => sure(format),
        (_, named) if is_xml(&text) => {
            let is_mxml = named == Some(Format::Mxml)
                || text.contains("<@")
                || text.contains(&format!("<?{INSTRUCTION} "));
            sure(if is_mxml { Format::Mxml } else { Format::RdfXml })
        }
        _ if squeezed.starts_with("{\"") || squeezed.starts_with("[{") => sure(Format::JsonLd),
        (_, None | Some(Format::JsonLd)) if squeezed == "[]" => sure(Format::JsonLd),
        (_, Some(Format::JsonLd)) if squeezed == "{}" => sure(Format::JsonLd),
        (_, Some(Format::Turtle)) if has_facets(&text) => {
            Recognised { format: Format::Mrdf, is_guess: true }
        }
        (_, Some(Format::TriG)) if has_facets(&text) => sure(Format::Mrdf),
        (
            _,
            Some(
                format @ (Format::NQuads
                | Format::NTriples
                | Format::Turtle
                | Format::TriG
                | Format::Mrdf),
            ),
        ) => sure(format),
        _ if is_n_quads(start) => Recognised { format: Format::NQuads, is_guess: true },
        _ if has_facets(&text) => Recognised { format: Format::Mrdf, is_guess: true },
        _ => Recognised { format: Format::TriG, is_guess: true },
    })
}

/// Whether this looks like the extended triple notation. Any TriG reads the same in that.
fn has_facets(text: &str) -> bool {
    let starts_list = |rest: &str| {
        rest.trim_start().strip_prefix('(').is_some_and(|rest| rest.trim_start().starts_with('['))
    };
    text.contains(DIRECTIVE) || text.match_indices('[').any(|(at, _)| starts_list(&text[at + 1..]))
}

fn skip_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        match text.strip_prefix('#') {
            Some(comment) => text = comment.trim_start_matches(|c| c != '\n' && c != '\r'),
            None => return text,
        }
    }
}

fn is_html(text: &str) -> bool {
    let start = text.chars().take(16).collect::<String>().to_ascii_lowercase();
    ["<!doctype html", "<html>", "<html ", "<head>", "<body>"]
        .iter()
        .any(|tag| start.starts_with(tag))
}

/// Tells a tag from the IRI that a Turtle document may start with.
pub(super) fn is_xml(text: &str) -> bool {
    let Some(tag) = text.trim_start().strip_prefix('<') else { return false };
    let declaration = format!("?{INSTRUCTION} ");
    if ["?xml", "!--", "!DOCTYPE", declaration.as_str()].iter().any(|start| tag.starts_with(*start))
    {
        return true;
    }
    let rest = tag.trim_start_matches(|c| is_name_char(c) || c == ':');
    let attributes = rest.split('>').next().unwrap_or_default();
    tag.starts_with(is_name_start)
        && rest.starts_with(char::is_whitespace)
        && attributes.contains('=')
}

fn is_n_quads(start: &[u8]) -> bool {
    let lines = memchr::memrchr(b'\n', start).map_or(start, |end| &start[..end]);
    let parser = || RdfParser::from_format(RdfFormat::NQuads);
    let has_graph = || {
        let mut quads = parser().lenient().for_slice(start).map_while(Result::ok);
        quads.any(|quad| !quad.graph_name.is_default_graph())
    };
    let mut quads = parser().for_slice(lines).peekable();
    quads.peek().is_some() && quads.all(|quad| quad.is_ok()) || has_graph()
}
