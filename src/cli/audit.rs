//! `audit` and `verify`

use super::failure::{Failure, Result, Status};
use super::output::{row, summary};
use super::session::Session;
use crate::model::syntax::printable;
use crate::time::show_time;
use crate::{AuditAction, AuditEntry, json};

pub(super) async fn list(session: &mut Session) -> Result {
    for entry in session.repository().await?.audit().await? {
        let AuditEntry { user, action, branch, detail, reason, .. } = &entry;
        let branch = branch.as_ref().map_or(String::new(), |branch| format!(" on {branch}"));
        let lost = if matches!(action, AuditAction::CreateBranch | AuditAction::BreakLocks) {
            String::new()
        } else {
            format!("; {} removed", entry.losses)
        };
        let what = format!("{action}{branch}: {}{lost}", printable(detail));
        session.out.item(
            || json::AuditEntry::of(&entry),
            |_| row([show_time(entry.time), printable(user).into_owned(), what, summary(reason)]),
        )?;
    }
    Ok(())
}

pub(super) async fn verify(session: &mut Session) -> Result {
    let faults = session.repository().await?.verify().await?;
    session.out.item(
        || json::Verdict::of(&faults),
        |_| {
            let lines: Vec<_> = faults
                .iter()
                .map(|fault| format!("{}: {}", fault.invariant, printable(&fault.detail)))
                .collect();
            if lines.is_empty() { "Every invariant holds".to_owned() } else { lines.join("\n") }
        },
    )?;
    let mut broken: Vec<_> = faults.iter().map(|fault| fault.invariant.as_str()).collect();
    broken.sort_unstable();
    broken.dedup();
    if broken.is_empty() {
        return Ok(());
    }
    Err(Failure::new(
        Status::Refused,
        format!("the repository is damaged; broken invariants: {}", broken.join(", ")),
    )
    .with_hint("kcs never writes this, so look for changes made through SQL, and restore a dump"))
}
