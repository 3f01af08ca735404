//! Matching groups whose statements hold only in some worlds.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Group, Matching, match_groups};
use crate::Result;
use crate::context::Context;
use crate::model::{IdQuad, TermId};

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

/// Matches the groups of an import into the worlds of `scope`. It prefers a stored group that is
/// unchanged there, then one that has the same structure there, and then one that has it at all.
pub(crate) fn match_in_scope(
    incoming: &[(IdQuad, Context)],
    stored: &[(IdQuad, Context)],
    scope: &Context,
) -> Result<Matching> {
    let mut inside = Vec::new();
    for (quad, context) in stored {
        inside.extend(Some((*quad, context.intersection(scope)?)).filter(|row| !row.1.is_empty()));
    }
    let mut matching = match_with_contexts(incoming, &inside);
    for candidates in [&inside, stored] {
        let matched: FxHashSet<_> = matching.stored_node.keys().copied().collect();
        let left = groups_without(&matched, incoming);
        if left.is_empty() {
            return Ok(Matching { abandoned: 0, ..matching });
        }
        let claimed = matching.stored_node.values().copied().collect();
        let more = match_groups(left, groups_without(&claimed, candidates));
        matching.stored_node.extend(more.stored_node);
        matching.abandoned = more.abandoned;
    }
    Ok(matching)
}

/// The statements of the groups that have none of these nodes.
fn groups_without(nodes: &FxHashSet<TermId>, rows: &[(IdQuad, Context)]) -> Vec<IdQuad> {
    let has_none = |group: &&Group| {
        group.quads().iter().flat_map(|quad| quad.blank_nodes()).all(|node| !nodes.contains(&node))
    };
    let groups = Group::split(rows.iter().map(|(quad, _)| *quad).collect());
    groups.iter().filter(has_none).flat_map(Group::quads).copied().collect()
}
