//! Dimensions, worlds, and the algebra of sets of worlds. Nothing here does I/O.
//!
//! A [`World`] gives each [`Dimension`] a value. A [`Context`] is the set of worlds in which a
//! statement holds, and is written as a specifier.
//!
//! ```
//! use kcs::context::{Dimension, Dimensions, Domain};
//!
//! # fn main() -> kcs::Result<()> {
//! let mut dimensions = Dimensions::default();
//! dimensions.add(Dimension::new("valid", Domain::Date)?)?;
//! dimensions.add(Dimension::new("customer", "{student, library}".parse()?)?)?;
//!
//! let offer = dimensions.context("[customer=student, valid in {2020..now}]")?;
//! let left = offer.difference(&dimensions.context("[valid >= 2024-07]")?)?;
//! assert_eq!(left.to_string(), "[customer=student, valid in {2020-01-01..2024-06-30}]");
//! assert!(left.holds_in(&dimensions.world("valid=2022-02-02")?));
//! # Ok(())
//! # }
//! ```

mod algebra;
mod dimension;
mod dimensions;
mod interval;
mod lists;
mod parse;
mod print;
mod set;
mod specifiers;
#[cfg(test)]
mod tests;
mod value;
mod world;

pub(crate) use algebra::Union;
pub use dimension::{Dimension, Domain};
pub use dimensions::Dimensions;
pub use interval::Interval;
pub(crate) use lists::{regions, subtract, unite, unite_sorted};
pub use set::Context;
pub(crate) use specifiers::Specifiers;
pub use value::Value;
pub use world::World;

/// The place of a value along its dimension: a position in the list, the integer itself, or days or
/// microseconds since 1970.
///
/// A dimension's first value also takes all points below it, and its last all points above. So
/// every dimension is the whole line, and the algebra need not know where one ends.
pub(crate) type Point = i64;
