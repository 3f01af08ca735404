//! Why a command stopped, and the exit status that says so.

use std::io;
use std::process::ExitCode;

use super::output::{Output, notify};
use crate::{ErrorKind, Outcome, json};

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
    /// The outcome of an earlier run with the same idempotency key.
    earlier: Option<Box<Outcome>>,
}

impl Failure {
    pub(super) fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), hint: None, earlier: None }
    }

    pub(super) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// A retry of an update that was stored is a success, with the outcome of that.
    pub(super) fn excuse(self, out: &mut Output) -> Result {
        let Some(outcome) = &self.earlier else { return Err(self) };
        let text =
            format!("Done before with this idempotency key, which led to state {}", outcome.uid);
        out.item(|| json::Outcome::of(outcome, false), |_| text)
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

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Conflict => Status::Conflict,
            ErrorKind::Unavailable => Status::Unavailable,
            _ => Status::Refused,
        };
        let (message, hint) = (error.to_string(), error.hint().map(str::to_owned));
        Self { status, message, hint, earlier: error.into_outcome().ok().map(Box::new) }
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
