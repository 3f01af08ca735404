//! Who writes, why, and on what terms.

use std::sync::Arc;

use chrono::{DateTime, Utc};

use crate::model::{AuditAction, BranchName, Fetch, LabelName, Losses, Uid};
use crate::store::audit::NewEntry;
use crate::{Error, ErrorKind, Result};

const LONGEST_USER: usize = 256;
const LONGEST_MESSAGE: usize = 1 << 20;

/// How to record a write, and when not to make it.
///
/// ```
/// use kcs::{Uid, WriteOptions};
///
/// let options = WriteOptions::by("nightly-import").message("Sync the catalogue").expect(Uid::new(41));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct WriteOptions {
    pub(super) user: String,
    pub(super) message: String,
    pub(super) time: Option<DateTime<Utc>>,
    pub(super) expect: Option<Uid>,
    pub(super) label: Option<LabelName>,
    pub(super) dry_run: bool,
    pub(super) fetch: Option<Arc<dyn Fetch>>,
}

impl WriteOptions {
    /// A write recorded under this user's name.
    pub fn by(user: impl Into<String>) -> Self {
        Self {
            user: user.into(),
            message: String::new(),
            time: None,
            expect: None,
            label: None,
            dry_run: false,
            fetch: None,
        }
    }

    /// Says why.
    pub fn message(self, message: impl Into<String>) -> Self {
        Self { message: message.into(), ..self }
    }

    /// Files the update under an earlier time, to replay an existing history. It cannot be before
    /// the previous update's, and the true time is recorded too.
    pub fn time(self, time: DateTime<Utc>) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Fails with [`ErrorKind::Conflict`] unless the branch's head is this state.
    pub fn expect(self, head: Uid) -> Self {
        Self { expect: Some(head), ..self }
    }

    /// Labels the state that the update leads to, or the head if nothing changes.
    pub fn label(self, label: LabelName) -> Self {
        Self { label: Some(label), ..self }
    }

    /// Does all the work and reports it, but stores nothing.
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }

    /// Lets this write download the imported ontologies that it needs, from wherever the data says.
    /// Do not set it for data from people who may not use your network.
    pub fn fetch_imports(self, fetch: Arc<dyn Fetch>) -> Self {
        Self { fetch: Some(fetch), ..self }
    }

    /// Refuses what could not be recorded.
    pub(super) fn check(&self) -> Result<()> {
        if self.user.trim().is_empty() {
            return Err(Error::invalid("the user's name is empty"));
        }
        for (what, text, limit) in
            [("user's name", &self.user, LONGEST_USER), ("message", &self.message, LONGEST_MESSAGE)]
        {
            if text.len() > limit {
                return Err(Error::limit(format!(
                    "the {what} is longer than the limit of {limit} bytes"
                )));
            }
            if text.contains('\0') {
                return Err(Error::invalid(format!("the {what} contains U+0000")));
            }
        }
        Ok(())
    }

    pub(super) fn check_head(&self, head: Uid) -> Result<()> {
        match self.expect {
            Some(expected) if expected != head => Err(Error::new(
                ErrorKind::Conflict,
                format!("the head is {head}, not the expected {expected}"),
            )
            .with_hint("nothing was stored; look at what has changed, and try again")),
            _ => Ok(()),
        }
    }

    pub(super) fn audit_entry<'a>(
        &'a self,
        action: AuditAction,
        branch: Option<&'a BranchName>,
        detail: &'a str,
        losses: Losses,
    ) -> NewEntry<'a> {
        NewEntry { user: &self.user, action, branch, detail, reason: &self.message, losses }
    }
}
