//! ISO 8601 dates and times as people type them.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, Utc};

use crate::{Error, Result};

/// Reads an ISO date or time, in UTC unless it has an offset. A date means its start.
pub(crate) fn parse_time(text: &str) -> Result<DateTime<Utc>> {
    parse(text, NaiveTime::MIN)
}

/// As [`parse_time`], but a date means its end.
pub(crate) fn parse_deadline(text: &str) -> Result<DateTime<Utc>> {
    parse(text, NaiveTime::MIN - chrono::TimeDelta::microseconds(1))
}

fn parse(text: &str, time_of_day: NaiveTime) -> Result<DateTime<Utc>> {
    let iso = text.to_ascii_uppercase().replacen(' ', "T", 1);
    let with_time = |layout: &str| {
        DateTime::parse_from_str(&iso, &format!("{layout}%#z"))
            .map(|time| time.to_utc())
            .or_else(|_| NaiveDateTime::parse_from_str(&iso, layout).map(|time| time.and_utc()))
    };
    let has_full_year = iso.find('-') == Some(4);
    NaiveDate::parse_from_str(&iso, "%F")
        .map(|date| date.and_time(time_of_day).and_utc())
        .or_else(|_| with_time("%FT%T%.f"))
        .or_else(|_| with_time("%FT%R"))
        .ok()
        .filter(|_| has_full_year)
        .ok_or_else(|| {
            Error::invalid(format!(
                "'{text}' is not an ISO date or time, such as 2024-03-01 or 2024-03-01T09:30:00+01:00"
            ))
        })
}

pub(crate) fn show_time(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        for text in [
            "2024-03-01T08:30:00Z",
            "2024-03-01t08:30:00z",
            "2024-03-01 08:30",
            "2024-03-01T08:30:00.000",
            "2024-03-01T09:30+01:00",
            "2024-03-01 09:30:00 +0100",
            "2024-03-01 09:30:00+01",
        ] {
            assert_eq!(show_time(parse_time(text).unwrap()), "2024-03-01T08:30:00Z", "{text}");
        }
    }

    #[test]
    fn a_date_is_its_start_or_its_end() {
        assert_eq!(show_time(parse_time("2024-03-01").unwrap()), "2024-03-01T00:00:00Z");
        assert_eq!(show_time(parse_deadline("2024-03-01").unwrap()), "2024-03-01T23:59:59Z");
    }

    #[test]
    fn refuses_what_is_ambiguous() {
        for text in ["01/02/2024", "01-02-03", "1-2-3", "2023-02-30", "+200000-01-01", ""] {
            assert!(parse_time(text).is_err(), "{text}");
        }
    }
}
