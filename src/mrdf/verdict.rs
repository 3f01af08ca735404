//! The answer to a question that takes a search, and the limit on that search.

use std::fmt;
use std::num::ParseIntError;
use std::str::FromStr;

use oxrdf::Quad;

use crate::context::Context;
use crate::{Error, Result};

/// Whether one graph entails another, or is equivalent to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
#[expect(clippy::exhaustive_enums, reason = "it is yes or no")]
pub enum Verdict {
    /// It does, or is.
    Holds,
    /// It does not, or is not.
    #[non_exhaustive]
    Fails {
        /// A statement that has no counterpart, alone or with those that share its blank nodes.
        statement: Box<Quad>,
        /// Worlds throughout which it would need one. It may fail in others too.
        context: Context,
    },
}

impl Verdict {
    /// Whether the answer is yes.
    pub fn holds(&self) -> bool {
        *self == Self::Holds
    }

    pub(super) fn fails(statement: Quad, context: Context) -> Self {
        Self::Fails { statement: Box::new(statement), context }
    }
}

/// How many steps a search may take before it fails with [`ErrorKind::Limit`](crate::ErrorKind).
///
/// A step is one statement tried, or one box of a context compared. The default is 50 million.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(clippy::exhaustive_structs, reason = "it is one number")]
pub struct WorkLimit(pub u64);

impl Default for WorkLimit {
    fn default() -> Self {
        Self(50_000_000)
    }
}

impl fmt::Display for WorkLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for WorkLimit {
    type Err = ParseIntError;

    fn from_str(text: &str) -> Result<Self, ParseIntError> {
        text.parse().map(Self)
    }
}

/// The steps taken so far.
pub(super) struct Work {
    limit: WorkLimit,
    done: u64,
}

impl Work {
    pub(super) fn new(limit: WorkLimit) -> Self {
        Self { limit, done: 0 }
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<()> {
        self.done = self.done.saturating_add(steps as u64);
        if self.done <= self.limit.0 {
            return Ok(());
        }
        Err(Error::limit(format!(
            "there is no answer within the work limit of {} steps",
            self.limit
        ))
        .with_hint("raise it with --work-limit, or use fewer blank nodes"))
    }

    /// Pays for an operation on two contexts.
    pub(super) fn compare(&mut self, one: &Context, other: &Context) -> Result<()> {
        self.spend(one.size() + other.size())
    }
}
