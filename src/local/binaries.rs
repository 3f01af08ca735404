//! Finding an installed PostgreSQL.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Error, Result};

const OLDEST: u32 = 15;

/// Folders that hold one installation for each version, and how those folders' names start.
const USUAL: [(&str, &str); 7] = [
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql"),
    ("/usr/local", "pgsql"),
    ("/usr/lib", "postgresql"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
    ("/Applications/Postgres.app/Contents/Versions", ""),
];

/// The folder with `initdb`, `pg_ctl` and `postgres`: of the `wanted` major version, if given.
pub(super) fn find(chosen: Option<&Path>, wanted: Option<u32>) -> Result<PathBuf> {
    let fits = |folder: &PathBuf| {
        version(folder)
            .is_some_and(|found| wanted.map_or(found >= OLDEST, |wanted| found == wanted))
    };
    let found = match chosen {
        Some(folder) => Some(folder.to_owned()).filter(fits),
        None => on_path()
            .into_iter()
            .chain(std::iter::once_with(from_pg_config).flatten())
            .chain(usual())
            .find(fits),
    };
    found.and_then(|folder| std::path::absolute(folder).ok()).ok_or_else(|| {
        let needed = wanted.map_or(format!("{OLDEST} or later"), |wanted| {
            format!("{wanted}, which made this cluster,")
        });
        let place =
            chosen.map_or(String::new(), |folder| format!(" in KCS_PG_BIN ({})", folder.display()));
        Error {
            message: format!("the server binaries of PostgreSQL {needed} were not found{place}"),
            hint: "install them (`apt-get install postgresql`, `dnf install postgresql-server` or \
                   `brew install postgresql`), set KCS_PG_BIN to the folder with initdb, or set \
                   KCS_DATABASE_URL to use a server that is running"
                .to_owned(),
        }
    })
}

fn version(folder: &Path) -> Option<u32> {
    if !["initdb", "pg_ctl"].iter().all(|name| folder.join(name).is_file()) {
        return None;
    }
    let banner = output(Command::new(folder.join("postgres")).arg("--version"))?;
    banner.split(|c: char| !c.is_ascii_digit()).find_map(|number| number.parse().ok())
}

fn on_path() -> Vec<PathBuf> {
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .filter(|folder| folder.is_absolute())
        .collect()
}

fn from_pg_config() -> Option<PathBuf> {
    output(Command::new("pg_config").arg("--bindir")).map(|folder| folder.trim().into())
}

/// Newest first.
fn usual() -> impl Iterator<Item = PathBuf> {
    USUAL.into_iter().flat_map(|(parent, start)| {
        let entries = std::fs::read_dir(parent).into_iter().flatten().flatten();
        let installations =
            entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(start));
        let mut folders: Vec<_> = installations.map(|entry| entry.path().join("bin")).collect();
        folders.sort_by(|a, b| b.cmp(a));
        folders
    })
}

fn output(command: &mut Command) -> Option<String> {
    String::from_utf8(command.output().ok()?.stdout).ok()
}
