//! The suite `contexts`.

use std::path::Path;

use kcs::{Database, Repository};

use crate::Result;
use crate::results::Results;

#[allow(clippy::unused_async)]
pub(crate) async fn run(_: &Database, _: &Repository, _: &Path, _: &mut Results) -> Result {
    Err("this suite measures nothing".into())
}
