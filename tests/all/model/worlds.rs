//! Six worlds, and some contexts over them with their worlds listed by hand.

use std::sync::LazyLock;

use kcs::context::{Context, Dimension, Dimensions, World};
use kcs::oxrdf::Quad;

use super::oracle::{Set, Statement};
use crate::support::shown;

/// The world of a repository without dimensions, and its context.
pub(super) const ONLY: &str = "";

/// `t=0` stands for all integers up to 0, and `t=2` for all from 2 on.
pub(super) const WORLDS: [&str; 6] =
    ["l=a, t=0", "l=a, t=1", "l=a, t=2", "l=b, t=0", "l=b, t=1", "l=b, t=2"];

/// The first six are the worlds themselves.
pub(super) const CONTEXTS: [(&str, &[usize]); 14] = [
    ("l=a, t<=0", &[0]),
    ("l=a, t=1", &[1]),
    ("l=a, t>=2", &[2]),
    ("l=b, t<=0", &[3]),
    ("l=b, t=1", &[4]),
    ("l=b, t>=2", &[5]),
    ("[]", &[0, 1, 2, 3, 4, 5]),
    ("l=a", &[0, 1, 2]),
    ("l=b", &[3, 4, 5]),
    ("t=1", &[1, 4]),
    ("t>=1", &[1, 2, 4, 5]),
    ("t<=1", &[0, 1, 3, 4]),
    ("t!=1", &[0, 2, 3, 5]),
    ("l=a, t<=1 | t>=1, l=b", &[0, 1, 4, 5]),
];

pub(super) static DIMENSIONS: LazyLock<Dimensions> = LazyLock::new(|| {
    let mut dimensions = Dimensions::default();
    for (name, domain) in [("t", "integer"), ("l", "{a, b}")] {
        dimensions.add(Dimension::new(name, domain.parse().unwrap()).unwrap()).unwrap();
    }
    dimensions
});

pub(super) fn world(text: &str) -> World {
    DIMENSIONS.world(text).unwrap()
}

pub(super) fn context(specifier: &str) -> Context {
    if specifier == ONLY { Context::EVERYWHERE } else { DIMENSIONS.context(specifier).unwrap() }
}

/// From a statement with a specifier to that statement in each world of it.
pub(super) fn spread([s, p, o, g, specifier]: Statement) -> Set {
    match CONTEXTS.iter().find(|(known, _)| *known == specifier) {
        Some((_, worlds)) => worlds.iter().map(|world| [s, p, o, g, WORLDS[*world]]).collect(),
        None => [[s, p, o, g, ONLY]].into(),
    }
}

/// The part of a set that agrees with a world, which may leave dimensions out, as plain statements.
pub(super) fn snapshot(set: &Set, world: &str) -> Set {
    let agreeing = set.iter().filter(|statement| statement[4].contains(world));
    agreeing.map(|&[s, p, o, g, _]| [s, p, o, g, ONLY]).collect()
}

/// A sorted line for each statement and each of these worlds in which it holds.
pub(super) fn listed(
    rows: impl IntoIterator<Item = (Quad, Context)>,
    worlds: &[&str],
) -> Vec<String> {
    let mut lines = Vec::new();
    for (quad, context) in rows {
        assert!(!context.is_empty());
        let statement = shown(&[quad]).remove(0);
        let holding = worlds.iter().filter(|text| context.holds_in(&world(text)));
        lines.extend(holding.map(|world| format!("{statement} {world}").trim_end().to_owned()));
    }
    lines.sort();
    lines
}
