//! What `fn:doc` and `dis:import` reach.

use std::fs;
use std::net::TcpListener;
use std::path::Path;

use kcs::Result;
use kcs::dynamic::Model;
use tempfile::TempDir;

use super::{dynamic, evaluator, lines, model, refusal, results};
use crate::support::{PREFIXES, Repo, tester};

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("open")).unwrap();
    for (name, body) in files {
        fs::write(folder.path().join(name), format!("{PREFIXES}{}", dynamic(body))).unwrap();
    }
    folder
}

/// Evaluates `open/main.ttl` with this content, where only `open` is allowed.
async fn within(root: &Path, body: &str) -> Result<Vec<String>> {
    let main = root.join("open/main.ttl");
    fs::write(&main, dynamic(body)).unwrap();
    let evaluator = evaluator().allow_folder(root.join("open"));
    Ok(lines(&evaluator.evaluate(Model::file(main, None).await?).await?))
}

#[tokio::test]
async fn files_are_read_only_in_allowed_folders() {
    let folder = folder(&[("open/a b.ttl", "e:a e:n 1 ."), ("closed.ttl", "e:a e:n 2 .")]);
    let root = folder.path();
    std::os::unix::fs::symlink(root.join("closed.ttl"), root.join("open/link.ttl")).unwrap();
    let read = |address: &str| format!("e:it dp:n 'fn:doc(\"{address}\")//e:n' .");
    let absolute = |name| format!("file://{}/{name}", root.display());

    for address in ["a b.ttl", "../open/a%20b.ttl", &absolute("open/a%20b.ttl")] {
        assert_eq!(within(root, &read(address)).await.unwrap(), ["e:it dp:n = 1 integer"]);
    }
    for address in
        ["../closed.ttl", "%2E%2E/closed.ttl", "link.ttl", "../absent.ttl", &absolute("closed.ttl")]
    {
        let error = within(root, &read(address)).await.unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("dp:n of e:it: {address}: the file is not in a folder that may be read")
        );
    }
    let error = refusal(&read(&absolute("open/a%20b.ttl"))).await;
    assert_eq!(error.hint(), Some("allow its folder with --allow-folder"));

    let error = within(root, &read("absent.ttl")).await.unwrap_err();
    assert!(error.to_string().starts_with("dp:n of e:it: absent.ttl: there is no file"), "{error}");
    let asked =
        within(root, "e:it dp:has '(\"a b.ttl\", \"absent.ttl\") ! doc-available(.)' .").await;
    assert_eq!(asked.unwrap(), ["e:it dp:has = true boolean, false boolean"]);
}

#[tokio::test]
async fn nothing_is_read_from_the_network_or_the_environment() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let url = format!("http://{}/data.ttl", listener.local_addr().unwrap());
    for body in
        [format!("e:a dp:x 'doc(\"{url}\")' ."), format!("e:a dis:import <{url}> ; dp:x '1' .")]
    {
        let error = refusal(&body).await;
        assert!(error.to_string().ends_with("expressions never read from the network"), "{error}");
    }
    refusal(&format!("e:a dp:x 'collection(\"{url}\")' .")).await;
    assert!(listener.accept().is_err());
    assert_eq!(
        results("e:a dp:x 'count(available-environment-variables())' .").await,
        ["e:a dp:x = 0 integer"]
    );
}

#[tokio::test]
async fn models_that_read_each_other_are_refused() {
    let folder = folder(&[("open/other.ttl", "e:b dp:y 'doc(\"main.ttl\")//dpResult:x' .")]);
    let error =
        within(folder.path(), "e:a dp:x 'doc(\"other.ttl\")//dpResult:y' .").await.unwrap_err();
    let message =
        error.to_string().replace(folder.path().canonicalize().unwrap().to_str().unwrap(), "");
    assert!(
        message.ends_with("in a cycle: /open/main.ttl → /open/other.ttl → /open/main.ttl"),
        "{message}"
    );
}

#[tokio::test]
async fn a_vocabulary_keeps_its_prefixes_and_yields_to_the_model() {
    let folder = folder(&[
        (
            "open/tax.ttl",
            "@prefix t: <http://e/> . e:v dis:import 'rates.ttl' ; dis:gross 'function($it) {$it/t:net * (1 + dis:rate)}' .",
        ),
        ("open/rates.ttl", "e:v dis:import 'tax.ttl' ; dis:rate '0.2' ."),
    ]);
    let order = "e:a dis:import 'tax.ttl' ; e:net 100 ; dp:gross 'dis:gross(.)' .";
    assert_eq!(within(folder.path(), order).await.unwrap(), ["e:a dp:gross = 120 decimal"]);
    let reduced = format!("{order} e:a dis:rate '0.05' .");
    assert_eq!(within(folder.path(), &reduced).await.unwrap(), ["e:a dp:gross = 105 decimal"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_file_reads_repositories_if_it_is_let() {
    let stock = Repo::new().await;
    stock
        .update(&dynamic("e:a e:n 1 ; dp:twice 'e:n * 2' ; dis:half 'function($n) {$n div 2}' ."))
        .await;
    stock.forked("side", "head").await.edit(":a :n 1 .", ":a :n 7 .").await;
    stock.edit_with(":a :n 1 .", ":a :n 5 .", tester()).await.unwrap();
    let name = stock.repository.name();
    let body = format!(
        "e:it dis:import <kcs:{name}> ;
            dp:x '(\"kcs:{name}\", \"kcs:{name}@1\", \"kcs:{name}~side\") ! dis:half(doc(.)//dpResult:twice)' ."
    );
    let printed = stock.pipe("evaluate - --json", dynamic(&body)).json();
    let decimal = |n| format!("\"{n}\"^^<http://www.w3.org/2001/XMLSchema#decimal>");
    assert_eq!(printed["values"], serde_json::json!([5, 1, 7].map(decimal)));

    let error = evaluator().evaluate(model(&body).await).await.unwrap_err();
    assert!(error.to_string().ends_with("other repositories may not be read"), "{error}");
}
