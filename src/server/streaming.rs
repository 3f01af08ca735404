//! The bodies of responses, read from the database as fast as the client takes them.

use async_stream::try_stream;
use axum::body::{Body, Bytes};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;

use super::payload::LONGEST_PAUSE;
use super::problem::{Problem, Result};
use super::turns::Turn;

/// So much is read before the response begins, so that an early failure gets its own status.
const OPENING: usize = 32 << 10;

/// Answers with a document. If reading it fails later, the connection is cut, so that no client
/// takes a part for the whole. The turn ends with the reading.
pub(super) async fn respond<T: Into<Bytes> + 'static>(
    media_type: &str,
    pieces: crate::Stream<'static, T>,
    turn: Option<Turn>,
) -> Result {
    let (mut pieces, mut opening) = (pieces.map_ok(Into::<Bytes>::into), Vec::new());
    while opening.len() < OPENING {
        match pieces.try_next().await? {
            Some(piece) => opening.extend_from_slice(&piece),
            None => return Ok(typed(media_type, opening)),
        }
    }
    let body = stream::iter([Ok(opening.into())]).chain(relay(pieces, turn));
    Ok(typed(media_type, Body::from_stream(body)))
}

pub(super) fn typed(media_type: &str, body: impl Into<Body>) -> Response {
    let charset = if media_type.starts_with("text/") { "; charset=utf-8" } else { "" };
    ([(header::CONTENT_TYPE, format!("{media_type}{charset}"))], body.into()).into_response()
}

/// Reads in a task of its own, which can give up its connection if the client stops taking pieces.
pub(super) fn relay<T: Send + 'static, E: Into<Problem> + Send>(
    pieces: impl Stream<Item = std::result::Result<T, E>> + Send + 'static,
    turn: Option<Turn>,
) -> impl Stream<Item = Result<T>> {
    let (sender, mut receiver) = mpsc::channel(2);
    let reading = AbortOnDropHandle::new(tokio::spawn(async move {
        let (mut pieces, _turn) = (Box::pin(pieces), turn);
        while let Some(piece) = pieces.try_next().await.map_err(Into::into)? {
            if !matches!(timeout(LONGEST_PAUSE, sender.send(piece)).await, Ok(Ok(()))) {
                return Err(Problem::busy("the client has stopped reading"));
            }
        }
        Ok(())
    }));
    try_stream! {
        while let Some(piece) = receiver.recv().await {
            yield piece;
        }
        let done = reading.await.map_err(Problem::busy)?;
        done.inspect_err(|cause| tracing::warn!(cause = cause.to_string(), "a response was cut off"))?;
    }
}
