//! What every request is subject to, and the routes for whoever runs the server.

use std::fmt::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use tokio::sync::Mutex;
use tokio::time::sleep;

use super::app::{App, Routes, locked};
use super::call::Notes;
use super::problem::{Problem, Result};
use crate::Database;

/// How long it may take until a response begins.
const LONGEST_REQUEST: Duration = Duration::from_hours(1);
/// How long one answer to "is the database there?" holds.
const PULSE: Duration = Duration::from_millis(500);

/// For responses that do not say otherwise. None may run as a page, or be shown in another's.
const DEFAULT_HEADERS: [(&str, &str); 5] = [
    ("cache-control", "private, no-cache"),
    ("content-security-policy", "default-src 'none'; frame-ancestors 'none'"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
];

pub(super) fn routes() -> Routes {
    Routes::new()
        .route("/health", get(async || "ok\n"))
        .route("/ready", get(ready))
        .route("/metrics", get(metrics))
}

async fn ready(State(app): State<Arc<App>>) -> Result<&'static str> {
    app.liveness.check(&app.server.database).await.map(|()| "ready\n")
}

async fn metrics(State(app): State<Arc<App>>) -> impl IntoResponse {
    let mut text = app.metrics.to_string();
    let is_up = app.liveness.check(&app.server.database).await.is_ok();
    let gauges = app.turns.taken().map(|(kind, count)| (format!("{kind}_active"), count));
    let more = [("transactions_active", app.transactions.count()), ("database_up", is_up.into())];
    for (name, value) in gauges.into_iter().chain(more.map(|(name, value)| (name.into(), value))) {
        let _ = writeln!(text, "# TYPE kcs_{name} gauge\nkcs_{name} {value}");
    }
    let name = "kcs_database_reads_total";
    let _ = writeln!(text, "# TYPE {name} counter");
    for (number, count) in app.server.database.reads().into_iter().enumerate() {
        let server = if number == 0 { "primary".to_owned() } else { format!("replica{number}") };
        let _ = writeln!(text, "{name}{{server=\"{server}\"}} {count}");
    }
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text)
}

/// Whether the database can be reached. However many ask, it is asked once a pulse.
#[derive(Default)]
pub(super) struct Liveness(Mutex<Option<(Instant, Result<()>)>>);

impl Liveness {
    async fn check(&self, database: &Database) -> Result<()> {
        match &mut *self.0.lock().await {
            Some((time, answer)) if time.elapsed() < PULSE => answer.clone(),
            last => {
                let answer = database.ping().await.map_err(Problem::from);
                last.insert((Instant::now(), answer)).1.clone()
            }
        }
    }

    /// Waits until it cannot. The pool would go on trying to connect for a minute.
    async fn lost(&self, database: &Database) -> Problem {
        loop {
            sleep(PULSE * 2).await;
            if let Err(problem) = self.check(database).await {
                return problem;
            }
        }
    }
}

/// Limits a request, logs it, and completes the headers of its response.
pub(super) async fn attend(
    State(app): State<Arc<App>>,
    mut request: Request,
    next: Next,
) -> Response {
    let mut entry = Entry::begin(&app, &request);
    request.extensions_mut().insert(entry.notes.clone());
    let answer = async {
        let _turn = app.turns.request()?;
        tokio::select! {
            biased;
            response = next.run(request) => Ok(response),
            problem = app.liveness.lost(&app.server.database) => Err(problem),
            () = sleep(LONGEST_REQUEST) => Err(Problem::busy("the request took over an hour")),
        }
    };
    let mut response = answer.await.into_response();
    entry.status = response.status().as_u16();
    entry.problem = response.extensions().get::<Problem>().cloned();
    let named = locked(&entry.notes.uid).filter(|_| {
        entry.problem.is_none() || response.status() == StatusCode::PRECONDITION_FAILED
    });
    let headers = response.headers_mut();
    if let Some(uid) = named {
        headers.insert("kcs-uid", uid.get().into());
        headers.extend(format!("\"{uid}\"").try_into().ok().map(|tag| (header::ETAG, tag)));
    }
    if entry.problem.is_none() {
        headers.extend(std::mem::take(&mut *locked(&entry.notes.headers)));
    }
    for (name, value) in DEFAULT_HEADERS {
        headers.entry(HeaderName::from_static(name)).or_insert(HeaderValue::from_static(value));
    }
    response
}

/// Logs and counts a request when it is dropped, so also if its client leaves.
struct Entry<'a> {
    app: &'a App,
    started: Instant,
    method: Method,
    /// Without the query string, which holds users' data.
    path: String,
    route: Option<MatchedPath>,
    notes: Arc<Notes>,
    status: u16,
    problem: Option<Problem>,
}

impl<'a> Entry<'a> {
    /// What nginx logs for a client that did not wait.
    const LEFT: u16 = 499;

    fn begin(app: &'a App, request: &Request) -> Self {
        Self {
            app,
            started: Instant::now(),
            method: request.method().clone(),
            path: request.uri().path().to_owned(),
            route: request.extensions().get().cloned(),
            notes: Arc::default(),
            status: Self::LEFT,
            problem: None,
        }
    }
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        let (method, path, status) = (self.method.as_str(), self.path.as_str(), self.status);
        let (time, route) = (self.started.elapsed(), self.route.as_ref().map(MatchedPath::as_str));
        self.app.metrics.record(method, route.unwrap_or("other"), status, time);
        let ms = (time.as_secs_f64() * 1e5).round() / 100.0;
        let (user, uid) = (self.notes.user.get(), locked(&self.notes.uid).map(crate::Uid::get));
        match (&self.problem, route) {
            // What is wrong with a request is for its sender, and may quote their data.
            (Some(problem), _) if status >= 500 => {
                tracing::error!(
                    method,
                    path,
                    status,
                    ms,
                    user,
                    cause = problem.to_string(),
                    "request"
                )
            }
            (_, Some("/health" | "/ready" | "/metrics")) => {
                tracing::debug!(method, path, status, ms, "request")
            }
            _ => tracing::info!(method, path, status, ms, user, uid, "request"),
        }
    }
}
