//! Multidimensional and temporal graphs in memory.
//!
//! A [`Graph`] gives each statement the set of worlds in which it holds. It comes from a document,
//! with no database, or from a stored [`State`](crate::State). No operation lists worlds. All but
//! reading block their thread.
//!
//! ```
//! use kcs::mrdf::{Entailment, Reader};
//! use kcs::{Format, Source};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> kcs::Result<()> {
//! let read = |text: &str| {
//!     let text = format!("@prefix : <http://e/> . @dimension t integer . {text}");
//!     Reader::new().read(Source::bytes("example.mrdf", text))
//! };
//! let graph = read(":a :p [([t=1], :b), ([t=2], :c)] .").await?;
//! let then = graph.snapshot(&graph.dimensions().world("t=2")?);
//! assert_eq!(then.write(Format::NTriples)?, "<http://e/a> <http://e/p> <http://e/c> .\n");
//!
//! // At each time :a has a value, but there is none that it has at both.
//! let claim = read(":a :p [([t in {1..2}], _:x)] .").await?;
//! assert!(graph.entails(&claim, &Entailment::per_snapshot())?.holds());
//! assert!(!graph.entails(&claim, &Entailment::temporal())?.holds());
//! # Ok(())
//! # }
//! ```

mod closure;
mod entailment;
mod equivalence;
mod graph;
mod mapping;
mod nodes;
mod reader;
mod regions;
mod stored;
mod verdict;

pub use entailment::Entailment;
pub use graph::Graph;
pub use nodes::{Node, Overlap};
pub use reader::Reader;
pub use verdict::{Verdict, WorkLimit};

/// A statement, and the worlds in which it holds.
type Row = (crate::model::IdQuad, crate::context::Context);
