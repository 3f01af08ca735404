//! Matching groups whose statements hold only in some worlds.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{DisjointSets, Matching, match_groups};
use crate::context::Context;
use crate::model::{IdQuad, TermId};

pub(super) type Row = (IdQuad, Context);

/// As [`match_groups`], where two statements are alike only if their contexts are equal.
pub(crate) fn match_with_contexts(
    incoming: &[(IdQuad, Context)],
    stored: &[(IdQuad, Context)],
) -> Matching {
    let mut kinds = IndexSet::<_, FxBuildHasher>::default();
    let [incoming, stored] = [incoming, stored].map(|rows| {
        let tinted = rows.iter().map(|(quad, context)| {
            let (kind, _) = kinds.insert_full((quad.predicate, context));
            IdQuad { predicate: TermId(i32::try_from(kind).unwrap_or(i32::MAX)), ..*quad }
        });
        tinted.collect()
    });
    match_groups(incoming, stored)
}

/// Divides both sides so that statements stay together if they share a blank node, or differ in
/// nothing but their blank nodes.
pub(crate) fn clusters(sides: [Vec<Row>; 2]) -> impl Iterator<Item = [Vec<Row>; 2]> {
    let mut shapes = IndexSet::new();
    let mut shape = |quad: IdQuad| {
        let (index, _) = shapes.insert_full(quad.map(|term| term.max(TermId(-1))));
        TermId(i32::try_from(index).unwrap_or(i32::MAX))
    };
    let mut sets = DisjointSets::default();
    for rows in &sides {
        let mut first_shape = FxHashMap::default();
        for (quad, _) in rows {
            let shape = shape(*quad);
            for node in quad.blank_nodes() {
                sets.unite(*first_shape.entry(node).or_insert(shape), shape);
            }
        }
    }
    let mut clusters = IndexMap::<_, [Vec<Row>; 2]>::new();
    for (side, rows) in sides.into_iter().enumerate() {
        for row in rows {
            clusters.entry(sets.root(shape(row.0))).or_default()[side].push(row);
        }
    }
    clusters.into_values()
}
