//! Accepting connections, and letting them end.

use std::pin::pin;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

/// Further ones wait in the listener's backlog.
const MOST_CONNECTIONS: usize = 2048;
/// How long a connection may take to send a request's head, and so how long it may be idle. That
/// is longer than proxies keep an idle one.
const HEAD_TIMEOUT: Duration = Duration::from_secs(75);
/// How long the requests under way may take once the server is told to stop.
const GRACE: Duration = Duration::from_secs(30);

pub(super) async fn serve(
    listener: TcpListener,
    router: Router,
    stop: impl Future<Output = ()>,
    stopping: &CancellationToken,
) {
    let (mut stop, mut connections) = (pin!(stop), JoinSet::new());
    loop {
        tokio::select! {
            () = &mut stop => break,
            Some(_) = connections.join_next() => {}
            accepted = listener.accept(), if connections.len() < MOST_CONNECTIONS => match accepted {
                Ok((stream, _)) => {
                    connections.spawn(converse(stream, router.clone(), stopping.clone()));
                }
                Err(cause) => {
                    tracing::warn!(%cause, "cannot accept a connection");
                    sleep(Duration::from_millis(100)).await;
                }
            },
        }
    }
    drop(listener);
    stopping.cancel();
    tracing::info!("stopping");
    if timeout(GRACE, async { while connections.join_next().await.is_some() {} }).await.is_err() {
        tracing::warn!(connections = connections.len(), "cutting off unanswered requests");
        connections.shutdown().await;
    }
}

/// When the client leaves, this ends and drops the request's work, which cancels it.
async fn converse(mut stream: TcpStream, router: Router, stopping: CancellationToken) {
    let _ = stream.set_nodelay(true);
    // In HTTP/1.0 the end of the connection is that of the body. Only a reset tells of a failure.
    if answer(&mut stream, router, &stopping).await.is_err_and(|cause| cause.is_user()) {
        let _ = stream.set_zero_linger();
    }
}

async fn answer(
    stream: &mut TcpStream,
    router: Router,
    stopping: &CancellationToken,
) -> hyper::Result<()> {
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(HEAD_TIMEOUT);
    let mut connection =
        pin!(http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router)));
    if let Some(ended) = stopping.run_until_cancelled(connection.as_mut()).await {
        return ended;
    }
    connection.as_mut().graceful_shutdown();
    connection.await
}
