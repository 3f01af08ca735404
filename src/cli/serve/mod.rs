//! Commands for the server and its users.

use clap::Subcommand;

use super::failure::Result;
use super::session::Session;

#[derive(Subcommand)]
pub(super) enum Command {}

impl Command {
    #[allow(clippy::unused_async)]
    pub(super) async fn run(self, _: &mut Session) -> Result {
        match self {}
    }
}
