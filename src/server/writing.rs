//! The terms on which a request writes, and its turn to do so.

use axum::http::StatusCode;
use chrono::{DateTime, Utc};
use sha2::Digest;

use super::parameters::parameters;
use super::problem::{Problem, Result};
use super::target::Target;
use super::turns::Turn;
use crate::when::When;
use crate::{Error, ErrorKind, LabelName, Outcome, Revision, Uid, WriteOptions};

const LONGEST_PREVIEW: usize = 10_000;

parameters! {
    pub(super) struct Changing {
        /// Says why.
        message: String,
        /// Reports what would change, and stores nothing.
        dry_run: bool,
        /// Fails with 409 unless the head is this state. `If-Match` does the same, with 412.
        expect: Uid,
    }
}

parameters! {
    pub(super) struct Updating {
        /// Files the update under this past ISO date or time, to replay a history.
        time: DateTime<Utc>,
        /// Labels the resulting state.
        label: LabelName,
        /// Lists up to so many of the update's changes in the outcome, and at most 10,000.
        preview: u32,
    }
}

impl Target {
    pub(super) async fn drop_repository(&self) -> Result<StatusCode> {
        self.require_server_admin()?;
        self.require_whole()?;
        self.refuse_terms("dropping a repository")?;
        self.database().drop_repository(self.repository.name()).await?;
        Ok(StatusCode::NO_CONTENT)
    }

    pub(super) fn require_head(&self) -> Result<()> {
        if self.revision()? == Revision::HEAD {
            return Ok(());
        }
        Err(Problem::new(StatusCode::METHOD_NOT_ALLOWED, "a past state is read-only")
            .with_hint("write to the head, or make a branch from that state"))
    }

    /// Prefixes belong to the head, and changing them is no update.
    pub(super) fn check_prefix_change(&self) -> Result<()> {
        self.require_head()?;
        self.refuse_terms("a change of prefixes")
    }

    pub(super) fn is_dry_run(&self) -> Result<bool> {
        Ok(self.read::<Changing>()?.dry_run.unwrap_or_default())
    }

    /// The terms of the request's write, which must be to the head.
    pub(super) fn options(&self) -> Result<WriteOptions> {
        self.require_head()?;
        self.terms()
    }

    /// The request must have read its body, which is part of what an idempotency key stands for.
    pub(super) fn terms(&self) -> Result<WriteOptions> {
        self.refuse_world("a write")?;
        let (Changing { message, dry_run, expect }, Updating { time, label, preview }) =
            (self.read()?, self.read()?);
        if expect.zip(self.if_match()?).is_some_and(|(one, other)| one != other) {
            return Err(Problem::invalid(
                "If-Match and the parameter 'expect' name different states",
            ));
        }
        if self.headers.contains_key("if-none-match") {
            return Err(Problem::invalid("this write takes no If-None-Match")
                .with_hint("PUT and POST of a graph take If-None-Match: *"));
        }
        Ok(WriteOptions::on_behalf_of(&self.user)
            .message(message.unwrap_or_default())
            .dry_run(dry_run.unwrap_or_default())
            .when(self.if_match()?.or(expect), WriteOptions::expect)
            .when(time, WriteOptions::time)
            .when(label, WriteOptions::label)
            .when(preview.map(|most| LONGEST_PREVIEW.min(most as usize)), WriteOptions::preview)
            .when(self.idempotency_key()?, WriteOptions::idempotency_key)
            .fingerprint(self.fingerprint.clone().finalize().as_slice()))
    }

    pub(super) fn idempotency_key(&self) -> Result<Option<&str>> {
        Ok(self.header("idempotency-key")?.map(|key| key.trim_matches('"')))
    }

    /// For a write that has no use for the terms of an update, and must not seem to keep to them.
    pub(super) fn refuse_terms(&self, what: &str) -> Result<()> {
        let parameters = ["dry_run", "expect", "message", "label", "time"].into_iter();
        let headers = ["if-match", "if-none-match"].into_iter();
        let mut given = parameters
            .filter(|name| self.parameters.has(name))
            .chain(headers.filter(|name| self.headers.contains_key(*name)));
        match given.next() {
            Some(name) => Err(Problem::invalid(format!("{what} takes no '{name}'"))),
            None => Ok(()),
        }
    }

    /// Does a write when its turn comes.
    pub(super) async fn write<T>(&self, work: impl Future<Output = crate::Result<T>>) -> Result<T> {
        let turn = self.turn_to_write().await?;
        let done = Box::pin(work).await;
        drop(turn);
        match done {
            Ok(result) => Ok(result),
            Err(error) => Err(self.refusal(error).await?),
        }
    }

    async fn turn_to_write(&self) -> Result<[Turn; 2]> {
        let turn = self.app.turns.write(self.repository.name(), self.branch.name()).await?;
        self.forget_head();
        Ok(turn)
    }

    /// A conflict is a failed precondition if the head is not the one that `If-Match` names.
    async fn refusal(&self, error: Error) -> Result<Problem> {
        if let Some(expected) = self.if_match()?
            && error.kind() == ErrorKind::Conflict
            && let head = self.branch.head().await?.uid()
            && head != expected
        {
            self.name_state(head);
            return Ok(Problem::new(StatusCode::PRECONDITION_FAILED, error));
        }
        Ok(error.into())
    }

    /// Makes an update. For a retry, this gives the outcome of the first attempt.
    pub(super) async fn update(
        &self,
        work: impl Future<Output = crate::Result<Outcome>>,
    ) -> Result<Outcome> {
        let outcome = self.write(async { work.await.or_else(Error::into_outcome) }).await?;
        self.announce(&outcome);
        Ok(outcome)
    }

    /// Names the state that a write led to, and wakes the followers of feeds.
    pub(super) fn announce(&self, outcome: &Outcome) {
        self.name_state(outcome.uid);
        self.app.updated.notify_waiters();
    }

    pub(super) fn if_match(&self) -> Result<Option<Uid>> {
        let Some(tag) = self.header("if-match")?.filter(|tag| *tag != "*") else { return Ok(None) };
        // A proxy that compresses makes the tag weak.
        let uid = tag.trim_start_matches("W/").trim_matches('"').parse();
        uid.map(Some).map_err(|_| Problem::invalid("If-Match must be one ETag, such as \"7\""))
    }
}
