//! What PostgreSQL's errors mean to our users.

use crate::{Error, ErrorKind};

/// A function and not `From`, so that `sqlx` stays out of the public API.
pub(super) fn explain(error: sqlx::Error) -> Error {
    match error {
        sqlx::Error::Database(refusal) => {
            by_code(&refusal.code().unwrap_or_default(), refusal.message())
        }
        sqlx::Error::Io(cause) if cause.kind() == std::io::ErrorKind::UnexpectedEof => {
            unavailable("the connection was lost")
        }
        sqlx::Error::Io(cause) => by_cause(&cause.to_string()),
        sqlx::Error::Tls(cause) => by_cause(&cause.to_string()),
        sqlx::Error::PoolTimedOut | sqlx::Error::PoolClosed => {
            unavailable("no connection is to be had")
        }
        sqlx::Error::Configuration(cause) => {
            Error::invalid(format!("the database URL is not valid: {cause}"))
                .with_hint("write it as postgres://user:password@host:port/database")
        }
        other => Error::new(ErrorKind::Database, other),
    }
}

/// A commit that got no answer may have taken place.
pub(super) fn explain_commit(error: sqlx::Error) -> Error {
    let error = explain(error);
    if error.kind() != ErrorKind::Unavailable {
        return error;
    }
    error
        .preceded_by("the write may or may not have been stored")
        .with_hint("see `kcs log`; with an idempotency key, it is safe to try again")
}

/// The errors of TLS reach us wrapped in those of I/O, so their text tells them apart.
fn by_cause(cause: &str) -> Error {
    if cause.contains("UnsupportedCertVersion") {
        unavailable("its certificate is of X.509 version 1, which kcs cannot read").with_hint(
            "give PostgreSQL one of version 3, or add sslmode=disable to the URL to go without TLS",
        )
    } else if cause.contains("invalid peer certificate") {
        unavailable(cause).with_hint(
            "use the host name that the certificate has, and name its issuer's with sslrootcert=FILE",
        )
    } else {
        unavailable(cause)
    }
}

fn by_code(code: &str, message: &str) -> Error {
    let refused = || Error::new(ErrorKind::Database, format!("PostgreSQL refused: {message}"));
    let disk_full =
        || unavailable(message).with_hint("free space on the database's disk, and try again");
    match code {
        "55P03" | "40P01" => {
            Error::new(ErrorKind::Conflict, format!("another writer is in the way: {message}"))
                .with_hint("nothing was stored; try again")
        }
        // Writers read what is committed, so they never fail to serialise.
        "40001" => Error::new(ErrorKind::Unavailable, format!("a replica gave up the read: {message}"))
            .with_hint("try again; on the replica, turn hot_standby_feedback on or raise max_standby_streaming_delay"),
        "42P05" | "26000" => refused().with_hint("a connection pooler must run in session mode"),
        "42P01" | "3F000" => {
            Error::not_found(format!("the repository has been dropped: {message}"))
        }
        "42501" => refused().with_hint(
            "a role needs CREATE on the database to create a repository, and rights on the \
             repository's schema to use one; to read `default` before its first write, it needs TEMP",
        ),
        "53100" => disk_full(),
        // A new connection writes this cache, and PostgreSQL 15 gives no code for failing to.
        "XX000" if message.starts_with("could not write init file") => disk_full(),
        "2200H" => Error::limit("the repository has used up its 1,073,741,823 term ids"),
        "57014" => Error::limit(format!("PostgreSQL stopped the statement: {message}")),
        _ if code.starts_with("54") => Error::limit(format!("this is too large for PostgreSQL: {message}")),
        "3D000" | "53300" | "57P01" | "57P02" | "57P03" | "57P04" => unavailable(message),
        _ if code.starts_with("08") || code.starts_with("28") => unavailable(message),
        _ => refused(),
    }
}

pub(super) fn unavailable(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Unavailable, format!("the database is unavailable: {cause}"))
        .with_hint("check the database URL, and that the server is running")
}

#[cfg(test)]
mod tests {
    use super::{ErrorKind, by_code};

    #[test]
    fn a_full_disk_is_an_outage_even_without_its_code() {
        assert_eq!(by_code("XX000", "could not write init file").kind(), ErrorKind::Unavailable);
        assert_eq!(by_code("XX000", "cache lookup failed").kind(), ErrorKind::Database);
    }
}
