//! Bytes to statements and back, and the matching of blank nodes. Knows nothing of the database.

pub(crate) mod blank;
mod catalog;
mod decode;
pub(crate) mod diff;
pub(crate) mod dump;
mod entities;
mod format;
mod jsonld;
mod lenient;
pub(crate) mod lexicon;
pub(crate) mod multi;
pub(crate) mod patch;
pub(crate) mod plain;
mod read;
mod repair;
mod results;
pub(crate) mod rules;
mod sniff;
mod source;
mod table;
mod term;
mod write;
mod xml_input;
mod xml_literal;
mod xml_output;
mod xml_rdf;

pub use format::Format;
pub use multi::{Notation, Reification};
pub(crate) use read::{Document, ReadOptions, read, read_in_contexts};
pub(crate) use repair::check_quad;
pub use results::ResultFormat;
pub(crate) use results::ResultWriter;
pub use source::Source;
pub(crate) use write::{Pipe, Writer, document};

/// What to ask a web server for.
pub(crate) const ACCEPT: &str = "application/rdf+xml, text/turtle, application/n-triples;q=0.9, \
                                 application/ld+json;q=0.5, */*;q=0.1";

/// The most bytes in one token: an IRI, a literal or an XML tag. The Turtle parser sets it.
pub(crate) const LONGEST_TOKEN: usize = 16 << 20;

fn token_too_long() -> crate::Error {
    crate::Error::limit(format!(
        "a term or tag is longer than the limit of {} MiB",
        LONGEST_TOKEN >> 20
    ))
    .with_hint("look for a quote or an angle bracket that is never closed")
}

/// The number of line breaks in some text.
fn line_breaks(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

/// How much text makes a piece of a streamed document.
pub(crate) const PIECE: usize = 64 << 10;
