//! Checked names of repositories, branches and labels.

use std::fmt;
use std::str::FromStr;

use super::syntax::is_unprintable;
use crate::error::excerpt;
use crate::{Error, Result};

macro_rules! name {
    ($(#[$doc:meta])* $name:ident, $noun:literal, $fault:expr) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(String);

        impl $name {
            /// The name as text.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                match $fault(text) {
                    None => Ok(Self(text.to_owned())),
                    Some(fault) => Err(Error::invalid(format!(
                        "'{}' cannot name a {}: {fault}",
                        excerpt(text),
                        $noun,
                    ))),
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.0)
            }
        }
    };
}

name! {
    /// Up to 48 ASCII letters, digits, `_`, `-` and `.`, starting with a letter or digit.
    RepositoryName, "repository", repository_fault
}

name! {
    /// Up to 100 letters, digits, `_`, `-`, `.` and `/`, starting with a letter or digit.
    BranchName, "branch", branch_fault
}

name! {
    /// Up to 200 printable characters that cannot be read as another kind of revision.
    LabelName, "label", label_fault
}

/// The repository `default`.
impl Default for RepositoryName {
    fn default() -> Self {
        Self("default".to_owned())
    }
}

/// The branch `main`.
impl Default for BranchName {
    fn default() -> Self {
        Self("main".to_owned())
    }
}

impl BranchName {
    /// How the store's own name starts for a branch that was dropped and is still needed.
    pub(crate) const RETIRED: &str = "(dropped) ";

    /// A name from the store, which may be such a one.
    pub(crate) fn stored(name: &str) -> Self {
        Self(name.to_owned())
    }
}

/// The name becomes part of a quoted SQL identifier, so this check also keeps that safe.
fn repository_fault(text: &str) -> Option<&'static str> {
    let fits = text.len() <= 48
        && text.starts_with(|c: char| c.is_ascii_alphanumeric())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c));
    (!fits).then_some("use up to 48 of A-Z, a-z, 0-9, '_', '-' and '.', from a letter or digit on")
}

fn branch_fault(text: &str) -> Option<&'static str> {
    let fits = text.chars().count() <= 100
        && text.starts_with(char::is_alphanumeric)
        && text.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    (!fits).then_some(
        "use up to 100 letters, digits, '_', '-', '.' and '/', from a letter or digit on",
    )
}

fn label_fault(text: &str) -> Option<&'static str> {
    if text.is_empty() || text.chars().count() > 200 {
        Some("it must have 1 to 200 characters")
    } else if text.bytes().all(|b| b.is_ascii_digit()) {
        Some("all digits would be read as a UID; put a letter in front")
    } else if text.eq_ignore_ascii_case("head") || text.starts_with("time:") {
        Some("'head' and 'time:' have a meaning in revisions")
    } else if text.contains(['@', '~']) {
        Some("'@' and '~' have a meaning in revisions")
    } else if text.trim() != text || text.contains(is_unprintable) {
        Some("it has a control character, or a space at one end")
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_cannot_pass_for_another_revision() {
        for text in ["", "12", "head", "HEAD", "time:x", "a@b", "a~1", " a", "a\u{1b}[0m"] {
            assert!(text.parse::<LabelName>().is_err(), "{text:?}");
        }
        for text in ["9.0", "2020-01-01", "release 1", "версия", "1e10"] {
            assert_eq!(text.parse::<LabelName>().unwrap().as_str(), text);
        }
    }

    #[test]
    fn a_repository_name_cannot_leave_its_quotes() {
        for text in ["", "a\"b", "a b", "-a", "é", &"a".repeat(49)] {
            assert!(text.parse::<RepositoryName>().is_err(), "{text:?}");
        }
    }
}
