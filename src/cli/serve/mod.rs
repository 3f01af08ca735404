//! Commands for the server and its users.

mod access;
#[cfg(feature = "server")]
mod listen;
mod users;

use clap::Subcommand;

use super::failure::Result;
use super::session::Session;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Serve all repositories over HTTP
    #[cfg(feature = "server")]
    Serve(listen::Serve),
    /// Manage the server's users
    #[command(subcommand)]
    User(users::User),
    /// Manage the tokens that users sign in with
    #[command(subcommand)]
    Token(users::Token),
    /// Manage the repository's roles, and its rules that hide and protect statements
    #[command(subcommand)]
    Access(access::Access),
}

impl Command {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        match self {
            #[cfg(feature = "server")]
            Self::Serve(command) => command.run(session).await,
            Self::User(command) => command.run(session).await,
            Self::Token(command) => command.run(session).await,
            Self::Access(command) => command.run(session).await,
        }
    }
}
