//! A named axis along which statements vary.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

use super::Point;
use crate::error::excerpt;
use crate::{Error, Result};

const LONGEST_NAME: usize = 100;
const MOST_VALUES: usize = 10_000;

/// The values that a dimension can take.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Domain {
    /// One of these names. A range follows their order.
    Enumerated(Vec<String>),
    /// An integer of 64 bits.
    Integer,
    /// A day of the years 1 to 9999.
    Date,
    /// A microsecond of those years, in UTC.
    Timestamp,
}

/// `integer`, `date`, `timestamp`, or names in braces.
impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Enumerated(names) => write!(f, "{{{}}}", names.join(", ")),
            Self::Integer => f.write_str("integer"),
            Self::Date => f.write_str("date"),
            Self::Timestamp => f.write_str("timestamp"),
        }
    }
}

impl FromStr for Domain {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(names) = text.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
            return Ok(Self::Enumerated(names.split(',').map(|name| name.trim().into()).collect()));
        }
        match text.to_ascii_lowercase().as_str() {
            "integer" => Ok(Self::Integer),
            "date" => Ok(Self::Date),
            "timestamp" => Ok(Self::Timestamp),
            _ => Err(Error::invalid(format!(
                "unknown type of dimension '{}': use one of integer, date, timestamp",
                excerpt(text)
            ))),
        }
    }
}

/// A name with a [`Domain`]. Clones are cheap, and dimensions sort by name.
#[derive(Clone)]
pub struct Dimension(Arc<Declaration>);

struct Declaration {
    name: String,
    domain: Domain,
    positions: HashMap<String, Point>,
}

impl Dimension {
    /// A name has up to 100 letters, digits, `_` and `-`, from a letter on. A value of an
    /// enumeration may also start with a digit, and have `.`, `:`, `/`, `+`, `@` and `#`.
    pub fn new(name: &str, domain: Domain) -> Result<Self> {
        if !is_word(name, "_-") || !name.starts_with(char::is_alphabetic) {
            return Err(Error::invalid(format!(
                "'{}' cannot name a dimension: use up to {LONGEST_NAME} letters, digits, '_' and '-', from a letter on",
                excerpt(name)
            )));
        }
        let positions = match &domain {
            Domain::Enumerated(values) => positions(name, values)?,
            _ => HashMap::new(),
        };
        Ok(Self(Arc::new(Declaration { name: name.to_owned(), domain, positions })))
    }

    /// What specifiers call it.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The values that it can take.
    pub fn domain(&self) -> &Domain {
        &self.0.domain
    }

    /// Whether its values are integers, dates or timestamps.
    pub fn is_ordered(&self) -> bool {
        !matches!(self.domain(), Domain::Enumerated(_))
    }

    /// Whether it has a present.
    pub fn is_temporal(&self) -> bool {
        matches!(self.domain(), Domain::Date | Domain::Timestamp)
    }

    pub(super) fn position(&self, value: &str) -> Option<Point> {
        self.0.positions.get(value).copied()
    }

    /// The order in which a context branches on dimensions.
    pub(super) fn rank(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) { Ordering::Equal } else { self.name().cmp(other.name()) }
    }
}

fn positions(dimension: &str, values: &[String]) -> Result<HashMap<String, Point>> {
    if values.is_empty() {
        return Err(Error::invalid(format!("the dimension {dimension} has no values")));
    }
    if values.len() > MOST_VALUES {
        return Err(Error::limit(format!("a dimension lists at most {MOST_VALUES} values"))
            .with_hint("number them, and use an integer dimension"));
    }
    let mut positions = HashMap::new();
    for (value, position) in values.iter().zip(0..) {
        if !is_word(value, "_-.:/+@#") || value.contains("..") || value.ends_with('.') {
            return Err(Error::invalid(format!(
                "'{}' cannot be a value of a dimension: use up to {LONGEST_NAME} letters, digits and _-.:/+@#, from a letter or digit on",
                excerpt(value)
            )));
        }
        if positions.insert(value.clone(), position).is_some() {
            return Err(Error::invalid(format!("the value '{value}' is listed twice")));
        }
    }
    Ok(positions)
}

fn is_word(text: &str, punctuation: &str) -> bool {
    text.starts_with(char::is_alphanumeric)
        && text.chars().count() <= LONGEST_NAME
        && text.chars().all(|c| c.is_alphanumeric() || punctuation.contains(c))
}

impl Ord for Dimension {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        (self.name(), self.domain()).cmp(&(other.name(), other.domain()))
    }
}

impl PartialOrd for Dimension {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Dimension {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Dimension {}

impl Hash for Dimension {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name().hash(state);
    }
}

impl fmt::Display for Dimension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Dimension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}: {}", self.domain())
    }
}
