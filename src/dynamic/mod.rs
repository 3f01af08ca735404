//! Dynamic properties: values that are worked out from the data when they are read.
//!
//! The value of a `dp:` statement is an expression in XPath or SPARQL, and a `dis:` statement
//! names a step or a function for others to use. An [`Evaluator`] turns a [`Model`] into its
//! [`Output`], which has `dpResult:x` with the value in place of each `dp:x`.
//!
//! ```no_run
//! use kcs::dynamic::{Evaluator, Model};
//!
//! # async fn report(main: kcs::Branch) -> kcs::Result<()> {
//! let evaluator = Evaluator::default().worker("/usr/local/bin/kcs");
//! let model = Model::state(main.at(&"2024-03-31".parse()?).await?).await?;
//! for property in evaluator.evaluate(model).await?.properties() {
//!     println!("{} {} {:?}", property.subject, property.result, property.values);
//! }
//! # Ok(())
//! # }
//! ```
//!
//! SPARQL on a state runs in PostgreSQL. Everything else runs in a child process, the
//! [worker](Evaluator::worker), which can be limited and killed, and needs the feature `xpath`.

#[cfg(feature = "xpath")]
mod address;
#[cfg(feature = "xpath")]
mod child;
#[cfg(feature = "xpath")]
mod delegate;
mod document;
mod evaluator;
mod model;
mod names;
mod output;
mod prefixes;
#[cfg(feature = "xpath")]
mod protocol;
mod series;
mod sparql;
#[cfg(feature = "xpath")]
mod worker;

pub use evaluator::Evaluator;
pub use model::Model;
pub use output::{Output, Property};
pub use series::{Sample, Series};
#[cfg(feature = "xpath")]
pub use worker::{WORKER_ARGUMENT, work};
