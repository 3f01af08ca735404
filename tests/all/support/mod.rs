//! What the tests share.

mod data;
mod manifest;
mod process;
mod rdf;
mod repo;
pub(crate) mod sources;

pub(crate) use data::{dataset, seeds, unpack};
pub(crate) use manifest::{Manifest, Test};
pub(crate) use process::{Run, database_url, kcs};
pub(crate) use rdf::{PREFIXES, assert_isomorphic, parse, prefixes, quad, quads, shown, turtle};
pub(crate) use repo::{Line, Repo, counts, first_column, tester, text, utc};
