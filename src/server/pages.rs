//! The admin pages.

use axum::response::Redirect;
use axum::routing::get;

use super::app::Routes;

/// They are static, so they need no token, and another site may link to them.
pub(super) fn routes() -> Routes {
    Routes::new().route("/", get(async || Redirect::to("api/openapi.json")))
}
