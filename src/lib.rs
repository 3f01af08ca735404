//! Version control for RDF, kept in PostgreSQL.
//!
//! Every addition and removal is recorded against an update counter, and any past state can be
//! read, compared, labelled, branched and queried, with its inferences.
//!
//! ```
//! use futures_util::TryStreamExt;
//! use kcs::oxrdf::{GraphName, Literal, NamedNode, Quad, vocab::rdfs};
//! use kcs::{Database, Import, Pattern, Source, WriteOptions};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let Ok(url) = std::env::var("KCS_DATABASE_URL") else { return Ok(()) };
//! # let name = format!("doc{}", std::process::id()).parse()?;
//! let database = Database::connect(&url).await?;
//! let main = database.create_repository(&name).await?.main();
//!
//! // Check in a file, and label that state.
//! let turtle = r#"<http://zoo.example/otter> <http://www.w3.org/2000/01/rdf-schema#label> "Oter" ."#;
//! let import = Import::new([Source::bytes("zoo.ttl", turtle)]);
//! main.import(import, WriteOptions::by("importer").label("v1".parse()?)).await?;
//!
//! // Correct it, in one update.
//! let otter = NamedNode::new("http://zoo.example/otter")?;
//! let label = |text| Quad::new(otter.clone(), rdfs::LABEL, Literal::from(text), GraphName::DefaultGraph);
//! let mut batch = main.batch(WriteOptions::by("editor").message("Fix a typo")).await?;
//! batch.remove(&label("Oter")).await?;
//! batch.add(&label("Otter")).await?;
//! assert_eq!(batch.commit().await?.uid.get(), 2);
//!
//! // The past reads as it did.
//! let v1 = main.at(&"v1".parse()?).await?;
//! let then: Vec<Quad> = v1.statements(Pattern::any().subject(otter.clone())).try_collect().await?;
//! assert_eq!(then, [label("Oter")]);
//!
//! let counts = v1.diff(&main.head().await?).counts().await?;
//! assert_eq!((counts.added, counts.removed), (1, 1));
//! # database.drop_repository(&name).await?;
//! # Ok(())
//! # }
//! ```
//!
//! A [`Database`] holds [`Repository`]s, which hold [`Branch`]es. Read a branch through a
//! [`State`], and write to it with a [`Batch`] or an [`Import`]. Everything runs on Tokio.
//!
//! The default features are `cli` for the `kcs` binary, `server` for HTTP, and `xpath` for dynamic
//! properties in XPath. A service can switch them off.
//!
#![doc = include_str!("../docs/compatibility.md")]
#![warn(missing_debug_implementations, unnameable_types)]
#![warn(clippy::exhaustive_enums, clippy::exhaustive_structs)]
// The default build finds dead code. A smaller one also has what only the missing features use.
#![cfg_attr(
    not(all(feature = "cli", feature = "server", feature = "xpath")),
    allow(dead_code, unused_imports)
)]

pub mod access;
#[cfg(feature = "cli")]
pub mod cli;
pub mod context;
pub mod dynamic;
mod error;
mod formats;
#[cfg(any(feature = "cli", feature = "server"))]
mod json;
#[cfg(feature = "cli")]
mod local;
mod model;
pub mod mrdf;
mod query;
mod reason;
mod repository;
#[cfg(feature = "server")]
pub mod server;
mod store;
mod task;
mod time;
mod when;

pub use error::{Error, ErrorKind, Result};
pub use formats::diff::DiffFormat;
pub use formats::{Format, Notation, Reification, ResultFormat, Source};
pub use model::vocabulary;
pub use model::{
    About, Action, AuditAction, AuditEntry, Blame, BranchInfo, BranchName, Catalog, Change,
    Conflict, ConflictKind, Counts, Ending, Explanation, Fault, Fetch, Invariant, Label, LabelName,
    Labelled, Lifetime, Lock, Losses, Ontology, Origin, Outcome, Pattern, Period, Prefixes,
    Profile, Proof, Provenance, Reason, RepositoryName, Revision, Rules, Settings, Statements,
    Step, Strategy, Uid, Update, UpdateKind,
};
pub use query::Sparql;
pub use repository::{
    Aggregate, Answer, Batch, Branch, Calendar, Database, Diff, Erasure, Export, Import,
    ImportMode, LabelFate, Merge, Merged, Property, Pruned, Repository, Solutions, State, Stream,
    WriteOptions,
};
/// A value or none for each variable of a query.
pub use sparesults::QuerySolution;
pub use {chrono, oxrdf, uuid};
