//! Public test data, which is not part of this repository.

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// Unpacks `NAME.tar.xz` from `KCS_TEST_DATA`, and returns its folder with the guard that keeps it.
pub(crate) fn unpack(name: &str) -> (PathBuf, TempDir) {
    let archives =
        std::env::var_os("KCS_TEST_DATA").expect("KCS_TEST_DATA must name the archives' folder");
    let scratch = TempDir::new().unwrap();
    let archive = Path::new(&archives).join(format!("{name}.tar.xz"));
    assert!(
        Command::new("tar")
            .arg("-xf")
            .arg(archive)
            .arg("-C")
            .arg(scratch.path())
            .status()
            .unwrap()
            .success()
    );
    (scratch.path().join(name), scratch)
}

/// N-Triples for so many subjects, with one statement each.
pub(crate) fn dataset(subjects: std::ops::Range<usize>) -> String {
    subjects
        .map(|n| format!("<http://e/s{n}> <http://e/p> \"value {n}\" .\n"))
        .collect::<Vec<_>>()
        .concat()
}

/// How many seeds the random queries and the fuzzing try.
pub(crate) fn seeds() -> u64 {
    std::env::var("KCS_SEEDS").map_or(8, |count| count.parse().unwrap())
}
