//! What all requests share, and the layers that each passes through.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::{Method, StatusCode};
use axum::middleware::from_fn_with_state;
use axum::response::IntoResponse;
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::CompressionLayer;
use tower_http::compression::predicate::{DefaultPredicate, Predicate, SizeAbove};

use super::metrics::Metrics;
use super::operations::{self, Liveness};
use super::problem::Problem;
use super::protocol::{self, Transactions};
use super::turns::Turns;
use super::{Server, api, pages, sites};
use crate::access::{Role, User};
use crate::repository::Admitted;
use crate::{BranchName, ErrorKind, Repository, RepositoryName, Result};

pub(super) type Routes = Router<Arc<App>>;

pub(super) struct App {
    pub(super) server: Server,
    pub(super) turns: Turns,
    pub(super) transactions: Transactions,
    pub(super) metrics: Metrics,
    pub(super) liveness: Liveness,
    pub(super) stopping: CancellationToken,
    /// Wakes the followers of feeds, who would otherwise find an update at their next look.
    pub(super) updated: Notify,
    /// Spares each request the check that its repository exists. Nothing about access is kept.
    opened: Mutex<HashMap<RepositoryName, Repository>>,
}

impl App {
    pub(super) fn new(server: Server) -> Self {
        Self {
            server,
            turns: Turns::default(),
            transactions: Transactions::default(),
            metrics: Metrics::default(),
            liveness: Liveness::default(),
            stopping: CancellationToken::new(),
            updated: Notify::new(),
            opened: Mutex::default(),
        }
    }

    /// The short way into a repository that has been opened before. Whatever goes wrong on it, the
    /// long way reports, in the order that tells a stranger nothing.
    pub(super) async fn admit(
        &self,
        name: &RepositoryName,
        branch: &BranchName,
        token: &str,
    ) -> Option<Admitted> {
        let known = locked(&self.opened).get(name).cloned()?;
        known.admit(token, branch).await.ok()?
    }

    /// Opens a repository for a user. Requests reach one through this or [`Self::admit`] alone.
    pub(super) async fn open(
        &self,
        name: &RepositoryName,
        user: &User,
    ) -> Result<(Repository, Role)> {
        let known = locked(&self.opened).get(name).cloned();
        if let Some(repository) = known {
            match repository.open_for(user).await {
                // It may have been dropped, and `default` then reads as empty again.
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    locked(&self.opened).remove(name)
                }
                opened => return opened,
            };
        }
        let open = async {
            let repository = self.server.database.repository(name).await?;
            locked(&self.opened).insert(name.clone(), repository.clone());
            repository.open_for(user).await
        };
        open.await.map_err(|error| match error.kind() {
            ErrorKind::NotFound if !user.is_admin => error.with_hint("or you have no role in it"),
            _ => error,
        })
    }

    pub(super) fn router(self: &Arc<Self>) -> Router {
        let compression = CompressionLayer::new()
            .quality(CompressionLevel::Fastest)
            .compress_when(DefaultPredicate::new().and(SizeAbove::new(8 << 10)));
        let panicked = |_| {
            Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "the server failed on this request")
                .into_response()
        };
        api::routes()
            .merge(protocol::routes())
            .merge(operations::routes())
            .route_layer(from_fn_with_state(self.clone(), sites::guard))
            .merge(pages::routes())
            .fallback(async || {
                Problem::new(StatusCode::NOT_FOUND, "there is no such route")
                    .with_hint("see /api/openapi.json")
            })
            .method_not_allowed_fallback(async |method: Method| {
                Problem::new(StatusCode::METHOD_NOT_ALLOWED, format!("this route has no {method}"))
            })
            .layer(DefaultBodyLimit::max(self.server.largest_upload))
            .layer(CatchPanicLayer::custom(panicked))
            .layer(from_fn_with_state(self.clone(), operations::attend))
            .layer(compression)
            .with_state(self.clone())
    }
}

/// No lock of the server guards anything that a panic could leave half done.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
