//! Where input comes from.

use std::fmt;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use encoding_rs::Encoding;

use super::Format;
use crate::{Error, Result};

/// A document to read: a file, a stream or text in memory, gzipped or not.
#[must_use]
pub struct Source {
    pub(super) name: String,
    pub(super) bytes: Box<dyn Read + Send>,
    pub(super) format: Option<Format>,
    pub(super) encoding: Option<&'static Encoding>,
}

impl Source {
    /// Opens a file. Its location never serves as a base IRI.
    pub fn file(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|cause| Error::from(cause).in_file(&name))?;
        Ok(Self::reader(name, file))
    }

    /// Reads a stream. The name appears in messages, and its extension suggests the format.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self { name: name.into(), bytes: Box::new(reader), format: None, encoding: None }
    }

    /// Reads text or bytes in memory, named as for [`reader`](Self::reader).
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self::reader(name, Cursor::new(bytes.into()))
    }

    /// Sets the format, which is otherwise recognised by content and extension.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Sets the character encoding of a document with no byte-order mark, such as `windows-1252`.
    pub fn encoding(self, label: &str) -> Result<Self> {
        let encoding = Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            Error::invalid(format!("unknown encoding '{label}'"))
                .with_hint("use a name such as utf-8, windows-1252, iso-8859-2 or shift_jis")
        })?;
        Ok(Self { encoding: Some(encoding), ..self })
    }

    /// The name that appears in messages.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("name", &self.name).finish_non_exhaustive()
    }
}
