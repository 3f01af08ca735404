//! `kcs serve`, as a process with authentication on: a look-up by subject beside its own SQL, and
//! then many clients at once. `KCS_BENCH_SECONDS` says for how long; the default is a minute.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use kcs::access::Role;
use kcs::{Database, ImportMode, Repository};
use serde_json::Value;
use ureq::Agent;
use ureq::http::Response;

use crate::core::import;
use crate::{Result, Results};

const CLIENTS: usize = 32;
const READS_FOR_EACH_WRITE: usize = 4;
/// Each is looked up once, so that no plan is used twice.
const SUBJECTS: usize = 2000;

const COUNT: &str = "SELECT ?n { <urn:counter> <urn:value> ?n }";
const INCREMENT: &str = "DELETE { <urn:counter> <urn:value> ?n }
    INSERT { <urn:counter> <urn:value> ?next }
    WHERE { <urn:counter> <urn:value> ?n BIND (?n + 1 AS ?next) }";

/// What can cross between threads.
type Sendable<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

pub(crate) async fn run(
    database: &Database,
    repository: &Repository,
    workload: &Path,
    results: &mut Results,
) -> Result {
    import(&repository.main(), &workload.join("base.nt"), ImportMode::Accumulate).await?;
    let (head, mut statements) = (repository.main().head().await?, Vec::new());
    for subject in 0..SUBJECTS {
        let plan = head.explain_query(look_up(subject)).await?;
        let statement = plan.strip_prefix("In PostgreSQL:").ok_or("a look-up is not all SQL")?;
        statements.push(statement.to_owned());
    }

    let user = repository.name().as_str();
    database.add_user(user, false).await?;
    repository.grant(user, Role::Writer, "bench").await?;
    let (_, token) = database.issue_token(user, "", None).await?;
    let measure = || {
        let server = Server::start(user, &token)?;
        compare(&server, &statements, results)?;
        load(&server, results)
    };
    // Both clients block.
    let done: Sendable<()> =
        thread::scope(|scope| scope.spawn(measure).join()).map_err(|_| "a client panicked")?;
    database.remove_user(user).await?;
    done.map_err(|error| error.to_string().into())
}

fn look_up(subject: usize) -> String {
    format!("SELECT ?p ?o {{ <http://example.org/resource/Item_{subject}> ?p ?o }}")
}

/// The two take turns, so that a busy moment slows both.
fn compare(server: &Server, statements: &[String], results: &mut Results) -> Sendable<()> {
    let url = std::env::var("KCS_DATABASE_URL")?;
    let (client, mut direct) = (server.client(), postgres::Client::connect(&url, postgres::NoTls)?);
    let (mut over_http, mut as_sql) = (Vec::new(), Vec::new());
    for (subject, statement) in statements.iter().enumerate() {
        let (_, answer) = timed(&mut over_http, || client.query(&look_up(subject)))?;
        let messages = timed(&mut as_sql, || Ok(direct.simple_query(statement)?))?;
        let rows = messages.iter().filter(|it| matches!(it, postgres::SimpleQueryMessage::Row(_)));
        let found = solutions(&answer)?.len();
        if found == 0 || found != rows.count() {
            return Err(format!("the answers about subject {subject} are empty or differ").into());
        }
    }
    results.note("lookup.http", percentile(&mut over_http, 50));
    results.note("lookup.sql", percentile(&mut as_sql, 50));
    Ok(())
}

/// What one client has done.
#[derive(Default)]
struct Tally {
    reads: Vec<Duration>,
    writes: Vec<Duration>,
    /// The state that each write led to.
    uids: Vec<u64>,
}

/// All clients add to one counter, so a lost update shows. Any error fails the suite.
fn load(server: &Server, results: &mut Results) -> Sendable<()> {
    let seconds = std::env::var("KCS_BENCH_SECONDS").map_or(Ok(60), |text| text.parse())?;
    let first = server.client().update("INSERT DATA { <urn:counter> <urn:value> 0 }")?;
    let start = Instant::now();
    let end = start + Duration::from_secs(seconds);
    let mut all = Tally::default();
    thread::scope(|scope| {
        let clients: Vec<_> =
            (0..CLIENTS).map(|_| scope.spawn(|| work(&server.client(), end))).collect();
        for client in clients {
            let Tally { reads, writes, uids } =
                client.join().map_err(|_| "a client panicked")??;
            all.reads.extend(reads);
            all.writes.extend(writes);
            all.uids.extend(uids);
        }
        Sendable::Ok(())
    })?;
    results.note("load.seconds", start.elapsed().as_secs_f64());

    let (head, answer) = server.client().query(COUNT)?;
    let counter: Vec<_> = solutions(&answer)?.iter().map(|it| it["n"]["value"].clone()).collect();
    let writes = all.uids.len();
    all.uids.sort_unstable();
    if counter != [writes.to_string()] || all.uids.into_iter().ne(first + 1..=head) {
        return Err(format!("{writes} writes left the counter {counter:?} in state {head}").into());
    }
    for (kind, mut times) in [("reads", all.reads), ("writes", all.writes)] {
        results.note(&format!("load.{kind}"), times.len());
        results.note(&format!("load.{kind}.median"), percentile(&mut times, 50));
        results.note(&format!("load.{kind}.p99"), percentile(&mut times, 99));
    }
    Ok(())
}

fn work(client: &Client<'_>, end: Instant) -> Sendable<Tally> {
    let mut tally = Tally::default();
    while Instant::now() < end {
        let written = timed(&mut tally.writes, || client.update(INCREMENT))?;
        tally.uids.push(written);
        for _ in 0..READS_FOR_EACH_WRITE {
            let query = look_up(fastrand::usize(..SUBJECTS));
            let (read, answer) = timed(&mut tally.reads, || client.query(&query))?;
            if read < written || solutions(&answer)?.is_empty() {
                return Err(format!("after update {written}, state {read} gave {answer}").into());
            }
        }
    }
    Ok(tally)
}

fn timed<T>(times: &mut Vec<Duration>, work: impl FnOnce() -> Sendable<T>) -> Sendable<T> {
    let start = Instant::now();
    work().inspect(|_| times.push(start.elapsed()))
}

fn percentile(times: &mut [Duration], percent: usize) -> f64 {
    times.sort();
    times.get(times.len() * percent / 100).map_or(0.0, Duration::as_secs_f64)
}

fn solutions(answer: &str) -> Sendable<Vec<Value>> {
    let mut answer: Value = serde_json::from_str(answer)?;
    Ok(serde_json::from_value(answer["results"]["bindings"].take())?)
}

/// The process, on a free port of loopback. It is killed when this is dropped.
struct Server {
    process: Child,
    endpoint: String,
    authorization: String,
}

impl Server {
    fn start(repository: &str, token: &str) -> Sendable<Self> {
        let process = Command::new(env!("CARGO_BIN_EXE_kcs"))
            .args(["serve", "--bind", "127.0.0.1:0", "--json"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let mut server =
            Self { process, endpoint: String::new(), authorization: format!("Bearer {token}") };
        let mut line = String::new();
        BufReader::new(server.process.stdout.take().ok_or("no output")?).read_line(&mut line)?;
        let greeting: Value = serde_json::from_str(&line)?;
        let url = greeting["url"].as_str().ok_or("the server names no URL")?;
        server.endpoint = format!("{url}/repositories/{repository}");
        Ok(server)
    }

    fn client(&self) -> Client<'_> {
        Client { server: self, agent: Agent::config_builder().proxy(None).build().new_agent() }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// One connection, kept open. A status of 400 or more is an error.
struct Client<'a> {
    server: &'a Server,
    agent: Agent,
}

impl Client<'_> {
    /// The state that was read, and the answer as JSON.
    fn query(&self, query: &str) -> Sendable<(u64, String)> {
        let Server { endpoint, authorization, .. } = self.server;
        let request = self.agent.get(endpoint).header("authorization", authorization);
        let mut response = request.query("query", query).call()?;
        Ok((uid(&response)?, response.body_mut().read_to_string()?))
    }

    /// The state that it led to.
    fn update(&self, update: &str) -> Sendable<u64> {
        let Server { endpoint, authorization, .. } = self.server;
        let request = self.agent.post(endpoint).header("authorization", authorization);
        uid(&request.content_type("application/sparql-update").send(update)?)
    }
}

fn uid<T>(response: &Response<T>) -> Sendable<u64> {
    Ok(response.headers().get("kcs-uid").ok_or("no KCS-UID")?.to_str()?.parse()?)
}
