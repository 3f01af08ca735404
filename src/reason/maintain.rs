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

/// How many facts an update may look at for each that it may infer.
const WORK_PER_STATEMENT: u64 = 50;

/// A search stops to ask the store when it wants this much, so that its wishes fit in memory.
const MOST_WANTED: usize = 500_000;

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
    /// Works on an empty state in memory. The axioms are born with its first change.
    pub(crate) fn in_memory(program: Program, limit: u64) -> Self {
        Self {
            changed: program.axioms.clone(),
            ..Self::new(program, Facts::default(), None, limit)
        }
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
        let fuel = limit.saturating_mul(WORK_PER_STATEMENT);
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
        self.index(|program| &program.forward);
        let restored = if suspects.is_empty() { Vec::new() } else { self.withdraw(suspects)? };
        let standing = self
            .changed
            .iter()
            .filter(|triple| self.facts.get(**triple).is_some_and(|fact| fact.holds));
        self.derive(standing.copied().chain(restored).collect())?;

        let mut delta = Delta::default();
        for triple in std::mem::take(&mut self.changed) {
            let fact = self.facts.entry(triple);
            let is_inferred = fact.holds && fact.ground != Some(Ground::Asserted);
            if is_inferred != std::mem::replace(&mut fact.is_stored, is_inferred) {
                (if is_inferred { &mut delta.born } else { &mut delta.died }).push(triple);
            }
        }
        Ok(delta)
    }

    /// Steps 1 and 2. Returns the fallen facts that still follow.
    fn withdraw(&mut self, mut suspects: Vec<IdTriple>) -> Result<Vec<IdTriple>> {
        self.index(|program| &program.backward);
        let mut examined: FxHashSet<_> = suspects.iter().copied().collect();
        let mut fallen = Vec::new();
        while !suspects.is_empty() {
            let doubted = self
                .sift(&suspects, |search, triple| !search.is_derivable(triple, Premises::Ground))?;
            let consequences = self.conclusions(&doubted, u64::MAX, |search, triple| {
                !examined.contains(&triple)
                    && search.fact(triple).is_some_and(|fact| fact.holds && fact.ground.is_none())
            })?;
            examined.extend(&consequences);
            suspects = consequences;
            fallen.extend(doubted);
        }
        for triple in &fallen {
            self.facts.entry(*triple).holds = false;
        }
        self.changed.extend(&fallen);
        let premises = Premises::AnyOne { fallen: u32::try_from(fallen.len()).unwrap_or(u32::MAX) };
        self.sift(&fallen, |search, triple| search.is_derivable(triple, premises))
    }

    /// Step 3.
    fn derive(&mut self, mut news: Vec<IdTriple>) -> Result<()> {
        while !news.is_empty() {
            for triple in &news {
                self.facts.entry(*triple).holds = true;
            }
            news = self.conclusions(&news, self.room, |search, triple| {
                !search.fact(triple).is_some_and(|fact| fact.holds)
            })?;
            self.room = self
                .room
                .checked_sub(news.len() as u64)
                .ok_or_else(|| self.runaway("infer more statements"))?;
            self.changed.extend(&news);
        }
        Ok(())
    }

    /// The conclusions from these premises that pass a test; or more than `most` of them.
    fn conclusions(
        &mut self,
        premises: &[IdTriple],
        most: u64,
        test: impl Fn(&mut Search<'_>, IdTriple) -> bool,
    ) -> Result<Vec<IdTriple>> {
        let found = self.search(|search| {
            let mut found = FxHashSet::default();
            let _ = premises.iter().try_for_each(|premise| {
                search.conclusions(*premise, |search, conclusion| {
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
                return Err(self.runaway("take more work"));
            }
            if wanted.is_empty() {
                return Ok(result);
            }
            self.ask(wanted)?;
        }
    }

    pub(super) fn index(&mut self, plans: fn(&Program) -> &Vec<Plan>) {
        plans(&self.program)
            .iter()
            .flat_map(Plan::shapes)
            .for_each(|shape| self.facts.index(shape));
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

    fn runaway(&self, excess: &str) -> Error {
        Error::limit(format!(
            "the rules would {excess} than the limit allows, which is {} statements here",
            self.limit
        ))
        .with_hint(
            "nothing was stored; look for a long transitive chain or a large set of owl:sameAs, \
                 or raise the limit with `kcs repo set --inference-limit`",
        )
    }
}
