//! Why a command stopped, and the exit status that says so.

use std::io;
use std::process::ExitCode;

use kcs::ErrorKind;

use super::output::notify;

pub(super) type Result<T = ()> = std::result::Result<T, Failure>;

#[derive(Clone, Copy, Debug)]
pub(super) enum Status {
    /// Whoever read our output has stopped, which is their right.
    ClosedPipe = 0,
    Refused = 1,
    Usage = 2,
    Conflict = 3,
    Unavailable = 4,
}

#[derive(Debug)]
pub(super) struct Failure {
    status: Status,
    message: String,
    hint: Option<String>,
}

impl Failure {
    pub(super) fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), hint: None }
    }

    pub(super) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub(super) fn report(&self) -> ExitCode {
        if !matches!(self.status, Status::ClosedPipe) {
            notify("error", &self.message);
            if let Some(hint) = &self.hint {
                notify("hint", hint);
            }
        }
        ExitCode::from(self.status as u8)
    }
}

impl From<kcs::Error> for Failure {
    fn from(error: kcs::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Conflict => Status::Conflict,
            ErrorKind::Unavailable => Status::Unavailable,
            _ => Status::Refused,
        };
        Self { status, message: error.to_string(), hint: error.hint().map(str::to_owned) }
    }
}

impl From<crate::local::Error> for Failure {
    fn from(error: crate::local::Error) -> Self {
        Self::new(Status::Unavailable, format!("the private database is unavailable: {error}"))
            .with_hint(error.hint)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let status = if error.kind() == io::ErrorKind::BrokenPipe {
            Status::ClosedPipe
        } else {
            Status::Refused
        };
        Self::new(status, error.to_string())
    }
}
