//! One step of the rules, forwards or backwards, for a whole set of facts.

use std::ops::ControlFlow::{Break, Continue};

use rustc_hash::{FxHashMap, FxHashSet};

use super::maintain::{Plans, Reasoner};
use super::search::{Premises, Search};
use crate::Result;
use crate::context::{Context, Union};
use crate::model::{Held, IdTriple};
use crate::store::probes::Reach;

/// A search stops to ask the store when it wants this much, so that its wishes fit in memory.
const MOST_WANTED: usize = 500_000;

/// How many more premises are fetched when the first did not cover all worlds, before all are.
const SECOND_TRY: u32 = 256;

/// Conclusions, each with the union of the worlds of its derivations.
#[derive(Default)]
struct Found {
    everywhere: FxHashSet<IdTriple>,
    somewhere: FxHashMap<IdTriple, Union>,
}

impl Found {
    fn len(&self) -> u64 {
        (self.everywhere.len() + self.somewhere.len()) as u64
    }

    fn add(&mut self, triple: IdTriple, worlds: Context) -> Result<()> {
        if worlds.is_everywhere() {
            self.everywhere.insert(triple);
            self.somewhere.remove(&triple);
        } else if !worlds.is_empty() {
            self.somewhere.entry(triple).or_default().add(worlds)?;
        }
        Ok(())
    }

    fn sorted(self) -> Result<Vec<Held>> {
        let mut all: Vec<_> =
            self.everywhere.into_iter().map(|it| (it, Context::EVERYWHERE)).collect();
        for (triple, union) in self.somewhere {
            all.push((triple, union.finish()?));
        }
        all.sort_unstable_by_key(|(triple, _)| *triple);
        Ok(all)
    }
}

impl Reasoner {
    /// The conclusions from these premises, each in those of its worlds that `narrow` leaves; or
    /// more than `most` of them.
    pub(super) fn conclusions(
        &mut self,
        plans: Plans,
        premises: &[Held],
        most: u64,
        narrow: impl Fn(&mut Search<'_>, IdTriple, &Context) -> Result<Context>,
    ) -> Result<Vec<Held>> {
        self.index(plans);
        let found = self.search(|search| {
            let mut found = Found::default();
            let _ = premises.iter().try_for_each(|premise| {
                search.conclusions(plans(search.program), premise, |search, conclusion, worlds| {
                    if !found.everywhere.contains(&conclusion) {
                        let narrowed = narrow(search, conclusion, worlds);
                        search.check(narrowed.and_then(|worlds| found.add(conclusion, worlds)))?;
                    }
                    let is_enough = found.len() > most || search.wanted.len() > MOST_WANTED;
                    if is_enough { Break(()) } else { Continue(()) }
                })
            });
            found
        })?;
        found.sorted()
    }

    /// Each goal in those of its worlds in which it does not follow in one step.
    pub(super) fn underivable(&mut self, goals: &[Held], premises: Premises) -> Result<Vec<Held>> {
        let mut open = self.sift(goals, premises)?;
        let first_try = if let Reach::Some(count) = premises.reach { count } else { 1 };
        for reach in [Reach::Some(first_try.saturating_add(SECOND_TRY)), Reach::All] {
            // One derivation settles a goal, unless it holds in some worlds only.
            if self.facts.is_partial() && !self.facts.atlas.is_flat() {
                open = self.sift(&open, Premises { reach, ..premises })?;
            }
        }
        Ok(open)
    }

    fn sift(&mut self, goals: &[Held], premises: Premises) -> Result<Vec<Held>> {
        self.search(|search| {
            let rest = goals.iter().map(|goal| (goal.0, search.underivable(goal, premises)));
            rest.filter(|(_, worlds)| !worlds.is_empty()).collect()
        })
    }
}
