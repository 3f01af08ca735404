//! What a merge counts: a statement without blank nodes, or the groups that have one structure.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::blank::{Budget, Group};
use crate::model::{IdQuad, TermId, difference};

pub(super) const OURS: usize = 0;
pub(super) const THEIRS: usize = 1;

/// A property's value that more groups than this have says nothing about which is which.
const COMMONPLACE: usize = 100;

/// One statement without blank nodes, or one whole group, sorted.
pub(super) type Instance = Vec<IdQuad>;

/// What one side did in one world. A group that changed at all is among the removed as it was, and among the
/// added as it is.
#[derive(Clone, Default)]
pub(super) struct Side {
    pub(super) removed: Vec<Instance>,
    pub(super) added: Vec<Instance>,
}

fn except<'a>(
    instances: &'a [Instance],
    others: &'a [Instance],
) -> impl Iterator<Item = &'a Instance> {
    let others: FxHashSet<_> = others.iter().collect();
    instances.iter().filter(move |instance| !others.contains(instance))
}

/// By side, the instances of one statement or structure that went and came.
#[derive(Default)]
pub(super) struct Item {
    pub(super) removed: [Vec<Instance>; 2],
    pub(super) added: [Vec<Instance>; 2],
}

impl Item {
    pub(super) fn delta(&self, side: usize) -> isize {
        self.added[side].len().cast_signed() - self.removed[side].len().cast_signed()
    }

    pub(super) fn instances(&self) -> impl Iterator<Item = &Instance> {
        self.removed.iter().chain(&self.added).flatten()
    }

    /// The instances that the target has, with those first that the source removed.
    pub(super) fn in_target(&self) -> impl Iterator<Item = &Instance> {
        except(&self.removed[THEIRS], &self.removed[OURS]).chain(&self.added[OURS])
    }

    /// The instances that the target could get, with those first that the source added.
    pub(super) fn on_offer(&self) -> impl Iterator<Item = &Instance> {
        except(&self.added[THEIRS], &self.added[OURS]).chain(&self.removed[OURS])
    }

    /// For a group that hangs from no IRI, such as an `owl:Axiom`: its properties with their values.
    fn loose_values(&self) -> Option<Vec<(TermId, TermId)>> {
        let group = self
            .instances()
            .next()
            .filter(|group| group.iter().all(|quad| quad.subject.is_blank()))?;
        let values = group
            .iter()
            .filter(|quad| !quad.object.is_blank())
            .map(|quad| (quad.predicate, quad.object));
        Some(difference(values.collect(), Vec::new()).0)
    }
}

pub(super) fn sort(sides: [Side; 2]) -> Vec<Item> {
    let mut sorter = Sorter::default();
    for (side, Side { removed, added }) in sides.into_iter().enumerate() {
        for instance in removed {
            sorter.item_of(&instance).removed[side].push(instance);
        }
        for instance in added {
            sorter.item_of(&instance).added[side].push(instance);
        }
    }
    sorter.items
}

/// Each loose group that both sides removed, with the group that one of them put in its place.
///
/// Such a group is the value of no property, so its successor is taken to be the added loose
/// group that has most of its values, and at least half.
pub(super) fn successors(items: &[Item]) -> Vec<(usize, usize)> {
    let values: Vec<_> = items.iter().map(|item| item.loose_values().unwrap_or_default()).collect();
    let mut pairs = Vec::new();
    for side in [OURS, THEIRS] {
        let mut having = FxHashMap::<_, Vec<usize>>::default();
        for added in (0..items.len()).filter(|index| items[*index].delta(side) > 0) {
            values[added].iter().for_each(|value| having.entry(value).or_default().push(added));
        }
        for removed in (0..items.len())
            .filter(|index| items[*index].delta(OURS).max(items[*index].delta(THEIRS)) < 0)
        {
            let telling = values[removed]
                .iter()
                .filter_map(|value| having.get(value))
                .filter(|groups| groups.len() <= COMMONPLACE);
            let candidates: FxHashSet<usize> = telling.flatten().copied().collect();
            let shared = |other: usize| {
                values[removed]
                    .iter()
                    .filter(|value| values[other].binary_search(value).is_ok())
                    .count()
            };
            let best = candidates.into_iter().max_by_key(|other| (shared(*other), Reverse(*other)));
            pairs.extend(
                best.filter(|best| 2 * shared(*best) >= values[removed].len())
                    .map(|best| (removed, best)),
            );
        }
    }
    pairs
}

#[derive(Default)]
struct Sorter {
    items: Vec<Item>,
    statements: FxHashMap<IdQuad, usize>,
    /// By fingerprint, one group of each structure with its item.
    structures: FxHashMap<u64, Vec<(Group, usize)>>,
    budget: Budget,
}

impl Sorter {
    fn item_of(&mut self, instance: &Instance) -> &mut Item {
        let next = self.items.len();
        let index = match instance[..] {
            [quad] if !quad.has_blank_node() => *self.statements.entry(quad).or_insert(next),
            _ => {
                Group::split(instance.clone()).pop().map_or(next, |group| self.structure_of(group))
            }
        };
        if index == next {
            self.items.push(Item::default());
        }
        &mut self.items[index]
    }

    /// A group too hard to match counts as a structure of its own.
    fn structure_of(&mut self, group: Group) -> usize {
        let known = self.structures.entry(group.fingerprint()).or_default();
        let same = known.iter().position(|(other, _)| *other == group);
        let twin = || {
            Some(group.find_twin(known.iter().map(|(other, _)| other), &mut self.budget).ok()??.0)
        };
        if let Some(position) = same.or_else(twin) {
            return known[position].1;
        }
        known.push((group, self.items.len()));
        self.items.len()
    }
}
