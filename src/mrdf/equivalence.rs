//! Whether two graphs have isomorphic snapshots in every world.
//!
//! Statements without blank nodes must have equal contexts. Groups of blank nodes that are the
//! same on both sides, contexts and all, cancel out. Only the rest is compared region by region,
//! in clusters that have nothing to do with each other.

use rustc_hash::{FxHashMap, FxHashSet};

use super::regions::{Regions, snapshot};
use super::verdict::Work;
use super::{Graph, Row, Verdict, WorkLimit};
use crate::context::Context;
use crate::formats::blank::{Budget, clusters, match_groups_within, match_with_contexts};
use crate::model::{IdQuad, TermId};
use crate::{Error, Result};

impl Graph {
    /// Whether the two have isomorphic snapshots in every world. Blank nodes may pair up
    /// differently from one world to the next.
    pub fn equivalent(&self, other: &Self, limit: WorkLimit) -> Result<Verdict> {
        let (terms, theirs) = self.adopt(other)?;
        let [(our_blank, our_ground), (their_blank, their_ground)] = [self.rows.clone(), theirs]
            .map(|rows| rows.into_iter().partition::<Vec<_>, _>(|(quad, _)| quad.has_blank_node()));
        let mut difference = surplus(&our_ground, &their_ground)?;
        if difference.is_none() {
            difference = surplus(&their_ground, &our_ground)?;
        }
        if difference.is_none() {
            difference = compare_groups([our_blank, their_blank], &mut Work::new(limit))?;
        }
        difference.map_or(Ok(Verdict::Holds), |(quad, worlds)| {
            Ok(Verdict::fails(terms.quad(quad)?, worlds))
        })
    }
}

/// A statement, and worlds in which the first has it and the second does not.
fn surplus(one: &[Row], other: &[Row]) -> Result<Option<Row>> {
    for (quad, context) in one {
        let extra = match other.binary_search_by_key(quad, |(quad, _)| *quad) {
            Ok(index) => context.difference(&other[index].1)?,
            Err(_) => context.clone(),
        };
        if !extra.is_empty() {
            return Ok(Some((*quad, extra)));
        }
    }
    Ok(None)
}

fn compare_groups(mut sides: [Vec<Row>; 2], work: &mut Work) -> Result<Option<(IdQuad, Context)>> {
    let pairs = match_with_contexts(&sides[0], &sides[1]).stored_node;
    for (rows, paired) in sides.iter_mut().zip(paired_nodes(&pairs)) {
        rows.retain(|(quad, _)| !quad.has_any(&paired));
    }
    let mut budget = Budget::default();
    for [ours, theirs] in clusters(sides) {
        let mut regions = Regions::new(ours.iter().chain(&theirs));
        while let Some(region) = regions.next(work)? {
            let snapshots = [snapshot(&ours, &region, work)?, snapshot(&theirs, &region, work)?];
            if let Some(quad) = unpaired(&snapshots, &mut budget, work)? {
                return Ok(Some((quad, region)));
            }
        }
    }
    Ok(None)
}

/// A statement with no counterpart, unless the two are isomorphic.
fn unpaired(
    sides: &[Vec<IdQuad>; 2],
    budget: &mut Budget,
    work: &mut Work,
) -> Result<Option<IdQuad>> {
    const STEPS_TO_MATCH: usize = 20;
    work.spend(STEPS_TO_MATCH * (sides[0].len() + sides[1].len()))?;
    let matching = match_groups_within(sides[0].clone(), sides[1].clone(), budget);
    if matching.abandoned > 0 {
        return Err(Error::limit(
            "there is no answer: matching blank nodes reached its work limit",
        ));
    }
    let mut sides = sides.iter().zip(paired_nodes(&matching.stored_node));
    Ok(sides.find_map(|(quads, paired)| quads.iter().copied().find(|quad| !quad.has_any(&paired))))
}

fn paired_nodes(pairs: &FxHashMap<TermId, TermId>) -> [FxHashSet<TermId>; 2] {
    [pairs.keys().copied().collect(), pairs.values().copied().collect()]
}
