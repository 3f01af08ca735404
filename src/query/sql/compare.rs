//! SPARQL's comparisons and order, in SQL. Null stands for an error, which `AND`, `OR` and `NOT`
//! treat as SPARQL does.

use oxrdf::vocab::xsd;

use super::fields::{Lookups, text};
use super::{Fields, all};
use crate::model::ValueKind;

/// A time without a zone can be this many seconds earlier or later than it reads in UTC.
const WIDEST_ZONE: u32 = 14 * 3600;

const TIMES: [ValueKind; 3] = [ValueKind::Time, ValueKind::Date, ValueKind::DateTime];

/// A condition on terms, as cases: when each applies, and the result then. Otherwise it is an error.
pub(crate) struct Test {
    cases: Vec<(String, String)>,
    lookups: Lookups,
}

impl Test {
    pub(crate) fn new<const N: usize>(
        operands: [&Fields; N],
        cases: impl IntoIterator<Item = (String, String)>,
    ) -> Self {
        Self { cases: cases.into_iter().collect(), lookups: Lookups::of(operands) }
    }

    /// A test that applies to any term.
    pub(crate) fn of_any(term: &Fields, result: String) -> Self {
        Self::new([term], [(format!("{} IS NOT NULL", term.kind), result)])
    }

    /// True, false or null.
    pub(crate) fn value(&self) -> String {
        self.lookups.around(&self.case())
    }

    /// True where the value is. It can use indexes.
    pub(crate) fn holds(&self) -> String {
        self.lookups.satisfy(&match &self.cases[..] {
            [(applies, result)] => all([applies, result]),
            _ => self.case(),
        })
    }

    fn case(&self) -> String {
        if self.cases.is_empty() {
            return "NULL::boolean".to_owned();
        }
        let cases =
            self.cases.iter().map(|(applies, result)| format!("WHEN {applies} THEN {result}"));
        format!("CASE {} END", super::joined(cases, " "))
    }
}

/// `=`, for terms that are no durations.
pub(crate) fn equal(a: &Fields, b: &Fields, has_floats: bool) -> Test {
    let same = format!(
        "({} = {} AND {} = {} AND ({}, {}) IS NOT DISTINCT FROM ({}, {}))",
        a.kind,
        b.kind,
        a.bytes(),
        b.bytes(),
        a.datatype,
        a.language,
        b.datatype,
        b.language
    );
    let is_own_value =
        |it: &Fields| format!("NOT {} OR {} IS NOT NULL", it.is_literal(), it.language);
    let mut cases = vec![
        (format!("{} IS NULL OR {} IS NULL", a.kind, b.kind), "NULL".to_owned()),
        (format!("{} OR {}", is_own_value(a), is_own_value(b)), same.clone()),
        // Nobody knows whether two spellings of an unknown value differ.
        (
            format!("{} OR {}", a.is(ValueKind::Other), b.is(ValueKind::Other)),
            format!("nullif({same}, false)"),
        ),
        (format!("{} <> {}", a.kind, b.kind), "false".to_owned()),
    ];
    cases.extend(kinds(a, b).map(|kind| {
        let result = match kind {
            ValueKind::Text => format!("{} = {}", a.bytes(), b.bytes()),
            ValueKind::Number => format!("coalesce({}, false)", numbers(a, "=", b, has_floats)),
            ValueKind::Boolean => numbers(a, "=", b, false),
            _ => format!("{} AND {} = {}", numbers(a, "=", b, false), has_zone(a), has_zone(b)),
        };
        (a.is(kind), result)
    }));
    Test::new([a, b], cases)
}

/// `IN`, for a list of integers, where no number is of a floating-point type.
pub(crate) fn among_numbers(term: &Fields, numbers: &[Fields]) -> Test {
    let numbers = super::list(numbers.iter().map(|it| &it.number));
    let cases = [
        (term.is(ValueKind::Number), format!("coalesce({} IN ({numbers}), false)", term.number)),
        (format!("NOT {}", term.is(ValueKind::Other)), "false".to_owned()),
    ];
    Test::new([term], cases)
}

/// `<`, `<=`, `>` or `>=`, for terms that are no durations.
pub(crate) fn ordered(a: &Fields, operator: &str, b: &Fields, has_floats: bool) -> Test {
    let case = |kind| {
        let mut applies = vec![a.is(kind), b.is(kind)];
        if TIMES.contains(&kind) {
            let (zones, distance) = (
                format!("{} = {}", has_zone(a), has_zone(b)),
                format!("{} - {}", a.number, b.number),
            );
            applies.push(format!("({zones} OR abs({distance}) > {WIDEST_ZONE})"));
        }
        let result = if kind == ValueKind::Text {
            applies.push(format!("{} IS NOT DISTINCT FROM {}", a.language, b.language));
            format!("{} {operator} {}", a.bytes(), b.bytes())
        } else {
            numbers(a, operator, b, has_floats && kind == ValueKind::Number)
        };
        (all(applies), result)
    };
    Test::new([a, b], kinds(a, b).map(case))
}

/// The effective boolean value.
pub(crate) fn truth(term: &Fields) -> Test {
    let is_numeric = format!("{} OR {}", term.is(ValueKind::Boolean), term.is(ValueKind::Number));
    let cases = [
        (is_numeric, format!("coalesce({} <> 0, false)", term.number)),
        (is_simple(term), format!("{} <> ''", term.value)),
    ];
    Test::new([term], cases)
}

/// Where a part has to be in a text.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    Anywhere,
    Start,
    End,
    Whole,
}

/// `CONTAINS`, `STRSTARTS` and `STRENDS`
pub(crate) fn contains(whole: &Fields, part: &Fields, place: Place) -> Test {
    let languages = format!("({0} IS NULL OR {0} = {1})", part.language, whole.language);
    let applies = all([whole.is(ValueKind::Text), part.is(ValueKind::Text), languages]);
    let (all, some) = (whole.bytes(), part.bytes());
    let result = match place {
        Place::Anywhere => format!("position({some} IN {all}) > 0"),
        Place::Start => format!("substr({all}, 1, length({some})) = {some}"),
        Place::End => format!("substr({all}, length({all}) - length({some}) + 1) = {some}"),
        Place::Whole => format!("{all} = {some}"),
    };
    Test::new([whole, part], [(applies, result)])
}

/// `LANGMATCHES`, for a range without U+0000.
pub(crate) fn matches_language(tag: &Fields, range: &str) -> Test {
    let result = if range == "*" {
        format!("{} <> ''", tag.value)
    } else {
        let start = text(&format!("{}-", range.to_ascii_lowercase()));
        format!("starts_with(lower({} COLLATE \"C\") || '-', {start})", tag.value)
    };
    Test::new([tag], [(is_simple(tag), result)])
}

/// What `ORDER BY` sorts a term by. `residual::functions::sort_key` agrees.
pub(crate) fn sort_keys(term: &Fields, descends: bool) -> Vec<String> {
    let (direction, unbound) =
        if descends { (" DESC", " NULLS LAST") } else { ("", " NULLS FIRST") };
    let mut keys =
        vec![format!("{}{direction}{}", term.kind, if term.is_certain { "" } else { unbound })];
    if term.is_node {
        keys.push(format!("{}{direction}", term.bytes()));
    } else {
        // Equal values tie, however they are written.
        let unless_valued =
            |key| format!("CASE WHEN {} IS NULL THEN {key} END{direction}", term.number);
        keys.push(format!("{}{direction}", term.number));
        keys.extend(spelling_keys(term).map(unless_valued));
    }
    keys
}

/// What tells terms of equal value apart.
pub(crate) fn spelling_keys(term: &Fields) -> [String; 2] {
    [term.bytes(), format!("textsend(concat({}, ' ', {}))", term.datatype, term.language)]
}

/// The ordered kinds that two terms can both have.
fn kinds(a: &Fields, b: &Fields) -> impl Iterator<Item = ValueKind> + use<> {
    let known = [a.known, b.known];
    let ordered = [ValueKind::Text, ValueKind::Number, ValueKind::Boolean].into_iter().chain(TIMES);
    ordered.filter(move |kind| known.iter().flatten().all(|known| known == kind))
}

/// A number that meets a floating-point one is rounded to its type first.
fn numbers(a: &Fields, operator: &str, b: &Fields, has_floats: bool) -> String {
    let compare = |cast| format!("({}){cast} {operator} ({}){cast}", a.number, b.number);
    if !has_floats {
        return compare("");
    }
    let [double, float] =
        [(xsd::DOUBLE, "::float8"), (xsd::FLOAT, "::float4")].map(|(datatype, cast)| {
            format!(
                "WHEN '{}' IN ({}, {}) THEN {}",
                datatype.as_str(),
                a.datatype,
                b.datatype,
                compare(cast)
            )
        });
    format!("CASE {double} {float} ELSE {} END", compare(""))
}

fn has_zone(time: &Fields) -> String {
    format!("({} ~ '(Z|[+-]..:..)$')", time.value)
}

fn is_simple(term: &Fields) -> String {
    format!("{} AND {} IS NULL", term.is(ValueKind::Text), term.language)
}
