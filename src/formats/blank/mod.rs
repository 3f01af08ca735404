//! Blank nodes, matched by structure and never by label.
//!
//! The unit is the [`Group`]: all statements that blank nodes connect. A group that is unchanged
//! keeps its stored nodes, and any other is replaced whole.

mod colouring;
mod contexts;
mod group;
mod placement;

use rustc_hash::FxHashMap;

pub(crate) use colouring::{Budget, OutOfBudget};
pub(crate) use contexts::{clusters, match_with_contexts};
pub(crate) use group::{DisjointSets, Group};
pub(crate) use placement::Placement;

use crate::model::{IdQuad, TermId};

#[derive(Debug, Default)]
pub(crate) struct Matching {
    /// The stored node for each incoming node that has one.
    pub(crate) stored_node: FxHashMap<TermId, TermId>,
    /// How many incoming groups were left unmatched because the search ran out of budget.
    pub(crate) abandoned: usize,
}

/// Pairs each incoming group with a different stored group of the same structure, where there is
/// one. The two sides share the ids of IRIs and literals, but not those of blank nodes.
pub(crate) fn match_groups(incoming: Vec<IdQuad>, stored: Vec<IdQuad>) -> Matching {
    match_groups_within(incoming, stored, &mut Budget::default())
}

/// As [`match_groups`], on a budget that several searches share.
pub(crate) fn match_groups_within(
    incoming: Vec<IdQuad>,
    stored: Vec<IdQuad>,
    budget: &mut Budget,
) -> Matching {
    let mut matching = Matching::default();
    if stored.is_empty() {
        return matching;
    }
    let mut unclaimed = FxHashMap::<u64, Vec<Group>>::default();
    for group in Group::split(stored) {
        unclaimed.entry(group.fingerprint()).or_default().push(group);
    }
    for group in Group::split(incoming) {
        let Some(candidates) = unclaimed.get_mut(&group.fingerprint()) else { continue };
        match group.find_twin(candidates.iter(), budget) {
            Ok(Some((index, pairs))) => {
                candidates.swap_remove(index);
                matching.stored_node.extend(pairs);
            }
            Ok(None) => {}
            Err(OutOfBudget) => matching.abandoned += 1,
        }
    }
    matching
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn edge(from: i32, predicate: i32, to: i32) -> IdQuad {
        [-from, predicate, -to, 0].map(TermId).into()
    }

    fn ring(first: i32, length: i32) -> impl Iterator<Item = IdQuad> {
        (0..length).map(move |i| edge(first + i, 1, first + (i + 1) % length))
    }

    /// Rings that hang from one hub: every ring node looks like every other.
    fn wheel(rings: &[i32]) -> Vec<IdQuad> {
        let mut quads = Vec::new();
        let mut first = 2;
        for &length in rings {
            quads.extend(ring(first, length));
            quads.extend((first..first + length).map(|node| edge(1, 2, node)));
            first += length;
        }
        quads
    }

    fn sorted(mut quads: Vec<IdQuad>) -> Vec<IdQuad> {
        quads.sort_unstable();
        quads.dedup();
        quads
    }

    /// Whether the matching turns `incoming` into exactly `stored`.
    fn matches(incoming: &[IdQuad], stored: &[IdQuad]) -> bool {
        let matching = match_groups(incoming.to_vec(), stored.to_vec());
        let rename = |term: TermId| match matching.stored_node.get(&term) {
            Some(stored) => *stored,
            None if term.is_blank() => TermId(i32::MIN),
            None => term,
        };
        sorted(incoming.iter().map(|quad| quad.map(rename)).collect()) == sorted(stored.to_vec())
    }

    fn reversed(quads: &[IdQuad]) -> Vec<IdQuad> {
        let rename =
            |term: TermId| if term.is_blank() { TermId(-1_000_000 - term.0) } else { term };
        quads.iter().map(|quad| quad.map(rename)).collect()
    }

    #[test]
    fn large_symmetric_groups_match_within_the_budget() {
        let chain = (1..10_000).map(|i| edge(i, 1, i + 1)).collect();
        let star = (2..10_000).map(|i| edge(1, 1, i)).collect();
        let clique = (1..50).flat_map(|i| (1..50).map(move |j| edge(i, 1, j))).collect();
        for quads in [chain, star, clique, ring(1, 10_000).collect(), wheel(&[50])] {
            assert!(matches(&reversed(&quads), &quads));
        }
    }

    #[test]
    fn the_search_tells_apart_what_colours_cannot() {
        assert!(matches(&wheel(&[3, 6, 3]), &wheel(&[6, 3, 3])));
        let matching = match_groups(wheel(&[3, 3]), wheel(&[6]));
        assert!(matching.stored_node.is_empty());
        assert_eq!(matching.abandoned, 0);
    }

    #[test]
    fn a_hopeless_search_is_abandoned() {
        let stored = wheel(&[[3; 20].as_slice(), &[6]].concat());
        let matching = match_groups(wheel(&[3; 22]), stored);
        assert!(matching.stored_node.is_empty());
        assert_eq!(matching.abandoned, 1);
    }

    #[test]
    fn a_stored_group_is_claimed_once() {
        let matching = match_groups(vec![edge(1, 1, 2), edge(3, 1, 4)], vec![edge(8, 1, 9)]);
        assert_eq!(matching.stored_node.len(), 2);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn relabelling_changes_nothing(
            edges in prop::collection::vec((1..12_i32, 1..3_i32, -3..12_i32, -1..2_i32), 1..25),
            labels in Just((1..12).collect::<Vec<i32>>()).prop_shuffle(),
        ) {
            let stored: Vec<IdQuad> =
                edges.iter().map(|&(s, p, o, g)| [-s, p, -o, g].map(TermId).into()).collect();
            let rename = |t: TermId| if t.is_blank() { TermId(-labels[t.serial() - 1]) } else { t };
            let incoming: Vec<_> = stored.iter().map(|quad| quad.map(rename)).collect();
            prop_assert!(matches(&incoming, &stored));
        }
    }
}
