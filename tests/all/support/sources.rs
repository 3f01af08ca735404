//! The project's own files, for the tests that hold the code to a page or a list.

use std::fs;
use std::path::{Path, PathBuf};

pub(crate) fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Each Rust file in and below a folder, with its text less the comments.
pub(crate) fn sources(path: &Path) -> Vec<(PathBuf, String)> {
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect();
    }
    if path.extension().is_none_or(|extension| extension != "rs") {
        return Vec::new();
    }
    let text = fs::read_to_string(path).unwrap();
    let code = text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//"));
    vec![(path.to_owned(), code.collect())]
}

/// What a file's `pub use` lines export: the path of each, and the name.
pub(crate) fn exports(code: &str) -> Vec<(&str, &str)> {
    let mut exports = Vec::new();
    for rest in code.split("\npub use ").skip(1) {
        let (tree, _) = rest.split_once(';').unwrap();
        let (path, names) = tree.rsplit_once("::").unwrap_or(("", tree));
        exports.extend(words(names).map(|name| (path, name)));
    }
    exports
}

pub(crate) fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}
