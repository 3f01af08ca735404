//! Builders with optional parts.

/// Applies a builder's method if there is a value for it.
pub(crate) trait When: Sized {
    /// Calls `set` with the value, if there is one.
    #[must_use]
    fn when<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<T> When for T {}
