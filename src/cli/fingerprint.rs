//! What an idempotency key stands for on the command line.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command};
use nix::unistd::dup2_stdin;
use sha2::{Digest, Sha256};

use super::failure::{Failure, Result, Status};
use super::session::Globals;
use crate::error::spool_error;

/// A hash of the command and its own arguments, in which a file counts by its content. It is empty
/// for a command without a key.
pub(super) fn of(mut matches: &ArgMatches) -> Result<Vec<u8>> {
    let mut hash = Sha256::new();
    let mut feed = |part: &[u8]| hash.update(Sha256::digest(part));
    while let Some((name, inner)) = matches.subcommand() {
        feed(name.as_bytes());
        matches = inner;
    }
    let globals = Globals::augment_args(Command::new("globals"));
    let mut given: Vec<&str> = matches
        .ids()
        .filter(|id| globals.get_arguments().all(|global| global.get_id() != *id))
        // The others are groups, which list their members in the order in which they were given.
        .filter(|id| !matches!(matches.try_get_one::<clap::Id>(id.as_str()), Ok(Some(_))))
        .map(clap::Id::as_str)
        .filter(|id| matches.value_source(id) == Some(ValueSource::CommandLine))
        .collect();
    if !given.contains(&"idempotency_key") {
        return Ok(Vec::new());
    }
    given.sort_unstable();
    for id in given {
        feed(id.as_bytes());
        let is_path = matches.try_get_one::<PathBuf>(id).is_ok();
        for value in matches.get_raw(id).into_iter().flatten() {
            if value == "-" && (is_path || id == "text") {
                feed(&of_standard_input()?);
            } else if is_path {
                feed(&of_file(Path::new(value))?);
            } else {
                feed(value.as_encoded_bytes());
            }
        }
    }
    Ok(hash.finalize().to_vec())
}

fn of_file(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause| crate::Error::from(cause).in_file(&path.display().to_string());
    if !path.metadata().map_err(unreadable)?.is_file() {
        let message = format!("with --idempotency-key, {} must be a plain file", path.display());
        return Err(Failure::new(Status::Refused, message)
            .with_hint("send a stream to standard input, and name it as -"));
    }
    Ok(File::open(path).and_then(|file| digest(file, |_| Ok(()))).map_err(unreadable)?)
}

/// Puts a copy in its place, for the command to read.
fn of_standard_input() -> Result<Vec<u8>> {
    let mut copy = tempfile::tempfile().map_err(spool_error)?;
    let keep = |piece: &[u8]| copy.write_all(piece).map_err(|cause| spool_error(cause).into());
    let hash = digest(io::stdin(), keep).map_err(crate::Error::from)?;
    copy.rewind()?;
    dup2_stdin(&copy).map_err(io::Error::from)?;
    Ok(hash)
}

fn digest(bytes: impl Read, mut keep: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<Vec<u8>> {
    let (mut bytes, mut hash) = (BufReader::with_capacity(1 << 16, bytes), Sha256::new());
    while let piece @ [_, ..] = bytes.fill_buf()? {
        hash.update(piece);
        keep(piece)?;
        let length = piece.len();
        bytes.consume(length);
    }
    Ok(hash.finalize().to_vec())
}
