//! Reading the same specifiers again and again, as the rows of a state bring them.

use rustc_hash::FxHashMap;

use super::{Context, Dimensions};
use crate::Result;

/// How many bytes of specifiers are remembered.
const MOST_REMEMBERED: usize = 8 << 20;

/// The specifiers that were read lately, all over the same dimensions.
#[derive(Default)]
pub(crate) struct Specifiers {
    known: FxHashMap<String, Context>,
    bytes: usize,
}

impl Specifiers {
    pub(crate) fn read(&mut self, dimensions: &Dimensions, specifier: &str) -> Result<Context> {
        if let Some(context) = self.known.get(specifier) {
            return Ok(context.clone());
        }
        if self.bytes > MOST_REMEMBERED {
            *self = Self::default();
        }
        let context = dimensions.context(specifier)?;
        self.bytes += specifier.len();
        self.known.insert(specifier.to_owned(), context.clone());
        Ok(context)
    }
}
