//! Serving the admin pages. `web/tests` has what they do in a browser.

use std::fs;
use std::path::Path;

use super::Server;
use crate::support::Repo;

#[tokio::test(flavor = "multi_thread")]
async fn every_file_of_the_pages_is_served_without_a_token() {
    let repo = Repo::new().await;
    let server = Server::start(repo.command(&[]), &[]);
    let index = server.ask("GET /").header("sec-fetch-site", "cross-site").ok();
    assert!(index.header("content-security-policy").contains("script-src 'self';"));
    index.says("pages/main.js");

    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("web/src");
    let mut paths = vec![root.clone()];
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        let media_type = match path.extension().and_then(|extension| extension.to_str()) {
            Some("js") => "text/javascript",
            Some("css") => "text/css",
            Some("svg") => "image/svg+xml",
            _ => continue,
        };
        let name = path.strip_prefix(&root).unwrap().display();
        let reply = server.ask(&format!("GET /pages/{name}")).ok();
        assert!(reply.header("content-type").starts_with(media_type), "{name}");
        assert_eq!(reply.body, fs::read_to_string(&path).unwrap(), "{name}");
    }
    server.ask("GET /pages/missing.js").gets(404);
}
