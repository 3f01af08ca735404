//! Works out the inferences of a whole history again, from its asserted statements.

use rustc_hash::FxHashMap;

use super::{Delta, Program, Reasoner};
use crate::Result;
use crate::context::Context;
use crate::model::{Action, Held, IdPeriod, IdTriple, Uid};

/// Takes a branch's updates in order.
#[derive(Default)]
pub(crate) struct Replay {
    reasoner: Option<Reasoner>,
    /// The contexts of the rows that assert each statement, in all graphs together.
    asserted: FxHashMap<IdTriple, Vec<Context>>,
    /// The birth and the context of each statement that is inferred now.
    alive: FxHashMap<IdTriple, (Uid, Context)>,
    ended: Vec<IdPeriod>,
}

impl Replay {
    /// Takes an update: the rows that it starts and ends, and its rules if they are new.
    pub(crate) fn step(
        &mut self,
        uid: Uid,
        events: Vec<(Action, Held)>,
        rules: Option<Program>,
    ) -> Result<()> {
        let touched: Vec<_> = events.iter().map(|(_, (triple, _))| *triple).collect();
        for (action, (triple, context)) in events {
            let rows = self.asserted.entry(triple).or_insert_with(|| Vec::with_capacity(1));
            if action == Action::Add {
                rows.push(context);
            } else if let Some(place) = rows.iter().position(|row| *row == context) {
                rows.swap_remove(place);
            }
        }
        let held =
            |triple: &IdTriple| Ok((*triple, Context::union_of(self.asserted[triple].clone())?));
        let Delta { born, died } = match (rules, &mut self.reasoner) {
            // The limit was checked when the history was made.
            (Some(program), reasoner) => {
                let mut asserted: Vec<Held> =
                    self.asserted.keys().map(held).collect::<Result<_>>()?;
                asserted.retain(|(_, context)| !context.is_empty());
                let (fresh, inferred) = Reasoner::in_memory(program, &asserted, u64::MAX)?;
                *reasoner = Some(fresh);
                let alive =
                    self.alive.iter().map(|(triple, (_, context))| (*triple, context.clone()));
                Delta::between(alive.collect(), inferred.born)
            }
            (None, Some(reasoner)) => {
                reasoner.change(touched.iter().map(held).collect::<Result<_>>()?)?
            }
            (None, None) => Delta::default(),
        };
        let period = |triple| {
            let (born, context) = self.alive.remove(&triple)?;
            Some(IdPeriod { triple, born, died: uid, context })
        };
        self.ended.extend(died.into_iter().filter_map(period));
        self.alive.extend(born.into_iter().map(|(triple, context)| (triple, (uid, context))));
        Ok(())
    }

    /// Every period in which a statement was inferred, sorted.
    pub(crate) fn finish(self) -> Vec<IdPeriod> {
        let mut periods = self.ended;
        let period =
            |(triple, (born, context))| IdPeriod { triple, born, died: Uid::NEVER, context };
        periods.extend(self.alive.into_iter().map(period));
        periods.sort_unstable();
        periods
    }
}
