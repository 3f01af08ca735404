//! A branch's prefixes. They have no history, so a past state shows those of the head.

use axum::extract::Request;
use axum::http::StatusCode;
use oxrdf::Literal;

use super::tables::table;
use crate::ErrorKind;
use crate::error::excerpt;
use crate::server::media::TEXT;
use crate::server::problem::{Problem, Result};
use crate::server::streaming::typed;
use crate::server::target::{Reader, Target, Writer};

pub(super) async fn list(Reader(target): Reader) -> Result {
    let prefixes = target.branch.prefixes().await?;
    let rows = prefixes.iter().map(|pair| <[_; 2]>::from(pair).map(|s| Literal::from(s).into()));
    table(&target, ["prefix", "namespace"], rows)
}

pub(super) async fn get(Reader(target): Reader) -> Result {
    let prefix = target.segment("prefix");
    match target.branch.prefixes().await?.get(prefix) {
        Some(namespace) => Ok(typed(TEXT, namespace.to_owned())),
        None => Err(Problem::not_found(format!("the prefix '{}:' is not stored", excerpt(prefix)))),
    }
}

pub(super) async fn put(Writer(mut target): Writer, request: Request) -> Result<StatusCode> {
    target.check_prefix_change()?;
    let namespace = target.text(request).await?;
    target.write(target.branch.set_prefix(target.segment("prefix"), namespace.trim())).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn delete(Writer(target): Writer) -> Result<StatusCode> {
    remove(&target, Some(target.segment("prefix"))).await
}

pub(super) async fn clear(Writer(target): Writer) -> Result<StatusCode> {
    remove(&target, None).await
}

/// Removes one prefix, or all. That one is not there is no error.
async fn remove(target: &Target, only: Option<&str>) -> Result<StatusCode> {
    target.check_prefix_change()?;
    let stored = target.branch.prefixes().await?;
    let mut doomed: Vec<_> = stored.iter().map(|(prefix, _)| prefix).collect();
    doomed.retain(|prefix| only.is_none_or(|only| only == *prefix));
    let work = async {
        for prefix in doomed {
            match target.branch.remove_prefix(prefix).await {
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                _ => {}
            }
        }
        Ok(StatusCode::NO_CONTENT)
    };
    target.write(work).await
}
