//! Contexts as small numbers, which keeps a fact small and the one-world case quick.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::Result;
use crate::context::Context;

/// A context's place in an [`Atlas`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Worlds(u32);

impl Worlds {
    pub(super) const NONE: Self = Self(0);
    pub(super) const ALL: Self = Self(1);
}

pub(super) struct Atlas(IndexSet<Context, FxBuildHasher>);

impl Default for Atlas {
    fn default() -> Self {
        Self([Context::NOWHERE, Context::EVERYWHERE].into_iter().collect())
    }
}

impl Atlas {
    /// Whether everything so far holds in all worlds or in none.
    pub(super) fn is_flat(&self) -> bool {
        self.0.len() == 2
    }

    pub(super) fn context(&self, worlds: Worlds) -> &Context {
        &self.0[worlds.0 as usize]
    }

    pub(super) fn number(&mut self, context: Context) -> Worlds {
        match context {
            _ if context.is_empty() => Worlds::NONE,
            _ if context.is_everywhere() => Worlds::ALL,
            _ => Worlds(u32::try_from(self.0.insert_full(context).0).unwrap_or(u32::MAX)),
        }
    }

    pub(super) fn add(&mut self, worlds: &mut Worlds, more: &Context) -> Result<()> {
        *worlds = if more.is_everywhere() {
            Worlds::ALL
        } else {
            self.number(self.context(*worlds).union(more)?)
        };
        Ok(())
    }

    pub(super) fn remove(&mut self, worlds: &mut Worlds, less: &Context) -> Result<()> {
        *worlds = self.number(self.context(*worlds).difference(less)?);
        Ok(())
    }

    /// The worlds of the first that the second lacks.
    pub(super) fn difference(&mut self, worlds: Worlds, less: Worlds) -> Result<Worlds> {
        if less == Worlds::NONE {
            return Ok(worlds);
        }
        Ok(self.number(self.context(worlds).difference(self.context(less))?))
    }
}
