//! The values of a dimension, as text and as points.

use std::fmt;
use std::ops::RangeInclusive;

use chrono::{DateTime, Months, NaiveDate, NaiveTime, SecondsFormat, Utc};
use oxrdf::Literal;
use oxrdf::vocab::xsd;

use super::dimensions::suggestion;
use super::{Dimension, Domain, Point};
use crate::error::excerpt;
use crate::time::parse_time;
use crate::{Error, Result};

/// 0001-01-01 and 9999-12-31.
const DAYS: RangeInclusive<Point> = -719_162..=2_932_896;
const MICROSECONDS_A_DAY: Point = 86_400_000_000;

/// One value of a dimension.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Value {
    /// Of an enumerated dimension.
    Name(String),
    /// Of an integer dimension.
    Integer(i64),
    /// Of a date dimension.
    Date(NaiveDate),
    /// Of a timestamp dimension.
    Timestamp(DateTime<Utc>),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => name.fmt(f),
            Self::Integer(number) => number.fmt(f),
            Self::Date(date) => date.fmt(f),
            Self::Timestamp(time) => time.to_rfc3339_opts(SecondsFormat::AutoSi, true).fmt(f),
        }
    }
}

impl From<Value> for Literal {
    fn from(value: Value) -> Self {
        let datatype = match value {
            Value::Name(_) => xsd::STRING,
            Value::Integer(_) => xsd::INTEGER,
            Value::Date(_) => xsd::DATE,
            Value::Timestamp(_) => xsd::DATE_TIME,
        };
        Self::new_typed_literal(value.to_string(), datatype)
    }
}

impl Dimension {
    /// Reads one of its values. A year, a month or a day means its start.
    pub fn value(&self, text: &str) -> Result<Value> {
        self.points(text).map(|points| self.value_at(*points.start()))
    }

    /// The points of its first and its last value.
    pub(super) fn extent(&self) -> RangeInclusive<Point> {
        match self.domain() {
            Domain::Enumerated(names) => 0..=Point::try_from(names.len()).unwrap_or(Point::MAX) - 1,
            Domain::Integer => Point::MIN..=Point::MAX,
            Domain::Date => DAYS,
            Domain::Timestamp => microseconds(&DAYS),
        }
    }

    /// The value that takes a point.
    pub(crate) fn value_at(&self, point: Point) -> Value {
        let point = point.clamp(*self.extent().start(), *self.extent().end());
        match self.domain() {
            Domain::Enumerated(names) => {
                Value::Name(names[usize::try_from(point).unwrap_or_default()].clone())
            }
            Domain::Integer => Value::Integer(point),
            Domain::Date => Value::Date(instant(point * MICROSECONDS_A_DAY).date_naive()),
            Domain::Timestamp => Value::Timestamp(instant(point)),
        }
    }

    pub(crate) fn point(&self, value: &Value) -> Result<Point> {
        let point = match (self.domain(), value) {
            (Domain::Enumerated(_), Value::Name(name)) => self.position(name),
            (Domain::Integer, Value::Integer(number)) => Some(*number),
            (Domain::Date, Value::Date(date)) => Some(day(*date)),
            (Domain::Timestamp, Value::Timestamp(time)) => Some(time.timestamp_micros()),
            _ => None,
        };
        point
            .filter(|point| self.extent().contains(point))
            .ok_or_else(|| self.lacks(&value.to_string()))
    }

    /// The point of a time, if the dimension has one.
    pub(crate) fn point_at(&self, time: DateTime<Utc>) -> Option<Point> {
        match self.domain() {
            Domain::Date => Some(day(time.date_naive())),
            Domain::Timestamp => Some(time.timestamp_micros()),
            Domain::Enumerated(_) | Domain::Integer => None,
        }
    }

    /// All that a text names: one value, or those of a year, a month or a day.
    pub(crate) fn points(&self, text: &str) -> Result<RangeInclusive<Point>> {
        let only = |point| point..=point;
        let points = match self.domain() {
            Domain::Enumerated(_) => self.position(text).map(only),
            Domain::Integer => text.parse().ok().map(only),
            Domain::Date => days(text),
            Domain::Timestamp => days(text)
                .map(|days| microseconds(&days))
                .or_else(|| parse_time(text).ok().map(|time| only(time.timestamp_micros()))),
        };
        points
            .filter(|points| self.extent().contains(points.start()))
            .ok_or_else(|| self.lacks(text))
    }

    fn lacks(&self, text: &str) -> Error {
        let hint = match self.domain() {
            Domain::Enumerated(names) => {
                suggestion(text, names.iter().map(String::as_str)).unwrap_or_default()
            }
            Domain::Integer => "it takes integers of 64 bits".to_owned(),
            Domain::Date => "it takes dates, such as 2024-03-01, 2024-03 or 2024".to_owned(),
            Domain::Timestamp => {
                "it takes times, such as 2024-03-01T09:30:00Z, 2024-03-01 or 2024".to_owned()
            }
        };
        Error::invalid(format!("the dimension {self} has no value '{}'", excerpt(text)))
            .with_hint(hint)
    }
}

/// The days of `2024`, `2024-03` or `2024-03-01`.
fn days(text: &str) -> Option<RangeInclusive<Point>> {
    let is_iso = text.bytes().zip(*b"0000-00-00").all(|(given, layout)| match layout {
        b'0' => given.is_ascii_digit(),
        _ => given == layout,
    });
    let number = |from: usize| text.get(from..from + 2).map_or(Some(1), |two| two.parse().ok());
    let year = text.get(..4).filter(|_| is_iso)?.parse().ok()?;
    let first = NaiveDate::from_ymd_opt(year, number(5)?, number(8)?)?;
    let next = match text.len() {
        4 => first.checked_add_months(Months::new(12)),
        7 => first.checked_add_months(Months::new(1)),
        10 => first.succ_opt(),
        _ => None,
    };
    Some(day(first)..=day(next?) - 1)
}

fn day(date: NaiveDate) -> Point {
    date.and_time(NaiveTime::MIN).and_utc().timestamp_micros() / MICROSECONDS_A_DAY
}

fn microseconds(days: &RangeInclusive<Point>) -> RangeInclusive<Point> {
    days.start() * MICROSECONDS_A_DAY..=(days.end() + 1) * MICROSECONDS_A_DAY - 1
}

fn instant(microseconds: Point) -> DateTime<Utc> {
    DateTime::from_timestamp_micros(microseconds).unwrap_or_default()
}
