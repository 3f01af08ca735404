//! The admin pages: the files of `web/src`, as they are.

use axum::extract::Path;
use axum::http::header;
use axum::response::IntoResponse;
use axum::routing::get;

use super::app::Routes;
use super::problem::{Problem, Result};
use super::streaming::typed;

/// A page can load only these files and ask only this server, and cannot parse text as markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

macro_rules! embed {
    ($($path:literal),+ $(,)?) => {
        &[$(($path, include_str!(concat!("../../web/src/", $path)))),+]
    };
}

const INDEX: &str = include_str!("../../web/src/index.html");
const FILES: &[(&str, &str)] = embed![
    "api.js",
    "dom.js",
    "format.js",
    "http.js",
    "icon.svg",
    "lanes.js",
    "main.js",
    "parts/changes.js",
    "parts/chart.js",
    "parts/dynamic.js",
    "parts/editor.js",
    "parts/feedback.js",
    "parts/forms.js",
    "parts/layout.js",
    "parts/lifetimes.js",
    "parts/log.js",
    "parts/naming.js",
    "parts/pickers.js",
    "parts/proof.js",
    "parts/rehearsal.js",
    "parts/shell.js",
    "parts/term.js",
    "parts/update.js",
    "place.js",
    "route.js",
    "styles/base.css",
    "styles/forms.css",
    "styles/shell.css",
    "styles/statements.css",
    "styles/timeline.css",
    "terms.js",
    "token.js",
    "views/compare.js",
    "views/history-control.js",
    "views/index.js",
    "views/query.js",
    "views/repositories.js",
    "views/resource.js",
    "views/search.js",
    "views/sign-in.js",
    "views/timeline.js",
    "views/upload.js",
];

/// They are static, so they need no token, and another site may link to them.
pub(super) fn routes() -> Routes {
    let index = async || ([(header::CONTENT_SECURITY_POLICY, POLICY)], typed("text/html", INDEX));
    Routes::new().route("/", get(index)).route("/pages/{*path}", get(file))
}

async fn file(Path(path): Path<String>) -> Result<impl IntoResponse> {
    let Some((_, content)) = FILES.iter().find(|(other, _)| *other == path) else {
        return Err(Problem::not_found("the pages have no such file"));
    };
    let media_type = match path.rsplit_once('.') {
        Some((_, "css")) => "text/css",
        Some((_, "svg")) => "image/svg+xml",
        _ => "text/javascript",
    };
    Ok(typed(media_type, *content))
}
