//! Truth maintenance: delete and rederive, a set at a time.
//!
//! 1. Doubt what was retracted, and all that follows from what is doubted. A fact that follows in
//!    one step from asserted ones is spared, which keeps a small change from doubting much.
//! 2. Let the doubted fall, and find those that still follow from what stands.
//! 3. Derive all that follows from those and from what was asserted.
//!
//! Facts that only support each other all fall in step 2, so cycles need no special care. Only
//! the net change is reported, so a fact that keeps any support keeps its birth.

use std::ops::ControlFlow::{Break, Continue};

use rustc_hash::FxHashSet;

use super::facts::{Facts, Ground};
use super::program::{Plan, Program};
use super::remote::Remote;
use super::search::{Premises, Search};
use crate::model::IdTriple;
use crate::store::probes::{Probe, Reach};
use crate::{Error, Result};

/// How many facts an update may look at for each that it may infer, and at the least.
const WORK_PER_STATEMENT: u64 = 50;
const LEAST_WORK: u64 = 1_000_000;

/// A search stops to ask the store when it wants this much, so that its wishes fit in memory.
const MOST_WANTED: usize = 500_000;

type Plans = fn(&Program) -> &Vec<Plan>;

/// The net change in inferred statements.
#[derive(Debug, Default)]
pub(crate) struct Delta {
    pub(crate) born: Vec<IdTriple>,
    pub(crate) died: Vec<IdTriple>,
}

pub(crate) struct Reasoner {
    program: Program,
    pub(super) facts: Facts,
    store: Option<Remote>,
    /// The facts whose standing may have changed.
    changed: Vec<IdTriple>,
    limit: u64,
    /// How many more statements may be inferred, and how many more facts looked at.
    room: u64,
    fuel: u64,
}

impl Reasoner {
    /// Works on a whole state in memory, and returns all that it infers as born.
    pub(crate) fn in_memory(
        program: Program,
        asserted: &[IdTriple],
        limit: u64,
    ) -> Result<(Self, Delta)> {
        let mut reasoner = Self::new(program, Facts::default(), None, limit);
        for triple in asserted {
            let fact = reasoner.facts.entry(*triple);
            (fact.holds, fact.ground) = (true, Some(Ground::Asserted));
        }
        reasoner.changed.extend(&reasoner.program.axioms);
        let all = [asserted, &reasoner.changed].concat();
        let news = reasoner.round(|program| &program.first_round, &all)?;
        reasoner.derive(news)?;
        let delta = reasoner.delta();
        Ok((reasoner, delta))
    }

    /// Works on a stored state, and reads only what it needs of it.
    pub(crate) fn on_store(program: Program, store: Remote, limit: u64) -> Self {
        Self::new(program, Facts::partial(), Some(store), limit)
    }

    fn new(program: Program, mut facts: Facts, store: Option<Remote>, limit: u64) -> Self {
        for axiom in &program.axioms {
            let fact = facts.entry(*axiom);
            (fact.holds, fact.ground) = (true, Some(Ground::Axiom));
        }
        let fuel = work_allowed(limit);
        Self { program, facts, store, changed: Vec::new(), limit, room: limit, fuel }
    }

    /// For a state in memory: asserts and retracts statements.
    pub(crate) fn change(
        &mut self,
        retracted: &[IdTriple],
        asserted: &[IdTriple],
    ) -> Result<Delta> {
        for triple in retracted {
            self.facts.entry(*triple).ground =
                self.program.axioms.contains(triple).then_some(Ground::Axiom);
        }
        for triple in asserted {
            self.facts.entry(*triple).ground = Some(Ground::Asserted);
        }
        self.changed.extend(retracted.iter().chain(asserted));
        self.maintain()
    }

    /// For a stored state whose inferences are out of date: these statements have been asserted
    /// or retracted since they were right.
    pub(crate) fn catch_up(&mut self, touched: Vec<IdTriple>) -> Result<Delta> {
        self.ask(touched.iter().map(|&pattern| Probe { pattern, reach: Reach::All }).collect())?;
        self.changed = touched;
        self.maintain()
    }

    fn maintain(&mut self) -> Result<Delta> {
        let mut suspects = Vec::new();
        for triple in &self.changed {
            let fact = self.facts.entry(*triple);
            fact.holds = true;
            suspects.extend(fact.ground.is_none().then_some(*triple));
        }
        let restored = if suspects.is_empty() { Vec::new() } else { self.withdraw(suspects)? };
        let standing = self
            .changed
            .iter()
            .filter(|triple| self.facts.get(**triple).is_some_and(|fact| fact.holds));
        self.derive(standing.copied().chain(restored).collect())?;
        Ok(self.delta())
    }

    fn delta(&mut self) -> Delta {
        let mut delta = Delta::default();
        for triple in std::mem::take(&mut self.changed) {
            let fact = self.facts.entry(triple);
            let is_inferred = fact.holds && fact.ground != Some(Ground::Asserted);
            if is_inferred != std::mem::replace(&mut fact.is_stored, is_inferred) {
                (if is_inferred { &mut delta.born } else { &mut delta.died }).push(triple);
            }
        }
        delta
    }

    /// Steps 1 and 2. Returns the fallen facts that still follow.
    fn withdraw(&mut self, mut suspects: Vec<IdTriple>) -> Result<Vec<IdTriple>> {
        self.index(|program| &program.backward);
        let mut examined: FxHashSet<_> = suspects.iter().copied().collect();
        let mut fallen = Vec::new();
        while !suspects.is_empty() {
            let doubted = self
                .sift(&suspects, |search, triple| !search.is_derivable(triple, Premises::Ground))?;
            let consequences = self.conclusions(
                |program| &program.forward,
                &doubted,
                u64::MAX,
                |search, triple| {
                    !examined.contains(&triple)
                        && search
                            .fact(triple)
                            .is_some_and(|fact| fact.holds && fact.ground.is_none())
                },
            )?;
            examined.extend(&consequences);
            suspects = consequences;
            fallen.extend(doubted);
        }
        self.set_holding(&fallen, false);
        self.changed.extend(&fallen);
        let premises = Premises::AnyOne { fallen: u32::try_from(fallen.len()).unwrap_or(u32::MAX) };
        let restored =
            self.sift(&fallen, |search, triple| search.is_derivable(triple, premises))?;
        self.set_holding(&restored, true);
        Ok(restored)
    }

    /// Step 3.
    fn derive(&mut self, mut news: Vec<IdTriple>) -> Result<()> {
        while !news.is_empty() {
            news = self.round(|program| &program.forward, &news)?;
        }
        Ok(())
    }

    /// Adds and returns what follows in one step from these facts, and did not hold.
    fn round(&mut self, plans: Plans, premises: &[IdTriple]) -> Result<Vec<IdTriple>> {
        let news = self.conclusions(plans, premises, self.room, |search, triple| {
            !search.fact(triple).is_some_and(|fact| fact.holds)
        })?;
        self.room = self
            .room
            .checked_sub(news.len() as u64)
            .ok_or_else(|| runaway("infer more", self.limit, "statements"))?;
        self.set_holding(&news, true);
        self.changed.extend(&news);
        Ok(news)
    }

    fn set_holding(&mut self, triples: &[IdTriple], holds: bool) {
        for triple in triples {
            self.facts.entry(*triple).holds = holds;
        }
    }

    /// The conclusions from these premises that pass a test; or more than `most` of them.
    fn conclusions(
        &mut self,
        plans: Plans,
        premises: &[IdTriple],
        most: u64,
        test: impl Fn(&mut Search<'_>, IdTriple) -> bool,
    ) -> Result<Vec<IdTriple>> {
        self.index(plans);
        let found = self.search(|search| {
            let mut found = FxHashSet::default();
            let _ = premises.iter().try_for_each(|premise| {
                search.conclusions(plans(search.program), *premise, |search, conclusion| {
                    if !found.contains(&conclusion) && test(search, conclusion) {
                        found.insert(conclusion);
                    }
                    let is_enough = found.len() as u64 > most || search.wanted.len() > MOST_WANTED;
                    if is_enough { Break(()) } else { Continue(()) }
                })
            });
            found
        })?;
        let mut found: Vec<_> = found.into_iter().collect();
        found.sort_unstable();
        Ok(found)
    }

    fn sift(
        &mut self,
        triples: &[IdTriple],
        test: impl Fn(&mut Search<'_>, IdTriple) -> bool,
    ) -> Result<Vec<IdTriple>> {
        self.search(|search| {
            triples.iter().copied().filter(|triple| test(search, *triple)).collect()
        })
    }

    /// Runs a search, and again after asking the store for what it lacked, until it lacks nothing.
    pub(super) fn search<T>(&mut self, run: impl Fn(&mut Search<'_>) -> T) -> Result<T> {
        loop {
            let mut search = Search {
                program: &self.program,
                facts: &self.facts,
                wanted: Vec::new(),
                fuel: self.fuel,
            };
            let result = run(&mut search);
            let Search { wanted, fuel, .. } = search;
            self.fuel = fuel;
            if fuel == 0 {
                return Err(runaway("take more work", work_allowed(self.limit), "steps"));
            }
            if wanted.is_empty() {
                return Ok(result);
            }
            self.ask(wanted)?;
        }
    }

    pub(super) fn index(&mut self, plans: Plans) {
        self.facts.index(&plans(&self.program).iter().flat_map(Plan::shapes).collect::<Vec<_>>());
    }

    pub(super) fn ask(&mut self, mut probes: Vec<Probe>) -> Result<()> {
        if let Some(store) = &self.store {
            probes.sort_unstable();
            probes.dedup();
            let rows = store.fetch(probes.clone())?;
            self.facts.learn(probes, rows);
        }
        Ok(())
    }
}

fn work_allowed(limit: u64) -> u64 {
    limit.saturating_mul(WORK_PER_STATEMENT).max(LEAST_WORK)
}

fn runaway(excess: &str, limit: u64, unit: &str) -> Error {
    Error::limit(format!("the rules would {excess} than the limit for this update, {limit} {unit}"))
        .with_hint(
            "nothing was stored; look for a long transitive chain or a large set of owl:sameAs, \
         or raise the limit with `kcs repo set --inference-limit`",
        )
}
