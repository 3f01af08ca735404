//! Statements to text, a piece at a time.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};

use async_stream::try_stream;
use futures_util::stream::BoxStream;
use oxrdf::{GraphNameRef, Quad, QuadRef};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};

use super::xml_output::XmlWriter;
use super::{Format, PIECE, plain};
use crate::model::Prefixes;
use crate::{Error, Result};

/// Statements as a document, in pieces.
pub(crate) fn document(
    quads: BoxStream<'_, Result<Quad>>,
    format: Format,
    prefixes: Prefixes,
) -> BoxStream<'_, Result<String>> {
    Box::pin(try_stream! {
        let mut piece = String::new();
        let mut writer = Writer::start(format, &prefixes, &mut piece)?;
        for await quad in quads {
            writer.write(quad?.as_ref(), &mut piece)?;
            if piece.len() >= PIECE {
                yield std::mem::take(&mut piece);
            }
        }
        writer.finish(&mut piece)?;
        yield piece;
    })
}

/// Writes a document. A format without graphs gets each statement's triple.
pub(crate) struct Writer {
    format: Format,
    inner: Inner,
}

enum Inner {
    Lines,
    Xml(XmlWriter),
    Other(Box<WriterQuadSerializer<Pipe>>, Pipe),
}

impl Writer {
    pub(crate) fn start(format: Format, prefixes: &Prefixes, out: &mut String) -> Result<Self> {
        if format.is_in_lines() {
            return Ok(Self { format, inner: Inner::Lines });
        }
        if matches!(format, Format::RdfXml | Format::Mxml) {
            return Ok(Self { format, inner: Inner::Xml(XmlWriter::start(prefixes, out)) });
        }
        let mut serializer = RdfSerializer::from_format(format.syntax());
        // JSON-LD would declare prefixes without using them, and one named like a URI scheme
        // would then change the meaning of full IRIs.
        if format != Format::JsonLd {
            for (prefix, namespace) in prefixes.iter() {
                serializer = serializer.with_prefix(prefix, namespace).map_err(Error::invalid)?;
            }
        }
        let pipe = Pipe::default();
        let inner = Inner::Other(Box::new(serializer.for_writer(pipe.clone())), pipe);
        Ok(Self { format, inner })
    }

    pub(crate) fn write(&mut self, quad: QuadRef<'_>, out: &mut String) -> Result<()> {
        match &mut self.inner {
            Inner::Lines => {
                let graph_name = if self.format.holds_graphs() {
                    quad.graph_name
                } else {
                    GraphNameRef::DefaultGraph
                };
                plain::write_line(QuadRef { graph_name, ..quad }, out);
                Ok(())
            }
            Inner::Xml(writer) => writer.write(quad.into(), None, out),
            Inner::Other(serializer, pipe) => {
                if self.format.holds_graphs() {
                    serializer.serialize_quad(quad)?;
                } else {
                    serializer.serialize_triple(quad)?;
                }
                pipe.drain_into(out)
            }
        }
    }

    pub(crate) fn finish(self, out: &mut String) -> Result<()> {
        match self.inner {
            Inner::Lines => {}
            Inner::Xml(writer) => writer.finish(out),
            Inner::Other(serializer, pipe) => {
                serializer.finish()?;
                pipe.drain_into(out)?;
            }
        }
        if self.format == Format::JsonLd {
            out.push('\n');
        }
        Ok(())
    }
}

/// A buffer that can be emptied while a serialiser owns it.
#[derive(Clone, Default)]
pub(crate) struct Pipe(Arc<Mutex<Vec<u8>>>);

impl Pipe {
    pub(crate) fn drain_into(&self, out: &mut String) -> Result<()> {
        let mut bytes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        out.push_str(str::from_utf8(&bytes).map_err(Error::invalid)?);
        bytes.clear();
        Ok(())
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write(bytes)
    }

    /// A literal is formatted a character at a time, and this takes one lock for all of them.
    fn write_fmt(&mut self, text: std::fmt::Arguments<'_>) -> io::Result<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write_fmt(text)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
