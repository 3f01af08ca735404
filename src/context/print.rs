//! Writing a context as a specifier. The store identifies a context by this text.

use std::fmt;
use std::ops::RangeInclusive;

use indexmap::IndexMap;

use super::{Context, Dimension, Domain, Interval, Point};

impl fmt::Display for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.pad("[-]");
        }
        f.pad(&format!("[{}]", clauses(self).join(" | ")))
    }
}

/// Disjoint clauses. Pieces of a dimension that go with the same rest share them.
fn clauses(context: &Context) -> Vec<String> {
    let Some(node) = context.node() else { return vec![String::new()] };
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for (points, rest) in node.pieces().filter(|(_, rest)| !rest.is_empty()) {
        groups.entry(rest).or_default().push(points);
    }
    let mut all = Vec::new();
    for (rest, runs) in groups {
        let condition = condition(&node.dimension, &runs);
        all.extend(clauses(rest).into_iter().map(|rest| match rest.as_str() {
            "" => condition.clone(),
            rest => format!("{condition}, {rest}"),
        }));
    }
    all
}

fn condition(dimension: &Dimension, runs: &[RangeInclusive<Point>]) -> String {
    let items: Vec<_> = if dimension.is_ordered() {
        let interval = |points| Interval { dimension: dimension.clone(), points };
        runs.iter().cloned().map(interval).map(|interval| item(&interval)).collect()
    } else {
        let (first, last) = dimension.extent().into_inner();
        let points = runs.iter().flat_map(|run| first.max(*run.start())..=last.min(*run.end()));
        points.map(|point| dimension.value_at(point).to_string()).collect()
    };
    match &items[..] {
        [half_open] if half_open.ends_with(')') => format!("{dimension} in {half_open}"),
        [value] if !value.contains("..") => format!("{dimension}={value}"),
        _ => format!("{dimension} in {{{}}}", items.join(", ")),
    }
}

/// A run of timestamps is half-open, since its last microsecond is nothing that people write.
fn item(interval: &Interval) -> String {
    let first = interval.first().map_or("start".to_owned(), |first| first.to_string());
    match interval.last().zip(interval.until()) {
        None => format!("{first}..now"),
        Some(_) if interval.first() == interval.last() => first,
        Some((_, until)) if *interval.dimension.domain() == Domain::Timestamp => {
            format!("[{first}, {until})")
        }
        Some((last, _)) => format!("{first}..{last}"),
    }
}
