//! Works out the inferences of a whole history again, from its asserted statements.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Delta, Program, Reasoner};
use crate::Result;
use crate::model::{IdPeriod, IdTriple, Uid};

/// Takes a branch's updates in order.
#[derive(Default)]
pub(crate) struct Replay {
    reasoner: Option<Reasoner>,
    /// How many rows assert each statement, in all graphs together.
    asserted: FxHashMap<IdTriple, i32>,
    /// The birth of each statement that is inferred now.
    alive: FxHashMap<IdTriple, Uid>,
    ended: Vec<IdPeriod>,
}

impl Replay {
    /// Takes an update: the rows that it starts (1) and ends (-1), and its rules if they are new.
    pub(crate) fn step(
        &mut self,
        uid: Uid,
        events: &[(IdTriple, i32)],
        rules: Option<Program>,
    ) -> Result<()> {
        for (triple, sign) in events {
            *self.asserted.entry(*triple).or_default() += sign;
        }
        let is_asserted = |triple: &IdTriple| self.asserted[triple] > 0;
        let Delta { born, died } = match (rules, &mut self.reasoner) {
            // The limit was checked when the history was made.
            (Some(program), reasoner) => {
                let asserted: Vec<_> = self.asserted.keys().copied().filter(is_asserted).collect();
                let (fresh, Delta { born: inferred, .. }) =
                    Reasoner::in_memory(program, &asserted, u64::MAX)?;
                *reasoner = Some(fresh);
                let stays: FxHashSet<_> = inferred.iter().collect();
                let died =
                    self.alive.keys().filter(|triple| !stays.contains(triple)).copied().collect();
                Delta { born: inferred, died }
            }
            (None, Some(reasoner)) => {
                let (asserted, retracted): (Vec<_>, Vec<_>) =
                    events.iter().map(|(triple, _)| *triple).partition(is_asserted);
                reasoner.change(&retracted, &asserted)?
            }
            (None, None) => Delta::default(),
        };
        for triple in born {
            self.alive.entry(triple).or_insert(uid);
        }
        let period =
            |triple| Some(IdPeriod { triple, born: self.alive.remove(&triple)?, died: uid });
        self.ended.extend(died.into_iter().filter_map(period));
        Ok(())
    }

    /// Every period in which a statement was inferred, sorted.
    pub(crate) fn finish(self) -> Vec<IdPeriod> {
        let mut periods = self.ended;
        periods.extend(self.alive.into_iter().map(|(triple, born)| IdPeriod {
            triple,
            born,
            died: Uid::NEVER,
        }));
        periods.sort_unstable();
        periods
    }
}
