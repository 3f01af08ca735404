//! Rules of inference, over terms or over their ids.

/// The most variables in one rule, and the most premises.
pub(crate) const MOST_VARIABLES: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot<T> {
    Term(T),
    /// Counted from 0 within the rule.
    Variable(usize),
}

/// Subject, predicate and object.
pub(crate) type Atom<T> = [Slot<T>; 3];

/// A condition on terms that the premises have bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Guard<T> {
    Different(Slot<T>, Slot<T>),
    Is(Slot<T>, Class),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Blank,
    /// `rdf:_1`, `rdf:_2` and so on.
    Membership,
}

impl<T> Guard<T> {
    pub(crate) fn slots(&self) -> impl Iterator<Item = &Slot<T>> {
        match self {
            Self::Different(one, other) => [one, other],
            Self::Is(only, _) => [only, only],
        }
        .into_iter()
    }
}

/// A safe rule: its premises bind every variable. One with no premises is an axiom.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule<T> {
    pub(crate) name: String,
    pub(crate) premises: Vec<Atom<T>>,
    pub(crate) guards: Vec<Guard<T>>,
    pub(crate) conclusion: Atom<T>,
}

impl<T> Rule<T> {
    pub(crate) fn terms(&self) -> impl Iterator<Item = &T> {
        let slots = self
            .premises
            .iter()
            .chain([&self.conclusion])
            .flatten()
            .chain(self.guards.iter().flat_map(Guard::slots));
        slots.filter_map(|slot| if let Slot::Term(term) = slot { Some(term) } else { None })
    }

    pub(crate) fn map<U>(&self, convert: impl Fn(&T) -> U) -> Rule<U> {
        let slot = |slot: &Slot<T>| match slot {
            Slot::Term(term) => Slot::Term(convert(term)),
            Slot::Variable(variable) => Slot::Variable(*variable),
        };
        let guard = |guard: &Guard<T>| match guard {
            Guard::Different(one, other) => Guard::Different(slot(one), slot(other)),
            Guard::Is(only, class) => Guard::Is(slot(only), *class),
        };
        Rule {
            name: self.name.clone(),
            premises: self.premises.iter().map(|atom| atom.each_ref().map(slot)).collect(),
            guards: self.guards.iter().map(guard).collect(),
            conclusion: self.conclusion.each_ref().map(slot),
        }
    }
}
