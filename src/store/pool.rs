//! The connections to one database.

use std::sync::Arc;
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{AssertSqlSafe, Connection, PgConnection, PgPool, Postgres, Transaction};
use tokio::time::timeout;

use super::failure::{explain, unavailable};
use super::replicas::Replicas;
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
/// Makes new schemas begin on the coordinator, since Citus would refuse parts of the migrations.
const CREATE_LOCALLY: &str =
    "; SET LOCAL citus.enable_schema_based_sharding = off; SET LOCAL client_min_messages = error";

#[derive(Clone, Debug)]
pub(crate) struct Pool {
    pub(super) connections: PgPool,
    server: Arc<Server>,
    replicas: Arc<Replicas>,
}

#[derive(Debug)]
struct Server {
    version: String,
    /// Whether it can check on a client while it runs a statement. On Windows it cannot.
    notices_lost_clients: bool,
    has_citus: bool,
}

impl Pool {
    pub(crate) async fn connect(url: &str) -> Result<Self> {
        let options = parse(url)?;
        // A pool would retry a refused connection until its timeout, and then hide the cause.
        let server = timeout(CONNECT_TIMEOUT, check_server(&options))
            .await
            .map_err(|_| unavailable(format!("no answer in {} s", CONNECT_TIMEOUT.as_secs())))??;
        Ok(Self::new(options, server.into()))
    }

    fn new(options: PgConnectOptions, server: Arc<Server>) -> Self {
        Self { connections: connections(options), server, replicas: Arc::default() }
    }

    /// Connects to none of them yet: one that is away must not keep a process from starting.
    pub(crate) fn with_replicas(&self, urls: impl Iterator<Item: AsRef<str>>) -> Result<Self> {
        let pools = urls.zip(1..).map(|(url, number)| {
            let options = parse(url.as_ref())
                .map_err(|error| error.preceded_by(format_args!("replica {number}")))?;
            if self.has_citus() {
                return Err(Error::invalid("reads cannot go to replicas on Citus").with_hint(
                    "a coordinator's replica cannot tell how far those of the workers are",
                ));
            }
            Ok(Self::new(options, self.server.clone()))
        });
        let replicas = Replicas::new(pools.collect::<Result<_>>()?).into();
        Ok(Self { replicas, ..self.clone() })
    }

    pub(crate) async fn check_replicas(&self) -> Vec<Result<()>> {
        self.replicas.check(self).await
    }

    /// How many reads of repositories the primary has taken, and then each replica.
    #[cfg(feature = "server")]
    pub(crate) fn reads(&self) -> Vec<u64> {
        self.replicas.reads()
    }

    pub(crate) fn server_version(&self) -> &str {
        &self.server.version
    }

    pub(crate) fn has_citus(&self) -> bool {
        self.server.has_citus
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
        for replica in self.replicas.pools() {
            replica.connections.close().await;
        }
    }

    pub(super) async fn begin(&self, statement: &str) -> Result<Transaction<'static, Postgres>> {
        self.connections.begin_with(AssertSqlSafe(self.opening(statement))).await.map_err(explain)
    }

    /// Begins a transaction that only reads, on a replica if one can take it. Tells where it runs.
    pub(super) async fn begin_read(
        &self,
        statement: &str,
    ) -> Result<(Transaction<'static, Postgres>, &Self)> {
        // Every read awaits this, so it must not make their futures large.
        match Box::pin(self.replicas.begin(self, statement)).await? {
            Some(read) => Ok(read),
            None => Ok((self.begin(statement).await?, self)),
        }
    }

    /// A `BEGIN`, with the settings of every transaction.
    pub(super) fn opening(&self, statement: &str) -> String {
        let notice = if self.server.notices_lost_clients { NOTICE_LOSS } else { "" };
        let locally = if self.has_citus() { CREATE_LOCALLY } else { "" };
        format!("{statement}{notice}{locally}")
    }

    /// Whether all its connections are taken.
    pub(super) fn is_full(&self) -> bool {
        self.connections.size() == MOST_CONNECTIONS && self.connections.num_idle() == 0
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

fn parse(url: &str) -> Result<PgConnectOptions> {
    if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
        return Err(explain(sqlx::Error::Configuration("it must start with postgres://".into())));
    }
    // The second would be taken for a name or a setting, and be shown with its password.
    if url.contains(",postgres://") || url.contains(",postgresql://") {
        let cause = "it is several URLs; put spaces between those of replicas";
        return Err(explain(sqlx::Error::Configuration(cause.into())));
    }
    // PgBouncer refuses a client that sets this.
    let options = url.parse::<PgConnectOptions>().map_err(explain)?.extra_float_digits(None);
    let is_named = options.get_application_name().is_some();
    Ok(if is_named { options } else { options.application_name("kcs") })
}

fn connections(options: PgConnectOptions) -> PgPool {
    PgPoolOptions::new()
        .max_connections(MOST_CONNECTIONS)
        .acquire_timeout(ACQUIRE_TIMEOUT)
        // The pool pings on release too, so one that has only just come back needs no check.
        .test_before_acquire(false)
        .before_acquire(|connection, about| {
            Box::pin(async move { Ok(about.idle_for < FRESH || connection.ping().await.is_ok()) })
        })
        // Closing it ends the statement, which might else wait for a lock as long as an import runs.
        .after_release(|connection, _| {
            Box::pin(async move {
                Ok(matches!(timeout(ABANDONED, connection.flush()).await, Ok(Ok(()))))
            })
        })
        .connect_lazy_with(options)
}

async fn check_server(options: &PgConnectOptions) -> Result<Server> {
    let mut connection =
        PgConnection::connect_with(options).await.map_err(|error| match error {
            sqlx::Error::Protocol(cause) => unavailable(cause),
            other => explain(other),
        })?;
    let (version, encoding, is_unix, has_citus): (String, String, bool, bool) = sqlx::query_as(
        "SELECT current_setting('server_version'), current_setting('server_encoding'),
                version() !~* 'windows|visual|mingw', EXISTS (SELECT FROM pg_extension WHERE extname = 'citus')",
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
        Ok(Server { version, notices_lost_clients: is_unix, has_citus })
    }
}
