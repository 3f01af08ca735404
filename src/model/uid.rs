//! The update counter.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// A value of a branch's update counter. It names both an update and the state after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Uid(u64);

impl Uid {
    /// The empty state that every history starts from.
    pub const ZERO: Self = Self(0);

    /// Stands for the death of a statement that is still alive.
    pub(crate) const NEVER: Self = Self(i32::MAX as u64);

    /// The UID with this number.
    pub const fn new(number: u64) -> Self {
        Self(number)
    }

    /// The number of this UID.
    pub const fn get(self) -> u64 {
        self.0
    }

    pub(crate) fn next(self) -> Result<Self> {
        let next = Self(self.0.saturating_add(1));
        if next < Self::NEVER {
            Ok(next)
        } else {
            Err(Error::limit(format!("a branch holds at most {self} updates")))
        }
    }

    pub(crate) fn previous(self) -> Self {
        Self(self.0.saturating_sub(1))
    }

    /// This UID as the end of a period: `None` for one that has not ended.
    pub(crate) fn as_end(self) -> Option<Self> {
        (self != Self::NEVER).then_some(self)
    }
}

impl fmt::Display for Uid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Uid {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.parse().map(Self).map_err(|_| Error::invalid(format!("'{text}' is not a UID")))
    }
}
