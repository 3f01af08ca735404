//! Keeping out the pages of other sites, which a browser lets send requests to any server.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, header};
use axum::middleware::Next;

use super::app::App;
use super::call::bearer;
use super::problem::{Problem, Result};

pub(super) async fn guard(State(app): State<Arc<App>>, request: Request, next: Next) -> Result {
    let (headers, is_open) = (request.headers(), app.server.anyone.is_some());
    // A site can point its own name at 127.0.0.1, and is then no other site to the browser.
    if is_open && !host(headers).is_some_and(|host| is_loopback(host.host())) {
        return Err(Problem::forbidden(
            "without authentication, the server answers only as localhost or a loopback address",
        ));
    }
    // A browser adds Basic credentials by itself, and never a bearer token.
    if (is_open || bearer(headers).is_none()) && is_foreign(headers, &app) {
        return Err(Problem::forbidden("the request comes from a page of another site"));
    }
    Ok(next.run(request).await)
}

pub(super) fn host(headers: &HeaderMap) -> Option<Authority> {
    headers.get(header::HOST)?.to_str().ok()?.parse().ok()
}

fn is_loopback(host: &str) -> bool {
    host.eq_ignore_ascii_case("localhost")
        || host.trim_matches(['[', ']']).parse().is_ok_and(|address: IpAddr| address.is_loopback())
}

fn is_foreign(headers: &HeaderMap, app: &App) -> bool {
    if let Some(site) = headers.get("sec-fetch-site") {
        return site != "same-origin" && site != "none";
    }
    let Some(origin) = headers.get(header::ORIGIN) else { return false };
    let origin = origin.to_str().unwrap_or("null");
    let is_public = |url: &String| format!("{url}/").starts_with(&format!("{origin}/"));
    let is_host = |host: Authority| origin.split_once("://").is_some_and(|(_, rest)| host == rest);
    !app.server.public_url.as_ref().is_some_and(is_public) && !host(headers).is_some_and(is_host)
}
