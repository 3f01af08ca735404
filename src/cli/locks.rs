//! `lock`, `unlock` and `locks`

use clap::Args;
use futures_util::TryStreamExt;
use serde::Serialize;

use super::failure::{Failure, Result, Status};
use super::options::{Changing, Terms};
use super::output::{row, summary};
use super::session::Session;
use crate::model::syntax::{counted, printable};
use crate::time::show_time;
use crate::{Pattern, Prefixes, Uid, json};

/// Statements to act on. It takes a flag to mean all of them.
#[derive(Args)]
struct Selection {
    #[command(flatten)]
    terms: Terms,
    /// All statements of the branch
    #[arg(long, conflicts_with_all = ["subject", "predicate", "object", "graph"])]
    all: bool,
}

impl Selection {
    fn pattern(&self, prefixes: &Prefixes) -> Result<Pattern> {
        let pattern = self.terms.pattern(prefixes)?;
        if pattern == Pattern::any() && !self.all {
            let message = "say which statements: with -s, -p, -o and -g, or with --all";
            return Err(Failure::new(Status::Usage, message));
        }
        Ok(pattern)
    }
}

#[derive(Args)]
pub(super) struct Lock {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    changing: Changing,
}

impl Lock {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let branch = session.branch().await?;
        let pattern = self.selection.pattern(&branch.prefixes().await?)?;
        let count = branch.lock(pattern, self.changing.options(session)).await?;
        report("locked", json::Locked::of, count, &self.changing, session).await
    }
}

#[derive(Args)]
pub(super) struct Unlock {
    #[command(flatten)]
    selection: Selection,
    /// Break other users' locks too; the audit log records it
    #[arg(long, alias = "break")]
    force: bool,
    #[command(flatten)]
    changing: Changing,
}

impl Unlock {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let (branch, options) = (session.branch().await?, self.changing.options(session));
        let pattern = self.selection.pattern(&branch.prefixes().await?)?;
        let count = if self.force {
            branch.break_locks(pattern, options).await?
        } else {
            branch.unlock(pattern, options).await?
        };
        report("unlocked", json::Unlocked::of, count, &self.changing, session).await
    }
}

pub(super) async fn list(terms: &Terms, session: &mut Session) -> Result {
    let branch = session.branch().await?;
    let prefixes = branch.prefixes().await?;
    let mut locks = branch.locks(terms.pattern(&prefixes)?);
    while let Some(lock) = locks.try_next().await? {
        let crate::Lock { quad, user, message, created, .. } = &lock;
        session.out.item(
            || json::Lock::of(&lock),
            |_| {
                row([
                    show_time(*created),
                    printable(user).into_owned(),
                    prefixes.show_quad(quad),
                    summary(message),
                ])
            },
        )?;
    }
    Ok(())
}

async fn report<J: Serialize>(
    done: &str,
    shape: fn(u64, Uid, bool) -> J,
    count: u64,
    changing: &Changing,
    session: &mut Session,
) -> Result {
    let head = session.branch().await?.head().await?.uid();
    let statements = counted(count, "statement");
    session.out.item(
        || shape(count, head, changing.dry_run),
        |_| {
            if changing.dry_run {
                format!("Dry run: {statements} would be {done}")
            } else {
                format!("{statements} {done}")
            }
        },
    )
}
