//! A running server, and requests to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::ops::Deref;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use kcs::access::Role;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use tempfile::NamedTempFile;
use ureq::http::{HeaderMap, Request, Response};

use crate::support::{PREFIXES, Repo};

const PATIENCE: Duration = Duration::from_mins(1);

/// The process, on a free port of loopback. It is killed when this is dropped.
pub(crate) struct Server {
    pub(crate) url: String,
    child: Child,
    log: NamedTempFile,
}

impl Server {
    pub(crate) fn start(mut kcs: Command, options: &[&str]) -> Self {
        let log = NamedTempFile::new().unwrap();
        kcs.args(["serve", "--bind", "127.0.0.1:0", "--json", "--log-format", "json"])
            .args(options);
        let mut child = kcs.stdout(Stdio::piped()).stderr(log.reopen().unwrap()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let mut server = Self { url: String::new(), child, log };
        let first: Value =
            serde_json::from_str(&line).unwrap_or_else(|_| panic!("{}", server.log()));
        first["url"].as_str().unwrap().clone_into(&mut server.url);
        server
    }

    /// Begins a request such as `GET /health`.
    pub(crate) fn ask(&self, line: &str) -> Ask {
        let (method, path) = line.split_once(' ').unwrap();
        let url = if path.starts_with('/') { format!("{}{path}", self.url) } else { path.into() };
        assert!(url.starts_with(&self.url), "{url} is not on this server");
        Ask { method: method.to_owned(), url, headers: Vec::new(), body: None }
    }

    pub(crate) fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    /// Waits until `/metrics` has this line.
    pub(crate) fn await_metric(&self, line: &str) {
        until(line, || self.ask("GET /metrics").ok().body.lines().any(|other| other == line));
    }

    pub(crate) fn terminate(&self) {
        kill(Pid::from_raw(self.child.id().cast_signed()), Signal::SIGTERM).unwrap();
    }

    pub(crate) fn wait(&mut self) -> ExitStatus {
        self.child.wait().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Waits for something that must come about.
#[track_caller]
pub(crate) fn until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "this never came about: {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// A repository with a server, and a user of each kind: `root` is an admin of the server, `admin`,
/// `writer` and `reader` have those roles, and `stranger` has none.
pub(crate) struct Site {
    pub(crate) server: Server,
    repo: Repo,
    tokens: Vec<(&'static str, String)>,
}

impl Deref for Site {
    type Target = Repo;

    fn deref(&self) -> &Repo {
        &self.repo
    }
}

impl Site {
    pub(crate) async fn new() -> Self {
        Self::of(Repo::new().await, &[]).await
    }

    pub(crate) async fn of(repo: Repo, options: &[&str]) -> Self {
        let server = Server::start(repo.command(&[]), options);
        let mut site = Self { server, repo, tokens: Vec::new() };
        for kind in ["root", "admin", "writer", "reader", "stranger"] {
            let name = site.user(kind);
            site.database.add_user(&name, kind == "root").await.unwrap();
            let (_, token) = site.database.issue_token(&name, "", None).await.unwrap();
            site.tokens.push((kind, token));
            if let Ok(role) = kind.parse::<Role>() {
                site.repository.grant(&name, role, "tester").await.unwrap();
            }
        }
        site
    }

    /// Users span the database, so each has the repository in its name.
    pub(crate) fn user(&self, kind: &str) -> String {
        format!("{kind}.{}", self.repository.name())
    }

    pub(crate) fn token(&self, kind: &str) -> &str {
        &self.tokens.iter().find(|(other, _)| *other == kind).unwrap().1
    }

    /// A request with no credentials. `/R` stands for `/repositories/NAME`.
    pub(crate) fn anonymously(&self, line: &str) -> Ask {
        self.server.ask(&line.replacen(
            "/R",
            &format!("/repositories/{}", self.repository.name()),
            1,
        ))
    }

    pub(crate) fn by(&self, kind: &str, line: &str) -> Ask {
        self.anonymously(line).header("authorization", &format!("Bearer {}", self.token(kind)))
    }

    /// A request of the writer's.
    pub(crate) fn ask(&self, line: &str) -> Ask {
        self.by("writer", line)
    }

    /// Sends a `POST` of the writer's to a path below `/R`, on a socket that the test can close.
    pub(crate) fn post_raw(&self, path: &str, media: &str, length: usize, body: &str) -> TcpStream {
        let mut client = TcpStream::connect(&self.server.url["http://".len()..]).unwrap();
        let request = format!(
            "POST /repositories/{}{path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\
             Authorization: Bearer {}\r\nContent-Type: {media}\r\n\
             Content-Length: {length}\r\n\r\n{body}",
            self.repository.name(),
            self.token("writer")
        );
        client.write_all(request.as_bytes()).unwrap();
        client
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        let name = self.repository.name();
        self.sql(&format!("DELETE FROM kcs__users.users WHERE name LIKE '%.{name}'"));
    }
}

#[must_use]
pub(crate) struct Ask {
    method: String,
    url: String,
    headers: Vec<(String, String)>,
    body: Option<Vec<u8>>,
}

impl Ask {
    /// Adds a parameter to the URL.
    pub(crate) fn with(mut self, name: &str, value: &str) -> Self {
        self.url.push(if self.url.contains('?') { '&' } else { '?' });
        let mut pair = url::form_urlencoded::Serializer::new(String::new());
        self.url.push_str(&pair.append_pair(name, value).finish());
        self
    }

    pub(crate) fn header(mut self, name: &str, value: &str) -> Self {
        self.headers.push((name.to_owned(), value.to_owned()));
        self
    }

    pub(crate) fn bytes(self, body: impl Into<Vec<u8>>) -> Self {
        Self { body: Some(body.into()), ..self }
    }

    pub(crate) fn body(self, media_type: &str, body: impl Into<Vec<u8>>) -> Self {
        self.header("content-type", media_type).bytes(body)
    }

    /// Turtle, or TriG if it has a graph in braces, with the usual prefixes.
    pub(crate) fn turtle(self, body: &str) -> Self {
        let media_type = if body.contains(" { ") { "application/trig" } else { "text/turtle" };
        self.body(media_type, format!("{PREFIXES}{body}"))
    }

    #[allow(clippy::needless_pass_by_value)]
    pub(crate) fn json(self, body: Value) -> Self {
        self.body("application/json", body.to_string())
    }

    /// Sends it, and leaves the response's body to be read.
    pub(crate) fn open(self) -> Response<impl BufRead + use<>> {
        let settings = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
        let agent = settings.max_redirects(0).timeout_global(Some(PATIENCE)).build().new_agent();
        let mut request = Request::builder().method(self.method.as_str()).uri(&self.url);
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        let needs_body = matches!(self.method.as_str(), "POST" | "PUT" | "PATCH");
        let response = match self.body.or(needs_body.then(Vec::new)) {
            Some(body) => agent.run(request.body(body).unwrap()),
            None => agent.run(request.body(()).unwrap()),
        };
        response.unwrap().map(|body| BufReader::new(body.into_reader()))
    }

    pub(crate) fn send(self) -> Reply {
        let request = format!("{} {}", self.method, self.url);
        let (head, mut reader) = self.open().into_parts();
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).unwrap();
        let body = String::from_utf8_lossy(&bytes).into_owned();
        Reply { request, status: head.status.as_u16(), headers: head.headers, body }
    }

    #[track_caller]
    pub(crate) fn gets(self, status: u16) -> Reply {
        let reply = self.send();
        assert_eq!(reply.status, status, "{}: {}", reply.request, reply.body);
        reply
    }

    #[track_caller]
    pub(crate) fn ok(self) -> Reply {
        self.gets(200)
    }
}

#[derive(Debug)]
pub(crate) struct Reply {
    request: String,
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) body: String,
}

impl Reply {
    #[track_caller]
    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).unwrap_or_else(|| panic!("no {name}: {self:?}")).to_str().unwrap()
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("no JSON: {self:?}"))
    }

    /// One field of each item of a page.
    #[track_caller]
    pub(crate) fn each(&self, field: &str) -> Value {
        self.json()["items"].as_array().unwrap().iter().map(|item| item[field].clone()).collect()
    }

    #[track_caller]
    pub(crate) fn says(self, text: &str) {
        assert!(self.body.contains(text), "{}: {}", self.request, self.body);
    }
}
