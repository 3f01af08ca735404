//! The HTTP server. It translates requests to the library's API, and knows nothing of SQL.
//!
//! It keeps no state that another instance would need, apart from open RDF4J transactions.
//!
//! ```no_run
//! # async fn serve(database: kcs::Database) -> Result<(), Box<dyn std::error::Error>> {
//! let listener = tokio::net::TcpListener::bind("127.0.0.1:7878").await?;
//! let stop = async { drop(tokio::signal::ctrl_c().await) };
//! kcs::server::Server::new(database).run(listener, stop).await?;
//! # Ok(())
//! # }
//! ```

#![allow(clippy::large_futures, reason = "axum boxes the future of each handler")]

mod api;
mod app;
mod call;
mod connections;
mod media;
mod metrics;
mod operations;
mod pages;
mod parameters;
mod payload;
mod problem;
mod protocol;
mod sites;
mod streaming;
mod target;
mod turns;
mod writing;

use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use url::Url;

use crate::access::User;
use crate::dynamic::Evaluator;
use crate::error::excerpt;
use crate::{Database, Error, Result};
use app::App;

/// How to serve a database.
#[derive(Debug)]
#[must_use]
pub struct Server {
    database: Database,
    /// Whom every request stands for, if there is no authentication.
    anyone: Option<User>,
    /// Without a slash at its end.
    public_url: Option<String>,
    evaluator: Evaluator,
    largest_upload: usize,
    query_timeout: Duration,
    transaction_timeout: Duration,
}

impl Server {
    /// Serves every repository of a database to the users that it holds.
    pub fn new(database: Database) -> Self {
        Self {
            database,
            anyone: None,
            public_url: None,
            evaluator: Evaluator::default(),
            largest_upload: 1 << 30,
            query_timeout: Duration::from_mins(5),
            transaction_timeout: Duration::from_mins(1),
        }
    }

    /// Asks for no token, and takes every caller for an admin of this name. Such a server listens
    /// only on a loopback address, and refuses requests that a page of another site makes.
    pub fn without_authentication(self, user: &str) -> Result<Self> {
        Ok(Self { anyone: Some(User::new(user, true)?), ..self })
    }

    /// Sets the URL that clients reach it by through a proxy, for the links that it gives out.
    pub fn public_url(self, url: &str) -> Result<Self> {
        let is_plain = |url: &Url| {
            matches!(url.scheme(), "http" | "https") && url.query().or(url.fragment()).is_none()
        };
        let url = Url::parse(url).ok().filter(is_plain).ok_or_else(|| {
            Error::invalid(format!("'{}' is not a URL such as https://kcs.example", excerpt(url)))
        })?;
        Ok(Self { public_url: Some(url.as_str().trim_end_matches('/').to_owned()), ..self })
    }

    /// Sets the limits, the worker and the folders for dynamic properties. The repositories that
    /// expressions can read are always those of the caller.
    pub fn evaluator(self, evaluator: Evaluator) -> Self {
        Self { evaluator, ..self }
    }

    /// Sets how many bytes an upload may have, unpacked. The default is 1 GiB.
    pub fn largest_upload(self, bytes: usize) -> Self {
        Self { largest_upload: bytes, ..self }
    }

    /// Sets how long a SPARQL query or update may run. The default is five minutes.
    pub fn query_timeout(self, query_timeout: Duration) -> Self {
        Self { query_timeout, ..self }
    }

    /// Sets how long an RDF4J transaction may be idle. The default is a minute.
    pub fn transaction_timeout(self, transaction_timeout: Duration) -> Self {
        Self { transaction_timeout, ..self }
    }

    /// Serves until `stop` is ready, and then until the requests under way are answered, for at
    /// most 30 seconds. It logs through `tracing`, and wants a runtime with several threads.
    pub async fn run(self, listener: TcpListener, stop: impl Future<Output = ()>) -> Result<()> {
        let address = listener.local_addr()?;
        if self.anyone.is_some() && !address.ip().to_canonical().is_loopback() {
            return Err(Error::invalid(format!(
                "without authentication, the server listens only on loopback, not on {address}"
            )));
        }
        let app = Arc::new(App::new(self));
        connections::serve(listener, app.router(), stop, &app.stopping).await;
        Ok(())
    }
}
