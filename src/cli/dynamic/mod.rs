//! Commands for dynamic properties.

mod evaluate;
mod options;
mod series;

use clap::Subcommand;
#[cfg(feature = "server")]
pub(super) use options::Serving;

use super::failure::Result;
use super::session::Session;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Compute the dynamic properties of a file or a state
    Evaluate(evaluate::Evaluate),
    /// List a dynamic property's values across a range of states
    Series(series::Series),
    #[cfg(feature = "xpath")]
    #[command(name = crate::dynamic::WORKER_ARGUMENT, hide = true)]
    Worker,
}

impl Command {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        match self {
            Self::Evaluate(command) => Box::pin(command.run(session)).await,
            Self::Series(command) => Box::pin(command.run(session)).await,
            #[cfg(feature = "xpath")]
            Self::Worker => crate::dynamic::work(),
        }
    }
}
