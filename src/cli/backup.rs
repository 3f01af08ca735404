//! `dump` and `restore`

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::Args;

use super::destination::Destination;
use super::failure::{Failure, Result, Status};
use super::session::Session;
use super::write;
use crate::json;

#[derive(Args)]
pub(super) struct Dump {
    /// The file to write, gzipped if it ends in .gz [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Dump {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        if self.output.as_ref().is_none_or(|path| path.as_os_str() == "-")
            && std::io::stdout().is_terminal()
        {
            return Err(
                Failure::new(Status::Usage, "a dump is not text").with_hint("name a file with -o")
            );
        }
        let repository = session.repository().await?;
        Destination::open(self.output.as_deref())?.fill(repository.dump()).await
    }
}

#[derive(Args)]
pub(super) struct Restore {
    /// The dump, or - for standard input. It becomes the repository that --repo names
    file: PathBuf,
}

impl Restore {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let dump = write::source(&self.file)?;
        let repository = session.database().await?.restore(&session.globals.repo, dump).await?;
        let branches = repository.branches().await?;
        let heads: Vec<_> =
            branches.iter().map(|branch| format!("{}@{}", branch.name, branch.head)).collect();
        session.out.item(
            || json::Restored::of(repository.name(), &branches),
            |_| format!("Restored the repository {}: {}", repository.name(), heads.join(", ")),
        )
    }
}
