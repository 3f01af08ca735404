//! The statements that the engine knows of, indexed by pattern.

use rustc_hash::{FxHashMap, FxHashSet};

use super::atlas::{Atlas, Worlds};
use crate::Result;
use crate::model::{IdTriple, Origin, TermId};
use crate::store::probes::{Probe, Reach, Rows};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fact {
    pub(super) triple: IdTriple,
    /// Where it is in the closure.
    pub(super) holds: Worlds,
    pub(super) asserted: Worlds,
    /// Where the store has it as inferred.
    pub(super) stored: Worlds,
    pub(super) is_axiom: bool,
}

impl Fact {
    /// Where it needs no derivation.
    pub(super) fn ground(&self) -> Worlds {
        if self.is_axiom { Worlds::ALL } else { self.asserted }
    }
}

const END: u32 = u32::MAX;

/// A kind of pattern that will be looked up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// Which places are known.
    pub(super) known: [bool; 3],
    /// The predicate, if it is always the same.
    pub(super) predicate: Option<TermId>,
}

/// Links the facts that agree in some places.
struct Index {
    known: [bool; 3],
    /// The predicates that it covers, unless all. Leaving the rest out keeps a schema's index small.
    predicates: Option<Vec<TermId>>,
    newest: FxHashMap<IdTriple, u32>,
    older: Vec<u32>,
}

impl Index {
    fn covers(&self, predicate: Option<TermId>) -> bool {
        self.predicates
            .as_ref()
            .is_none_or(|covered| predicate.is_some_and(|predicate| covered.contains(&predicate)))
    }

    fn link(&mut self, triple: IdTriple, position: u32) {
        let key = std::array::from_fn(
            |place| if self.known[place] { triple[place] } else { TermId::ANY },
        );
        let older =
            if self.covers(Some(triple[1])) { self.newest.insert(key, position) } else { None };
        self.older.push(older.unwrap_or(END));
    }
}

#[derive(Default)]
pub(super) struct Facts {
    pub(super) atlas: Atlas,
    list: Vec<Fact>,
    position: FxHashMap<IdTriple, u32>,
    indexes: Vec<Index>,
    /// What the store has been asked; `None` if these are all the facts there are.
    asked: Option<FxHashSet<Probe>>,
}

impl Facts {
    /// The start of a cache of the store's facts.
    pub(super) fn partial() -> Self {
        Self { asked: Some(FxHashSet::default()), ..Self::default() }
    }

    pub(super) fn is_partial(&self) -> bool {
        self.asked.is_some()
    }

    /// Makes [`matching`](Self::matching) work for patterns of these shapes, and those before.
    pub(super) fn index(&mut self, shapes: &[Shape]) {
        for &Shape { known, predicate } in shapes {
            if known == [true; 3]
                || self.indexes.iter().any(|index| index.known == known && index.covers(predicate))
            {
                continue;
            }
            let earlier = self
                .indexes
                .extract_if(.., |index| index.known == known)
                .filter_map(|index| index.predicates)
                .flatten();
            let wanted =
                shapes.iter().filter(|shape| shape.known == known).map(|shape| shape.predicate);
            let predicates = earlier.map(Some).chain(wanted).collect();
            let mut index =
                Index { known, predicates, newest: FxHashMap::default(), older: Vec::new() };
            for (position, fact) in (0..).zip(&self.list) {
                index.link(fact.triple, position);
            }
            self.indexes.push(index);
        }
    }

    pub(super) fn get(&self, triple: IdTriple) -> Option<&Fact> {
        self.position.get(&triple).map(|position| &self.list[*position as usize])
    }

    /// The fact for a statement. A new one holds nowhere.
    pub(super) fn entry(&mut self, triple: IdTriple) -> (&mut Fact, &mut Atlas) {
        let position = self.place(triple);
        (&mut self.list[position], &mut self.atlas)
    }

    fn place(&mut self, triple: IdTriple) -> usize {
        let next = u32::try_from(self.list.len()).unwrap_or(END);
        let position = *self.position.entry(triple).or_insert(next);
        if position == next {
            self.list.push(Fact { triple, ..Fact::default() });
            self.indexes.iter_mut().for_each(|index| index.link(triple, position));
        }
        position as usize
    }

    pub(super) fn matching(&self, pattern: IdTriple) -> impl Iterator<Item = &Fact> {
        let known = pattern.map(|term| term != TermId::ANY);
        let index = self.indexes.iter().find(|index| index.known == known);
        let first = index.map_or(&self.position, |index| &index.newest).get(&pattern).copied();
        let older = move |position: &u32| {
            index.map(|index| index.older[*position as usize]).filter(|older| *older != END)
        };
        std::iter::successors(first, older).map(|position| &self.list[position as usize])
    }

    /// Whether the store could add nothing to what a probe finds here.
    pub(super) fn answers(&self, probe: Probe) -> bool {
        self.asked.as_ref().is_none_or(|asked| {
            self.position.contains_key(&probe.pattern)
                || asked.contains(&probe)
                || asked.contains(&Probe { reach: Reach::All, ..probe })
        })
    }

    /// Takes in the store's answer. What has been concluded about a known fact stands.
    pub(super) fn learn(&mut self, probes: Vec<Probe>, rows: Rows) -> Result<()> {
        self.asked.get_or_insert_default().extend(probes);
        let known = self.list.len();
        for ((triple, origin), context) in rows {
            let position = self.place(triple);
            let Fact { holds, asserted, stored, .. } = &mut self.list[position];
            if position >= known {
                self.atlas.add(holds, &context)?;
            }
            self.atlas.add(if origin == Origin::Inferred { stored } else { asserted }, &context)?;
        }
        Ok(())
    }
}
