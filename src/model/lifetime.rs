//! When a statement was there, and why.

use oxrdf::Quad;

use super::{Uid, Update, keywords};
use crate::context::Context;

keywords! {
    /// Why a statement is in a state.
    pub enum Origin: "origin" {
        /// A user asserted it.
        Explicit = "explicit",
        /// It follows from other statements, and nobody asserted it.
        Inferred = "inferred",
        /// It belongs to an imported ontology.
        Imported = "imported",
    }
}

keywords! {
    /// Which statements a read returns, by origin.
    #[derive(Default)]
    pub enum Statements: "kind of statements" {
        /// Those that users asserted.
        #[default]
        Explicit = "explicit",
        /// Those that are only inferred.
        Inferred = "inferred",
        /// Those of imported ontologies.
        Imported = "imported",
        /// All of them.
        All = "all",
    }
}

impl Statements {
    /// The one origin asked for, if there is one.
    pub(crate) fn origin(self) -> Option<Origin> {
        match self {
            Self::Explicit => Some(Origin::Explicit),
            Self::Inferred => Some(Origin::Inferred),
            Self::Imported => Some(Origin::Imported),
            Self::All => None,
        }
    }
}

/// A run of states in which a statement had one origin and one context.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Period {
    /// The first state of the run.
    pub from: Uid,
    /// The first state after it, or `None` if it has not ended.
    pub until: Option<Uid>,
    /// Why the statement was there.
    pub origin: Origin,
    /// All worlds in which it was there for that reason.
    pub context: Context,
}

/// An unbroken run of states that hold a statement. One that comes back starts a new lifetime.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lifetime {
    /// The statement.
    pub quad: Quad,
    /// The update that brought it; 0 if that was cleared from the calendar.
    pub born: Uid,
    /// The update that ended it, or `None` if it is alive.
    pub died: Option<Uid>,
    /// The lifetime divided by origin and context, in order of their beginnings. Two overlap when
    /// the statement had one origin in some worlds and another in others.
    pub periods: Vec<Period>,
}

impl Lifetime {
    /// Joins the adjacent and overlapping ones of a statement's periods, which come in order.
    pub(crate) fn join(quad: &Quad, periods: impl IntoIterator<Item = Period>) -> Vec<Self> {
        let mut lifetimes = Vec::<Self>::new();
        for period in periods {
            match lifetimes.last_mut() {
                Some(last) if last.died.is_none_or(|died| died >= period.from) => {
                    last.died = last.died.zip(period.until).map(|(one, other)| one.max(other));
                    last.periods.push(period);
                }
                _ => lifetimes.push(Self {
                    quad: quad.clone(),
                    born: period.from,
                    died: period.until,
                    periods: vec![period],
                }),
            }
        }
        lifetimes
    }

    /// The periods in which the statement was asserted.
    pub fn explicit(&self) -> impl Iterator<Item = &Period> {
        self.periods.iter().filter(|period| period.origin == Origin::Explicit)
    }
}

/// A statement of a state, with the update that put it there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Blame {
    /// The statement.
    pub quad: Quad,
    /// Why it is there.
    pub origin: Origin,
    /// All worlds in which it is there for that reason.
    pub context: Context,
    /// The update that gave it this origin and context, or, in a state that is read in a world, the
    /// one since which it has had this origin there. It is `None` if that was cleared.
    pub update: Option<Update>,
}
