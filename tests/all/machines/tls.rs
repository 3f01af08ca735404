//! A PostgreSQL with TLS, and certificates from `openssl`.

use std::net::TcpListener;

use super::Node;
use crate::support::{Run, kcs};

const REQUEST: &str = "req -newkey rsa:2048 -nodes -subj /CN=localhost";

/// A cluster that runs on a TCP port with the certificate `server.crt`.
struct Secured<'a> {
    node: &'a Node,
    control: String,
    port: u16,
}

impl<'a> Secured<'a> {
    fn start(node: &'a Node) -> Self {
        let control = node.binary("pg_ctl");
        node.run("db stop").ok();
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let secured = Self { node, control, port };
        let options = format!("-h 127.0.0.1 -p {port} -c ssl=on");
        secured.control(&["start", "--log=tls.log", "--options", &options]).ok();
        secured
    }

    fn control(&self, arguments: &[&str]) -> Run {
        let mut command = self.node.command(self.control.clone());
        Run::of(command.current_dir(self.node.data()).arg("--pgdata=.").args(arguments), b"")
    }

    fn add(&self, host: &str, parameters: &str) -> Run {
        let url = format!("postgres://kcs@{host}:{}/postgres?{parameters}", self.port);
        let mut command = kcs();
        command.current_dir(self.node.data()).env("KCS_DATABASE_URL", url);
        Run::of(command.args(["add", "urn:s", "urn:p", "urn:o"]), b"")
    }
}

impl Drop for Secured<'_> {
    fn drop(&mut self) {
        self.control(&["stop"]);
    }
}

fn openssl(node: &Node, line: &str) -> Run {
    Run::of(node.command("openssl".into()).current_dir(node.data()).args(line.split(' ')), b"")
}

#[test]
fn a_certificate_is_checked_as_the_url_says() {
    let node = Node::primary();
    openssl(&node, &format!("{REQUEST}-root -x509 -keyout root.key -out root.crt")).ok();
    let leaf = "-x509 -CA root.crt -CAkey root.key -keyout server.key -out server.crt \
                -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:false";
    openssl(&node, &format!("{REQUEST} {leaf}")).ok();
    let server = Secured::start(&node);

    server.add("localhost", "sslmode=verify-full&sslrootcert=root.crt").ok();
    server.add("127.0.0.1", "sslmode=require").ok();
    for (host, root) in [("localhost", ""), ("127.0.0.1", "&sslrootcert=root.crt")] {
        let complaint = server.add(host, &format!("sslmode=verify-full{root}")).fails(4);
        assert!(
            complaint.contains("certificate") && complaint.contains("sslrootcert"),
            "{complaint}"
        );
    }
}

#[test]
fn a_certificate_of_version_1_is_refused_with_a_way_out() {
    let node = Node::primary();
    let request = format!("{REQUEST} -keyout server.key");
    // Before OpenSSL 3.2, there is no such flag, and signing a request gives that version.
    if openssl(&node, &format!("{request} -x509v1 -config /dev/null -out server.crt")).status
        != Some(0)
    {
        openssl(&node, &format!("{request} -out server.csr")).ok();
        openssl(&node, "x509 -req -in server.csr -signkey server.key -out server.crt").ok();
    }
    let server = Secured::start(&node);

    let complaint = server.add("127.0.0.1", "").fails(4);
    assert!(
        complaint.contains("version 1") && complaint.contains("sslmode=disable"),
        "{complaint}"
    );
    server.add("127.0.0.1", "sslmode=disable").ok();
}
