//! `serve`

use std::io::{self, IsTerminal};
use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use serde_json::json;
use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::EnvFilter;

use crate::cli::dynamic::Serving;
use crate::cli::failure::{Failure, Result, Status};
use crate::cli::output::notify;
use crate::cli::session::Session;
use crate::server::Server;
use crate::when::When;

/// The futures of imports and queries are large in a build that is not optimised.
const STACK: usize = 16 << 20;
/// Enough for the server's limit on connections, with their uploads.
const OPEN_FILES: u64 = 16_384;

#[derive(Args)]
pub(in crate::cli) struct Serve {
    /// The address to listen on
    #[arg(long, env = "KCS_BIND", hide_env_values = true)]
    #[arg(default_value = "127.0.0.1:7878", value_name = "HOST:PORT")]
    #[arg(value_parser = parse_address)]
    bind: SocketAddr,
    /// Ask for no token, and take every caller for an admin; on loopback only
    #[arg(long)]
    no_auth: bool,
    /// The URL that clients use, if they come through a proxy
    #[arg(long, env = "KCS_PUBLIC_URL", hide_env_values = true, value_name = "URL")]
    public_url: Option<String>,
    /// The largest upload, unpacked [default: 1024]
    #[arg(long, env = "KCS_MAX_UPLOAD", hide_env_values = true)]
    #[arg(value_name = "MiB", value_parser = value_parser!(u32).range(1..))]
    max_upload: Option<u32>,
    /// How long a SPARQL query or update may run [default: 300]
    #[arg(long, env = "KCS_QUERY_TIMEOUT", hide_env_values = true)]
    #[arg(value_name = "SECONDS", value_parser = parse_seconds)]
    query_timeout: Option<Duration>,
    /// How long an RDF4J transaction may be idle [default: 60]
    #[arg(long, env = "KCS_TRANSACTION_TIMEOUT", hide_env_values = true)]
    #[arg(value_name = "SECONDS", value_parser = parse_seconds)]
    transaction_timeout: Option<Duration>,
    #[command(flatten)]
    evaluations: Serving,
    /// How to write the log to standard error; KCS_LOG sets its level
    #[allow(clippy::doc_markdown)]
    #[arg(long, env = "KCS_LOG_FORMAT", hide_env_values = true)]
    #[arg(default_value = "text", value_name = "FORMAT")]
    log_format: LogFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl Serve {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        if self.no_auth && !self.bind.ip().is_loopback() {
            let message =
                format!("--no-auth works only on loopback, and {} is not", self.bind.ip());
            return Err(Failure::new(Status::Usage, message));
        }
        let database = session.database().await?;
        let mut server = Server::new(database.clone())
            .evaluator(self.evaluations.evaluator()?)
            .when(
                self.max_upload.map(|size| (size as usize).saturating_mul(1 << 20)),
                Server::largest_upload,
            )
            .when(self.query_timeout, Server::query_timeout)
            .when(self.transaction_timeout, Server::transaction_timeout);
        if let Some(url) = self.public_url.filter(|url| !url.is_empty()) {
            server = server.public_url(&url)?;
        }
        if self.no_auth {
            server = server.without_authentication(&session.user())?;
            notify("warning", "there is no authentication: anyone on this machine is an admin");
        } else if !database.users().await?.iter().any(|user| user.is_admin) {
            notify("note", "the server has no admin yet; to get an admin's token, run:");
            notify("hint", "kcs user add admin --admin && kcs token create admin");
        }
        for (check, number) in database.check_replicas().await.into_iter().zip(1..) {
            if let Err(problem) = check {
                notify("warning", &format!("replica {number} is passed over for now: {problem}"));
            }
        }
        let listener = std::net::TcpListener::bind(self.bind).map_err(|cause| {
            Failure::new(Status::Refused, format!("cannot listen on {}: {cause}", self.bind))
                .with_hint("choose another address with --bind")
        })?;
        listener.set_nonblocking(true)?;
        let stop = stop_signal()?;
        self.log_format.install();
        if let Ok((soft, hard)) = getrlimit(Resource::RLIMIT_NOFILE) {
            let _ = setrlimit(Resource::RLIMIT_NOFILE, soft.max(OPEN_FILES.min(hard)), hard);
        }
        let url = format!("http://{}", listener.local_addr()?);
        session.out.item(|| json!({ "url": url }), |_| format!("Listening on {url}"))?;
        session.out.flush()?;

        // The other commands make do with one thread.
        let mut threads = tokio::runtime::Builder::new_multi_thread();
        let threads = threads.enable_all().thread_stack_size(STACK).build()?;
        let serving = threads.spawn(async move {
            server.run(tokio::net::TcpListener::from_std(listener)?, stop).await?;
            let _ = tokio::time::timeout(Duration::from_secs(5), database.close()).await;
            Ok::<_, crate::Error>(())
        });
        let ended = serving.await;
        threads.shutdown_background();
        Ok(ended.map_err(io::Error::other)??)
    }
}

impl LogFormat {
    fn install(self) {
        let filter =
            EnvFilter::try_from_env("KCS_LOG").unwrap_or_else(|_| EnvFilter::new("kcs=info"));
        let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(io::stderr);
        let log = log.with_target(false).log_internal_errors(false);
        match self {
            Self::Text => log.with_ansi(io::stderr().is_terminal()).init(),
            Self::Json => log.json().flatten_event(true).init(),
        }
    }
}

/// Ctrl-C, or what a service manager sends.
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

fn parse_address(text: &str) -> std::result::Result<SocketAddr, &'static str> {
    let first = text.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    first.ok_or("write a host and a port, such as 127.0.0.1:7878")
}

fn parse_seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=3600.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("write a number of seconds, up to 3600")
}
