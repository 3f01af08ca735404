//! Whether one graph follows from another, in MRDF's sense and in Temporal RDF's.

use super::mapping::{Premise, Search};
use super::regions::{Regions, snapshot};
use super::verdict::Work;
use super::{Graph, Row, Verdict, WorkLimit};
use crate::Result;
use crate::context::Context;
use crate::formats::blank::Group;

/// What it takes for one graph to entail another.
#[derive(Clone, Debug)]
#[must_use]
pub struct Entailment {
    is_per_snapshot: bool,
    within: Context,
    limit: WorkLimit,
}

impl Entailment {
    /// One mapping of the conclusion's blank nodes must serve in all worlds.
    pub fn temporal() -> Self {
        Self { is_per_snapshot: false, within: Context::EVERYWHERE, limit: WorkLimit::default() }
    }

    /// In each world, the one snapshot must entail the other.
    pub fn per_snapshot() -> Self {
        Self { is_per_snapshot: true, ..Self::temporal() }
    }

    /// Asks about these worlds alone.
    pub fn within(self, within: Context) -> Self {
        Self { within, ..self }
    }

    /// Sets how long the search for mappings may be.
    pub fn work_limit(self, limit: WorkLimit) -> Self {
        Self { limit, ..self }
    }
}

impl Graph {
    /// Whether the conclusion follows from the statements as they are. To reason with rules, ask
    /// the [`closure`](Self::closure).
    ///
    /// A statement of the conclusion's default graph may be found in any graph, and one of a named
    /// graph only in that.
    pub fn entails(&self, conclusion: &Self, entailment: &Entailment) -> Result<Verdict> {
        for graph in [self, conclusion] {
            graph.check_agrees(entailment.within.dimensions().iter())?;
        }
        let (terms, mut goals) = self.adopt(conclusion)?;
        for (_, context) in &mut goals {
            *context = context.intersection(&entailment.within)?;
        }
        goals.retain(|(_, context)| !context.is_empty());
        let mut prover =
            Prover { premise: Premise::new(&self.rows)?, work: Work::new(entailment.limit) };
        let failure = prover.first_failure(&goals, entailment.is_per_snapshot)?;
        failure.map_or(Ok(Verdict::Holds), |(quad, worlds)| {
            Ok(Verdict::fails(terms.quad(quad)?, worlds))
        })
    }
}

struct Prover {
    premise: Premise,
    work: Work,
}

impl Prover {
    /// A goal that does not follow, and where. The goals are sorted.
    fn first_failure(&mut self, goals: &[Row], is_per_snapshot: bool) -> Result<Option<Row>> {
        for (quad, context) in goals.iter().filter(|(quad, _)| !quad.has_blank_node()) {
            let missing = context.difference(self.premise.context(*quad))?;
            if !missing.is_empty() {
                return Ok(Some((*quad, missing)));
            }
        }
        for group in Group::split(goals.iter().map(|(quad, _)| *quad).collect()) {
            let row = |quad| goals[goals.partition_point(|(other, _)| other < quad)].clone();
            let group: Vec<_> = group.quads().iter().map(row).collect();
            let failure =
                if is_per_snapshot { self.in_each_world(&group)? } else { self.at_once(&group)? };
            if failure.is_some() {
                return Ok(failure);
            }
        }
        Ok(None)
    }

    /// Looks for one mapping under which each goal holds throughout its context.
    fn at_once(&mut self, group: &[Row]) -> Result<Option<Row>> {
        let quads: Vec<_> = group.iter().map(|(quad, _)| *quad).collect();
        let search = Search::new(&self.premise, &quads, Context::EVERYWHERE);
        let failure = search.run(&mut self.work, |goal, held, work| {
            work.compare(held, &group[goal].1)?;
            Ok(if held.includes(&group[goal].1) { Context::EVERYWHERE } else { Context::NOWHERE })
        })?;
        Ok(failure.map(|(goal, _)| group[goal].clone()))
    }

    /// Looks for mappings that together cover each region in which the goals are the same.
    fn in_each_world(&mut self, group: &[Row]) -> Result<Option<Row>> {
        // Regions can be many, and one mapping for all of them is the usual case.
        let is_uniform = group.iter().all(|(_, context)| *context == group[0].1);
        if !is_uniform && self.at_once(group)?.is_none() {
            return Ok(None);
        }
        let mut regions = Regions::new(group);
        while let Some(region) = regions.next(&mut self.work)? {
            for part in Group::split(snapshot(group, &region, &mut self.work)?) {
                let search = Search::new(&self.premise, part.quads(), region.clone());
                if let Some((goal, worlds)) =
                    search.run(&mut self.work, |_, held, _| Ok(held.clone()))?
                {
                    return Ok(Some((part.quads()[goal], worlds)));
                }
            }
        }
        Ok(None)
    }
}
