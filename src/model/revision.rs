//! Ways to name a state.

use std::str::FromStr;

use chrono::{DateTime, Utc};

use super::{BranchName, LabelName, RepositoryName, Uid};
use crate::time::parse_deadline;
use crate::{Error, Result};

/// Names a state: `[BRANCH@]ANCHOR[~N]`.
///
/// The anchor is `head`, a UID, a label, or an ISO date or time, which names the last state at or
/// before it; a date means its end. An existing label wins over a date, and `time:` in front
/// forces a date. The name of a branch that is no label stands for that branch's head. `~N` goes
/// back N updates.
///
/// ```
/// use kcs::{Revision, Uid};
///
/// assert_eq!("7".parse::<Revision>()?, Uid::new(7).into());
/// assert!("maintenance@v1.2~3".parse::<Revision>().is_ok());
/// # Ok::<(), kcs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Revision {
    pub(crate) branch: Option<BranchName>,
    pub(crate) anchor: Anchor,
    pub(crate) back: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Anchor {
    Head,
    Uid(Uid),
    Time(DateTime<Utc>),
    /// A label if there is one by that name, or else this time if it reads as one.
    Name(LabelName, Option<DateTime<Utc>>),
}

impl Revision {
    /// The latest state.
    pub const HEAD: Self = Self::at(Anchor::Head);

    const fn at(anchor: Anchor) -> Self {
        Self { branch: None, anchor, back: 0 }
    }

    /// The same revision of another branch.
    #[must_use]
    pub fn on(self, branch: BranchName) -> Self {
        Self { branch: Some(branch), ..self }
    }

    /// Reads the source of a merge, where a bare name is a branch even if a label has it too.
    pub(crate) fn parse_source(text: &str) -> Result<Self> {
        if text.contains('@') { text.parse() } else { Ok(Self::HEAD.on(text.parse()?)) }
    }
}

/// Reads `REPO[~BRANCH][@REV]`.
pub(crate) fn parse_address(text: &str) -> Result<(RepositoryName, BranchName, Revision)> {
    let (line, revision) = text.split_once('@').unwrap_or((text, "head"));
    let (repository, branch) = line.split_once('~').unwrap_or((line, "main"));
    Ok((repository.parse()?, branch.parse()?, revision.parse()?))
}

impl From<Uid> for Revision {
    fn from(uid: Uid) -> Self {
        Self::at(Anchor::Uid(uid))
    }
}

impl From<LabelName> for Revision {
    fn from(label: LabelName) -> Self {
        Self::at(Anchor::Name(label, None))
    }
}

impl From<DateTime<Utc>> for Revision {
    fn from(time: DateTime<Utc>) -> Self {
        Self::at(Anchor::Time(time))
    }
}

impl FromStr for Revision {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = || {
            Error::invalid(format!(
                "'{text}' is not a revision: use head, head~N, a UID, a label or an ISO date or \
                 time, with BRANCH@ in front for another branch"
            ))
        };
        let (branch, rest) = match text.split_once('@') {
            Some((branch, rest)) => (Some(branch.parse()?), rest),
            None => (None, text),
        };
        let (anchor, back) = match rest.split_once('~') {
            Some((anchor, "")) => (anchor, 1),
            Some((anchor, count)) => (anchor, count.parse().map_err(|_| malformed())?),
            None => (rest, 0),
        };
        let anchor = if anchor.eq_ignore_ascii_case("head") {
            Anchor::Head
        } else if let Some(time) = anchor.strip_prefix("time:") {
            Anchor::Time(parse_deadline(time)?)
        } else if let Ok(label) = anchor.parse() {
            Anchor::Name(label, parse_deadline(anchor).ok())
        } else {
            Anchor::Uid(anchor.parse().map_err(|_| malformed())?)
        };
        Ok(Self { branch, anchor, back })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_part() {
        let revision: Revision = "side@HEAD~2".parse().unwrap();
        assert_eq!(revision, Revision { back: 2, ..Revision::HEAD.on("side".parse().unwrap()) });
    }

    #[test]
    fn a_date_may_be_a_label_unless_forced() {
        let anchor = |text: &str| text.parse::<Revision>().unwrap().anchor;
        assert!(matches!(anchor("2024-03-01"), Anchor::Name(_, Some(_))));
        assert!(matches!(anchor("time:2024-03-01"), Anchor::Time(_)));
        assert!(matches!(anchor("9.0"), Anchor::Name(_, None)));
    }

    #[test]
    fn refuses_the_rest() {
        for text in ["", "@1", "a@", "head~x", "head~-1", "time:soon", "99999999999999999999"] {
            assert!(text.parse::<Revision>().is_err(), "{text}");
        }
    }
}
