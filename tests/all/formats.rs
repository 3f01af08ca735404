//! A database of each format in `tests/formats` opens whole. `scripts/keep-format` made them.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::private_cluster::Home;
use crate::support::Run;

const FORMATS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats");

/// Later releases may add fields.
fn includes(actual: &Value, kept: &Value) -> bool {
    match (actual, kept) {
        (Value::Object(actual), Value::Object(kept)) => kept
            .iter()
            .all(|(key, kept)| actual.get(key).is_some_and(|actual| includes(actual, kept))),
        (Value::Array(actual), Value::Array(kept)) => {
            actual.len() == kept.len() && actual.iter().zip(kept).all(|(a, b)| includes(a, b))
        }
        _ => actual == kept,
    }
}

fn reads_as_it_did(home: &Home, repository: &str, folder: &Path) {
    let reads = format!("\n{}", std::fs::read_to_string(folder.join("reads.txt")).unwrap());
    for read in reads.split("\n$ ").skip(1) {
        let (command, kept) = read.split_once('\n').unwrap();
        let actual = home.run(&format!("-r {repository} {command}")).ok();
        let [actual, kept] = [&actual, kept].map(|text| {
            let line = |line: &str| serde_json::from_str(line).unwrap_or_else(|_| line.into());
            Value::Array(text.lines().map(line).collect())
        });
        assert!(includes(&actual, &kept), "{command}\n{actual:#}\n{kept:#}");
    }
    home.run(&format!("-r {repository} import examples/zoo/v3.rdf")).ok();
    home.run(&format!("-r {repository} verify")).ok();
}

#[test]
fn a_database_and_a_dump_of_each_format_read_as_they_did_and_take_updates() {
    for folder in std::fs::read_dir(FORMATS).unwrap() {
        let (home, folder) = (Home::new("home"), folder.unwrap().path());
        let database = std::fs::read_to_string(folder.join("database.sql")).unwrap();
        home.client().batch_execute(&database).unwrap();
        home.run("db migrate").ok();
        reads_as_it_did(&home, "zoo", &folder);

        let format = folder.file_name().unwrap().display();
        home.run(&format!("-r restored restore tests/formats/{format}/zoo.dump")).ok();
        reads_as_it_did(&home, "restored", &folder);
    }
}

#[test]
fn the_current_format_is_kept_and_no_migration_has_changed_since() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let is_file =
        |entry: &std::io::Result<std::fs::DirEntry>| entry.as_ref().unwrap().path().is_file();
    let current = std::fs::read_dir(root.join("migrations")).unwrap().filter(is_file).count();
    for format in std::fs::read_dir(FORMATS)
        .unwrap()
        .map(|it| it.unwrap().path())
        .chain([Path::new(FORMATS).join(current.to_string())])
    {
        let sums =
            std::fs::read(format.join("migrations.sha256")).expect("run scripts/keep-format");
        Run::of(Command::new("sha256sum").arg("--check").current_dir(root), &sums).ok();
    }
}
