//! Listing, creating and dropping repositories.

use axum::extract::Request;
use axum::http::StatusCode;
use oxrdf::{Literal, NamedNode};

use super::tables::table;
use crate::access::Role;
use crate::server::call::Call;
use crate::server::problem::{Problem, Result};
use crate::server::target::Reader;

pub(super) async fn list(call: Call) -> Result {
    let rows = call.repositories().await?.into_iter().map(|(name, role)| {
        [
            NamedNode::new_unchecked(format!("{}/repositories/{name}", call.base())).into(),
            Literal::from(name.as_str()).into(),
            Literal::from(name.as_str()).into(),
            Literal::from(true).into(),
            Literal::from(role >= Role::Writer).into(),
        ]
    });
    table(&call, ["uri", "id", "title", "readable", "writable"], rows)
}

/// The body configures a store of RDF4J's, so nothing in it applies here.
pub(super) async fn create(mut call: Call, request: Request) -> Result<StatusCode> {
    call.require_server_admin()?;
    if call.uri.query().is_some() {
        let detail = "PUT creates a repository; send SPARQL with GET or POST";
        return Err(Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail));
    }
    call.text(request).await?;
    call.database().create_repository(&call.segment("id").parse()?).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn drop(Reader(target): Reader) -> Result<StatusCode> {
    // Whoever sends parameters means to delete something smaller.
    if target.uri.query().is_some() {
        let detail = "DELETE drops the whole repository, and takes no parameters";
        return Err(Problem::invalid(detail).with_hint("see /statements and /rdf-graphs/service"));
    }
    target.drop_repository().await
}
