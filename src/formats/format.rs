//! The RDF syntaxes.

use std::path::Path;

use oxrdfio::{JsonLdProfileSet, RdfFormat};

use crate::model::keywords;

keywords! {
    /// An RDF syntax.
    #[derive(Default)]
    pub enum Format: "format" {
        /// N-Quads.
        #[default]
        NQuads = "nq" | "nquads" | "n-quads",
        /// N-Triples.
        NTriples = "nt" | "ntriples" | "n-triples",
        /// Turtle.
        Turtle = "ttl" | "turtle",
        /// TriG.
        TriG = "trig",
        /// RDF/XML.
        RdfXml = "rdf" | "rdfxml" | "rdf/xml" | "xml" | "owl" | "rdfs",
        /// JSON-LD.
        JsonLd = "jsonld" | "json-ld" | "json",
        /// The extended triple notation of Multidimensional RDF: TriG, with contexts.
        Mrdf = "mrdf",
        /// RDF/MXML: RDF/XML, with contexts.
        Mxml = "mxml" | "rdf/mxml",
    }
}

impl Format {
    /// The format that a file's extension names, in any letter case and under any `.gz`.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let name = path.as_ref().file_name()?.to_string_lossy().to_ascii_lowercase();
        let (_, extension) = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?;
        extension.parse().ok()
    }

    /// Whether the format can hold named graphs.
    pub fn holds_graphs(self) -> bool {
        self.syntax().supports_datasets()
    }

    /// Whether the format can say in which worlds a statement holds, without reifying it.
    pub fn holds_contexts(self) -> bool {
        matches!(self, Self::Mrdf | Self::Mxml)
    }

    /// The format's proper name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mrdf => "MRDF triples",
            Self::Mxml => "RDF/MXML",
            _ => self.syntax().name(),
        }
    }

    /// Whether it has a line for each statement, and nothing else.
    pub(crate) fn is_in_lines(self) -> bool {
        matches!(self, Self::NQuads | Self::NTriples)
    }

    /// The syntax of plain RDF that it is, or extends.
    pub(super) fn syntax(self) -> RdfFormat {
        match self {
            Self::NQuads => RdfFormat::NQuads,
            Self::NTriples => RdfFormat::NTriples,
            Self::Turtle => RdfFormat::Turtle,
            Self::TriG | Self::Mrdf => RdfFormat::TriG,
            Self::RdfXml | Self::Mxml => RdfFormat::RdfXml,
            Self::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
        }
    }
}
