//! What a term means to SPARQL's comparisons. The dictionary stores it beside each term.

use std::fmt;
use std::str::FromStr;

use oxrdf::TermRef;
use oxsdatatypes::{Boolean, Date, DateTime, Decimal, Double, Duration, Float, Integer, Time};

use super::TermKind;

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

const INTEGERS: [&str; 13] = [
    "integer",
    "long",
    "int",
    "short",
    "byte",
    "unsignedLong",
    "unsignedInt",
    "unsignedShort",
    "unsignedByte",
    "positiveInteger",
    "negativeInteger",
    "nonPositiveInteger",
    "nonNegativeInteger",
];

/// How many digits of a decimal count after its point.
const DECIMAL_PLACES: usize = 18;

/// The average length of a month in seconds, which puts all durations in one order.
const MONTH: i64 = 2_629_746;

/// The classes of terms, in the order in which they sort. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueKind {
    Blank = 0,
    Iri = 1,
    /// A string, with or without a language.
    Text = 2,
    /// A literal that is ill-formed, out of range, or of an unknown datatype.
    Other = 3,
    Boolean = 4,
    Duration = 5,
    Time = 6,
    Date = 7,
    DateTime = 8,
    Number = 9,
}

/// Its number.
impl fmt::Display for ValueKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (*self as i16).fmt(f)
    }
}

pub(crate) struct Value {
    pub(crate) kind: ValueKind,
    /// Its place among its kind: seconds for times and durations. Text and `NaN` have none.
    pub(crate) number: Option<Number>,
}

impl Value {
    /// `datatype` is empty for a string.
    pub(crate) fn new(kind: TermKind, text: &str, datatype: &str) -> Self {
        let plain = |kind| Self { kind, number: None };
        match kind {
            TermKind::Blank => plain(ValueKind::Blank),
            TermKind::Iri => plain(ValueKind::Iri),
            TermKind::Literal if datatype.is_empty() => plain(ValueKind::Text),
            TermKind::Literal => match datatype.strip_prefix(XSD).and_then(|name| read(text, name))
            {
                Some((kind, number)) => {
                    Self { kind, number: (number != "NaN").then_some(Number(number)) }
                }
                None => plain(ValueKind::Other),
            },
        }
    }
}

impl From<TermRef<'_>> for Value {
    fn from(term: TermRef<'_>) -> Self {
        let (kind, text, datatype, _) = term_parts(term);
        Self::new(kind, text, datatype)
    }
}

/// A term's kind, text, datatype and language. A string has no datatype.
pub(crate) fn term_parts(term: TermRef<'_>) -> (TermKind, &str, &str, &str) {
    match term {
        TermRef::BlankNode(node) => (TermKind::Blank, node.as_str(), "", ""),
        TermRef::NamedNode(iri) => (TermKind::Iri, iri.as_str(), "", ""),
        TermRef::Literal(literal) => {
            let is_typed =
                literal.language().is_none() && literal.datatype() != oxrdf::vocab::xsd::STRING;
            let datatype = if is_typed { literal.datatype().as_str() } else { "" };
            (TermKind::Literal, literal.value(), datatype, literal.language().unwrap_or(""))
        }
    }
}

/// The value of an integer of more than 64 bits, or of a decimal with more places than count.
pub(crate) fn oversized_number(text: &str, datatype: &str) -> Option<Decimal> {
    oversized(text, datatype.strip_prefix(XSD)?)
}

fn oversized(text: &str, datatype: &str) -> Option<Decimal> {
    let counted = match text.split_once('.') {
        None if INTEGERS.contains(&datatype) && text.parse::<Integer>().is_err() => text,
        Some((whole, places)) if datatype == "decimal" => {
            let beyond = places.get(DECIMAL_PLACES..)?;
            beyond
                .bytes()
                .all(|c| c.is_ascii_digit())
                .then(|| &text[..=whole.len() + DECIMAL_PLACES])?
        }
        _ => return None,
    };
    counted.parse().ok()
}

/// Reads a literal of an XML Schema datatype as the evaluator does.
fn read(text: &str, datatype: &str) -> Option<(ValueKind, String)> {
    fn parse<T: FromStr>(text: &str) -> Option<T> {
        text.parse().ok()
    }
    /// Times can be subtracted only if both have a zone, or neither.
    macro_rules! since {
        ($type:ty, $epoch:literal) => {{
            let time = parse::<$type>(text)?;
            let epoch = if time.timezone().is_some() { concat!($epoch, "Z") } else { $epoch };
            time.checked_sub(parse::<$type>(epoch)?)?.as_seconds().to_string()
        }};
    }
    Some(match datatype {
        name if INTEGERS.contains(&name) => {
            let number =
                parse::<Integer>(text).map(Decimal::from).or_else(|| oversized(text, name));
            (ValueKind::Number, number?.to_string())
        }
        "decimal" => {
            (ValueKind::Number, parse(text).or_else(|| oversized(text, datatype))?.to_string())
        }
        "double" => (ValueKind::Number, f64::from(parse::<Double>(text)?).to_string()),
        "float" => (ValueKind::Number, f64::from(parse::<Float>(text)?).to_string()),
        "boolean" => {
            (ValueKind::Boolean, u8::from(bool::from(parse::<Boolean>(text)?)).to_string())
        }
        "dateTime" | "dateTimeStamp" => {
            (ValueKind::DateTime, since!(DateTime, "1970-01-01T00:00:00"))
        }
        "date" => (ValueKind::Date, since!(Date, "1970-01-01")),
        "time" => (ValueKind::Time, since!(Time, "00:00:00")),
        "duration" => (ValueKind::Duration, seconds(parse(text)?)),
        "yearMonthDuration" => {
            (ValueKind::Duration, seconds(parse::<oxsdatatypes::YearMonthDuration>(text)?.into()))
        }
        "dayTimeDuration" => {
            (ValueKind::Duration, seconds(parse::<oxsdatatypes::DayTimeDuration>(text)?.into()))
        }
        _ => return None,
    })
}

fn seconds(duration: Duration) -> String {
    let months = duration.years() * 12 + duration.months();
    let parts = [
        (months, MONTH),
        (duration.days(), 86_400),
        (duration.hours(), 3600),
        (duration.minutes(), 60),
    ];
    let add =
        |sum: Decimal, (count, length): (i64, i64)| sum.checked_add(count.checked_mul(length)?);
    let too_long = if months < 0 || duration.days() < 0 { "-inf" } else { "inf" };
    parts
        .into_iter()
        .try_fold(duration.seconds(), add)
        .map_or(too_long.to_owned(), |sum| sum.to_string())
}

/// A number in decimal notation without an exponent, or `inf` or `-inf`.
#[derive(Clone, Debug)]
pub(crate) struct Number(String);

/// A finite number as 0.`digits` × 10^`exponent`. Zero has no digits; others have no outer zeros.
pub(crate) struct Digits {
    pub(crate) digits: Vec<u8>,
    pub(crate) exponent: i16,
}

impl Number {
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.0.starts_with('-')
    }

    pub(crate) fn digits(&self) -> Option<Digits> {
        let magnitude = self.0.trim_start_matches('-');
        if magnitude == "inf" {
            return None;
        }
        let (whole, fraction) = magnitude.split_once('.').unwrap_or((magnitude, ""));
        let all = [whole, fraction].concat();
        let significant = all.trim_start_matches('0');
        let exponent =
            i16::try_from(significant.len()).ok()? - i16::try_from(fraction.len()).ok()?;
        let digits = significant.trim_end_matches('0').bytes().map(|digit| digit - b'0').collect();
        Some(Digits { digits, exponent })
    }

    /// Text that sorts as the number does, and before `3`.
    pub(crate) fn sort_key(&self) -> String {
        let Digits { digits, exponent } =
            self.digits().unwrap_or(Digits { digits: vec![1], exponent: 499 });
        let spell = |digit: fn(u8) -> u8| {
            digits.iter().map(|d| char::from(b'0' + digit(*d))).collect::<String>()
        };
        if digits.is_empty() {
            "1".to_owned()
        } else if self.is_negative() {
            format!("0{:03}{}~", 500 - exponent, spell(|digit| 9 - digit))
        } else {
            format!("2{:03}{} ", 500 + exponent, spell(|digit| digit))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str, datatype: &str) -> Value {
        Value::new(TermKind::Literal, text, &format!("{XSD}{datatype}"))
    }

    #[test]
    fn keys_sort_as_numbers_do() {
        let ascending = "-INF -1e300 -100 -99.5 -99 -0.01 -5e-324 0 5e-324 0.1 0.11 9 10 1e300 INF";
        let keys: Vec<_> = ascending
            .split(' ')
            .map(|text| value(text, "double").number.unwrap().sort_key())
            .collect();
        assert!(keys.is_sorted_by(|a, b| a < b), "{keys:?}");
    }

    #[test]
    fn times_are_seconds_since_1970() {
        let number = |text, datatype| value(text, datatype).number.unwrap().0;
        assert_eq!(number("1970-01-02T01:00:00.5+01:00", "dateTime"), "86400.5");
        assert_eq!(number("1969-12-31", "date"), "-86400");
        assert_eq!(value("2023-02-30", "date").kind, ValueKind::Other);
    }
}
