//! The one error type of the library.

use std::{fmt, io};

use crate::model::Outcome;

/// The result of any fallible `kcs` operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, in the terms that a caller would act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is malformed, or the request makes no sense.
    Invalid,
    /// The input is past one of the documented limits.
    Limit,
    /// No such repository, branch, label or state.
    NotFound,
    /// The user's role, or a rule, does not allow it.
    Forbidden,
    /// The write was stored before under its idempotency key; see [`Error::into_outcome`].
    Repeated,
    /// The name is taken.
    AlreadyExists,
    /// The state existed, but history control has removed it.
    Removed,
    /// Another writer got in the way. Nothing was stored, and a retry may succeed.
    Conflict,
    /// The request took longer than its time limit.
    Timeout,
    /// PostgreSQL cannot be reached.
    Unavailable,
    /// PostgreSQL refused a statement, or holds what this version cannot read.
    Database,
    /// Reading or writing a file failed.
    Io,
}

/// A failure, with its cause and, where there is one, the way out.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
    earlier: Option<Box<Outcome>>,
    line: Option<u64>,
    column: Option<u64>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self {
            kind,
            message: message.to_string(),
            hint: None,
            earlier: None,
            line: None,
            column: None,
        }
    }

    pub(crate) fn invalid(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn limit(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    pub(crate) fn not_found(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::NotFound, message)
    }

    pub(crate) fn repeated(mut outcome: Outcome) -> Self {
        let message =
            "a write with this idempotency key was stored before, so nothing more was done";
        outcome.warnings.push(message.to_owned());
        Self { earlier: Some(Box::new(outcome)), ..Self::new(ErrorKind::Repeated, message) }
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Records the line, unless a layer closer to the fault has done so.
    pub(crate) fn at_line(mut self, line: u64) -> Self {
        self.line.get_or_insert(line);
        self
    }

    pub(crate) fn at_column(self, column: u64) -> Self {
        Self { column: Some(column), ..self }
    }

    /// Puts the place in front of the message.
    pub(crate) fn in_file(mut self, name: &str) -> Self {
        let [line, column] = [("line", self.line), ("column", self.column)]
            .map(|(unit, number)| number.map_or(String::new(), |n| format!(", {unit} {n}")));
        self.message = format!("{name}{line}{column}: {}", self.message);
        self
    }

    /// Puts in front of the message what it is about.
    pub(crate) fn preceded_by(mut self, place: impl fmt::Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Takes a retry for a success: gives the outcome of the first attempt if this is
    /// [`ErrorKind::Repeated`], and otherwise the error.
    pub fn into_outcome(mut self) -> Result<Outcome> {
        self.earlier.take().map(|outcome| *outcome).ok_or(self)
    }

    /// What the user can do about it.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// The line of the input at fault, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The character of that line, or of a specifier, counted from 1.
    pub fn column(&self) -> Option<u64> {
        self.column
    }
}

/// For a failure of a temporary file, which is not the fault of what is being read.
pub(crate) fn spool_error(cause: io::Error) -> Error {
    Error::from(cause)
        .in_file("a temporary file")
        .with_hint("set TMPDIR to a folder with free space")
}

/// Lets an error travel through `Read` adapters, and come out whole on the other side.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::new(ErrorKind::Io, error))
    }
}

/// The start of a user's text, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 200;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
