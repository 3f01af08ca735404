//! The connections to one database.

use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{AssertSqlSafe, Connection, PgConnection, PgPool, Postgres, Transaction};
use tokio::time::timeout;

use super::failure::{explain, unavailable};
use crate::{Error, ErrorKind, Result};

const OLDEST_SERVER: u32 = 15;
const MOST_CONNECTIONS: u32 = 16;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
const ACQUIRE_TIMEOUT: Duration = Duration::from_mins(1);
const FRESH: Duration = Duration::from_millis(100);
/// How long a connection may stay busy with a statement that nobody waits for.
const ABANDONED: Duration = Duration::from_secs(1);
/// Stops a statement whose connection has closed, as on Ctrl-C.
const NOTICE_LOSS: &str = "; SET LOCAL client_connection_check_interval = 200";

#[derive(Clone, Debug)]
pub(crate) struct Pool {
    pub(super) connections: PgPool,
    server_version: String,
    /// Whether the server can check on a client while it runs a statement. On Windows it cannot.
    notices_lost_clients: bool,
}

impl Pool {
    pub(crate) async fn connect(url: &str) -> Result<Self> {
        if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
            return Err(explain(sqlx::Error::Configuration(
                "it must start with postgres://".into(),
            )));
        }
        let mut options: PgConnectOptions = url.parse().map_err(explain)?;
        if options.get_application_name().is_none() {
            options = options.application_name("kcs");
        }
        // A pool would retry a refused connection until its timeout, and then hide the cause.
        let (server_version, notices_lost_clients) =
            timeout(CONNECT_TIMEOUT, check_server(&options)).await.map_err(|_| {
                unavailable(format!("no answer in {} s", CONNECT_TIMEOUT.as_secs()))
            })??;
        let connections = PgPoolOptions::new()
            .max_connections(MOST_CONNECTIONS)
            .acquire_timeout(ACQUIRE_TIMEOUT)
            // The pool pings on release too, so one that has only just come back needs no check.
            .test_before_acquire(false)
            .before_acquire(|connection, about| {
                Box::pin(
                    async move { Ok(about.idle_for < FRESH || connection.ping().await.is_ok()) },
                )
            })
            // Closing it ends the statement, which might else wait for a lock as long as an import runs.
            .after_release(|connection, _| {
                Box::pin(async move {
                    Ok(matches!(timeout(ABANDONED, connection.flush()).await, Ok(Ok(()))))
                })
            })
            .connect_lazy_with(options);
        Ok(Self { connections, server_version, notices_lost_clients })
    }

    pub(crate) fn server_version(&self) -> &str {
        &self.server_version
    }

    /// Fails at once if the server is away. That all connections are taken is no failure.
    pub(crate) async fn ping(&self) -> Result<()> {
        let ping = async {
            if let Some(mut idle) = self.connections.try_acquire()
                && idle.ping().await.is_ok()
            {
                return Ok(());
            }
            match PgConnection::connect_with(&self.connections.connect_options()).await {
                Ok(connection) => connection.close().await.map_err(explain),
                Err(sqlx::Error::Database(full)) if full.code().as_deref() == Some("53300") => {
                    Ok(())
                }
                Err(error) => Err(unavailable(error)),
            }
        };
        let silent = |_| unavailable(format!("no answer in {} s", CONNECT_TIMEOUT.as_secs()));
        timeout(CONNECT_TIMEOUT, ping).await.map_err(silent)?
    }

    pub(crate) async fn close(&self) {
        self.connections.close().await;
    }

    pub(super) async fn begin(&self, statement: &str) -> Result<Transaction<'static, Postgres>> {
        let notice = if self.notices_lost_clients { NOTICE_LOSS } else { "" };
        self.connections
            .begin_with(AssertSqlSafe(format!("{statement}{notice}")))
            .await
            .map_err(explain)
    }

    /// Cancels the statement of the transaction with this `application_name`, if it still runs.
    pub(super) async fn cancel(&self, name: &str) {
        let cancel = sqlx::query(
            "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE application_name = $1",
        )
        .bind(name);
        // It must not queue behind the statements that it is to stop.
        if let Some(mut connection) = self.connections.try_acquire() {
            let _ = cancel.execute(&mut *connection).await;
        } else if let Ok(mut connection) =
            PgConnection::connect_with(&self.connections.connect_options()).await
        {
            let _ = cancel.execute(&mut connection).await;
            let _ = connection.close().await;
        }
    }
}

async fn check_server(options: &PgConnectOptions) -> Result<(String, bool)> {
    let mut connection =
        PgConnection::connect_with(options).await.map_err(|error| match error {
            sqlx::Error::Protocol(cause) => unavailable(cause),
            other => explain(other),
        })?;
    let (version, encoding, is_unix): (String, String, bool) = sqlx::query_as(
        "SELECT current_setting('server_version'), current_setting('server_encoding'),
                version() !~* 'windows|visual|mingw'",
    )
    .fetch_one(&mut connection)
    .await
    .map_err(explain)?;
    let major = connection.server_version_num().map_or(OLDEST_SERVER, |number| number / 10_000);
    connection.close().await.map_err(explain)?;
    let unfit = |message| Err(Error::new(ErrorKind::Database, message));
    if major < OLDEST_SERVER {
        unfit(format!("PostgreSQL {OLDEST_SERVER} or later is needed, and this is {version}"))
    } else if encoding != "UTF8" && encoding != "SQL_ASCII" {
        unfit(format!("the database's encoding is {encoding}; create one with ENCODING 'UTF8'"))
    } else {
        Ok((version, is_unix))
    }
}
