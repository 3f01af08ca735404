//! The notations that say in which worlds a statement holds.
//!
//! The extended triple notation and RDF/MXML are rewritten on their way to the parsers of TriG and
//! RDF/XML, so they have all of those syntaxes. Reifications are plain RDF in any format.

mod declarations;
mod facets;
mod mxml_input;
mod notation;
mod position;
mod reify;
mod triples_input;
mod triples_output;
mod unreify;
mod vocabulary;
mod write;

pub(crate) use declarations::Declarations;
pub(super) use facets::{Folding, Markers};
pub(super) use mxml_input::{INSTRUCTION, Mxml, Places, Tracked};
pub(crate) use notation::flattened;
pub use notation::{Notation, Reification};
pub(super) use position::Position;
pub(crate) use reify::{Reifier, shares_node};
pub(super) use triples_input::{DIRECTIVE, PlainTriples};
pub(crate) use unreify::read_reified;
pub(crate) use vocabulary::SIGNS_OF_REIFICATION;
pub(crate) use write::ContextWriter;
