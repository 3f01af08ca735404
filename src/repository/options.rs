//! Who writes, why, and on what terms.

use std::sync::Arc;

use chrono::{DateTime, Utc};

use crate::access::{User, check_text};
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
/// let options = WriteOptions::by("nightly-import").message("Sync the catalog").expect(Uid::new(41));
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
    pub(super) preview: Option<usize>,
    pub(super) fetch: Option<Arc<dyn Fetch>>,
    pub(super) idempotency_key: Option<String>,
    pub(super) fingerprint: Vec<u8>,
    /// Whose roles decide which other repositories the write may read.
    pub(super) caller: Option<User>,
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
            preview: None,
            fetch: None,
            idempotency_key: None,
            fingerprint: Vec::new(),
            caller: None,
        }
    }

    /// A write recorded under this user's name, which imports ontologies only from repositories
    /// that they may read in whole.
    pub fn on_behalf_of(user: &User) -> Self {
        Self { caller: Some(user.clone()), ..Self::by(&user.name) }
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

    /// Lists up to so many of the update's explicit changes in its outcome. Without this, only the
    /// dry run of a merge lists any, and then all.
    pub fn preview(self, most: usize) -> Self {
        Self { preview: Some(most), ..self }
    }

    /// Makes an update apply at most once, however often and from wherever it is sent. The key is
    /// stored in the update's own transaction, and kept for 30 days for this user and branch.
    ///
    /// A retry does nothing, and fails with [`ErrorKind::Repeated`]:
    ///
    /// ```no_run
    /// # async fn nightly(main: kcs::Branch, import: kcs::Import) -> kcs::Result<()> {
    /// let options = kcs::WriteOptions::by("importer").idempotency_key("catalog of 2024-03-01");
    /// let outcome = main.import(import, options).await.or_else(kcs::Error::into_outcome)?;
    /// # Ok(())
    /// # }
    /// ```
    pub fn idempotency_key(self, key: impl Into<String>) -> Self {
        Self { idempotency_key: Some(key.into()), ..self }
    }

    /// Says what the idempotency key stands for, such as by a hash of a request. A write with the
    /// same key and another fingerprint is refused, not taken for a retry.
    pub fn fingerprint(self, fingerprint: impl Into<Vec<u8>>) -> Self {
        Self { fingerprint: fingerprint.into(), ..self }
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
        if let Some(key) = &self.idempotency_key {
            check_text("the idempotency key", key)?;
            if key.is_empty() {
                return Err(Error::invalid("the idempotency key is empty"));
            }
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
