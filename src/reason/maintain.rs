//! Truth maintenance: delete and rederive, a set at a time.
//!
//! 1. Doubt what was retracted, and all that follows from what is doubted. A fact that follows in
//!    one step from asserted ones is spared, which keeps a small change from doubting much.
//! 2. Let the doubted fall, and find those that still follow from what stands.
//! 3. Derive all that follows from those and from what was asserted.
//!
//! Facts that only support each other all fall in step 2, so cycles need no special care. Only
//! the net change is reported, so a fact that keeps any support keeps its birth. Each step
//! concerns only those worlds of a fact that the change has reached.

use rustc_hash::FxHashMap;

use super::atlas::Worlds;
use super::facts::Facts;
use super::program::{Plan, Program};
use super::remote::Remote;
use super::search::{Premises, Search};
use crate::context::{Context, subtract, unite};
use crate::model::{Held, IdTriple, difference};
use crate::store::probes::{Probe, Reach};
use crate::{Error, Result};

/// How many facts an update may look at for each that it may infer, and at the least.
const WORK_PER_STATEMENT: u64 = 50;
const LEAST_WORK: u64 = 1_000_000;

pub(super) type Plans = fn(&Program) -> &Vec<Plan>;

/// The net change in inferred statements. One whose context changes both dies and is born.
#[derive(Debug, Default)]
pub(crate) struct Delta {
    pub(crate) born: Vec<Held>,
    pub(crate) died: Vec<IdTriple>,
}

impl Delta {
    pub(crate) fn between(before: Vec<Held>, after: Vec<Held>) -> Self {
        let (died, born) = difference(before, after);
        Self { born, died: died.into_iter().map(|(triple, _)| triple).collect() }
    }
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
        asserted: &[Held],
        limit: u64,
    ) -> Result<(Self, Delta)> {
        let mut reasoner = Self::new(program, Facts::default(), None, limit);
        for (triple, context) in asserted {
            let (fact, atlas) = reasoner.facts.entry(*triple);
            atlas.add(&mut fact.asserted, context)?;
            fact.holds = fact.ground();
        }
        reasoner.changed.extend(&reasoner.program.axioms);
        let axioms: Vec<_> = reasoner.changed.iter().map(|it| (*it, Context::EVERYWHERE)).collect();
        let mut news = reasoner.round(|program| &program.first_round, asserted)?;
        news.extend(reasoner.round(|program| &program.first_round, &axioms)?);
        reasoner.derive(news)?;
        let delta = reasoner.delta()?;
        Ok((reasoner, delta))
    }

    /// Works on a stored state, and reads only what it needs of it.
    pub(crate) fn on_store(program: Program, store: Remote, limit: u64) -> Self {
        Self::new(program, Facts::partial(), Some(store), limit)
    }

    fn new(program: Program, mut facts: Facts, store: Option<Remote>, limit: u64) -> Self {
        for axiom in &program.axioms {
            let (fact, _) = facts.entry(*axiom);
            (fact.holds, fact.is_axiom) = (Worlds::ALL, true);
        }
        let fuel = work_allowed(limit);
        Self { program, facts, store, changed: Vec::new(), limit, room: limit, fuel }
    }

    /// For a state in memory: these statements are now asserted in these worlds, and in no others.
    pub(crate) fn change(&mut self, asserted: Vec<Held>) -> Result<Delta> {
        let mut lost = Vec::new();
        for (triple, context) in asserted {
            let (fact, atlas) = self.facts.entry(triple);
            lost.push((triple, atlas.context(fact.asserted).difference(&context)?));
            atlas.add(&mut fact.holds, &context)?;
            fact.asserted = atlas.number(context);
            self.changed.push(triple);
        }
        self.maintain(lost)
    }

    /// For a stored state whose inferences are out of date: these statements have been asserted
    /// or retracted since they were right, and `lost` says in which worlds they were retracted.
    pub(crate) fn catch_up(&mut self, touched: Vec<IdTriple>, lost: Vec<Held>) -> Result<Delta> {
        self.ask(touched.iter().map(|&pattern| Probe { pattern, reach: Reach::All }).collect())?;
        self.changed = touched;
        self.maintain(lost)
    }

    fn maintain(&mut self, lost: Vec<Held>) -> Result<Delta> {
        let mut suspects = Vec::new();
        for (triple, worlds) in unite(lost)? {
            let (fact, atlas) = self.facts.entry(triple);
            atlas.add(&mut fact.holds, &worlds)?;
            suspects.push((triple, worlds.difference(atlas.context(fact.ground()))?));
        }
        suspects.retain(|(_, worlds)| !worlds.is_empty());
        let touched = self.changed.len();
        let mut news = if suspects.is_empty() { Vec::new() } else { self.withdraw(suspects)? };
        let facts = self.changed[..touched].iter().filter_map(|triple| self.facts.get(*triple));
        let standing = facts.filter(|fact| fact.holds != Worlds::NONE);
        news.extend(
            standing.map(|fact| (fact.triple, self.facts.atlas.context(fact.holds).clone())),
        );
        self.derive(news)?;
        self.delta()
    }

    fn delta(&mut self) -> Result<Delta> {
        let mut delta = Delta::default();
        for triple in std::mem::take(&mut self.changed) {
            let (fact, atlas) = self.facts.entry(triple);
            let inferred = atlas.difference(fact.holds, fact.asserted)?;
            let stored = std::mem::replace(&mut fact.stored, inferred);
            if inferred != stored {
                let born = || (triple, atlas.context(inferred).clone());
                delta.died.extend((stored != Worlds::NONE).then_some(triple));
                delta.born.extend((inferred != Worlds::NONE).then(born));
            }
        }
        Ok(delta)
    }

    /// Steps 1 and 2. Returns the fallen facts that still follow.
    fn withdraw(&mut self, mut suspects: Vec<Held>) -> Result<Vec<Held>> {
        self.index(|program| &program.backward);
        let (mut examined, mut fallen) = (FxHashMap::<_, Context>::default(), Vec::new());
        while !suspects.is_empty() {
            for (triple, worlds) in &suspects {
                let known = examined.entry(*triple).or_insert(Context::NOWHERE);
                *known = known.union(worlds)?;
            }
            let doubted = self.underivable(&suspects, Premises::GROUND)?;
            let unexamined = |search: &mut Search<'_>, triple, worlds: &Context| {
                let new = worlds
                    .difference(examined.get(&triple).unwrap_or(const { &Context::NOWHERE }))?;
                let fact = if new.is_empty() { None } else { search.fact(triple) };
                let Some(fact) = fact else { return Ok(Context::NOWHERE) };
                new.intersection(search.context(fact.holds))?
                    .difference(search.context(fact.ground()))
            };
            suspects =
                self.conclusions(|program| &program.forward, &doubted, u64::MAX, unexamined)?;
            fallen.extend(doubted);
        }
        for (triple, worlds) in &fallen {
            let (fact, atlas) = self.facts.entry(*triple);
            atlas.remove(&mut fact.holds, worlds)?;
            self.changed.push(*triple);
        }
        let premises = Premises::any_one(u32::try_from(fallen.len()).unwrap_or(u32::MAX));
        let restored = subtract(&fallen, &self.underivable(&fallen, premises)?)?;
        self.establish(&restored).map(|()| restored)
    }

    /// Step 3.
    fn derive(&mut self, mut news: Vec<Held>) -> Result<()> {
        while !news.is_empty() {
            news = self.round(|program| &program.forward, &news)?;
        }
        Ok(())
    }

    /// Adds and returns what follows in one step from these facts, where it did not hold.
    fn round(&mut self, plans: Plans, premises: &[Held]) -> Result<Vec<Held>> {
        let news = self.conclusions(plans, premises, self.room, |search, triple, worlds| {
            match search.fact(triple).map_or(Worlds::NONE, |fact| fact.holds) {
                Worlds::ALL => Ok(Context::NOWHERE),
                Worlds::NONE => Ok(worlds.clone()),
                holds => worlds.difference(search.context(holds)),
            }
        })?;
        self.room = self
            .room
            .checked_sub(news.len() as u64)
            .ok_or_else(|| runaway("infer more", self.limit, "statements"))?;
        self.changed.extend(news.iter().map(|(triple, _)| triple));
        self.establish(&news).map(|()| news)
    }

    fn establish(&mut self, facts: &[Held]) -> Result<()> {
        facts.iter().try_for_each(|(triple, worlds)| {
            let (fact, atlas) = self.facts.entry(*triple);
            atlas.add(&mut fact.holds, worlds)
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
                failure: None,
            };
            let result = run(&mut search);
            let Search { wanted, fuel, failure, .. } = search;
            failure.map_or(Ok(()), Err)?;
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
            self.facts.learn(probes, rows)?;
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
