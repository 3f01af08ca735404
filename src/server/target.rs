//! A request to one repository: which branch and state it means, and what its caller may do there.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};

use axum::body::Bytes;
use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::request::Parts;
use axum::response::IntoResponse;

use super::app::{App, locked};
use super::call::{Call, authenticate, token};
use super::parameters::parameters;
use super::problem::{Problem, Result};
use super::streaming;
use super::turns::Turn;
use crate::access::Role;
use crate::context::{Dimension, World};
use crate::model::parse_address;
use crate::repository::Admitted;
use crate::when::When;
use crate::{Branch, Export, Prefixes, Repository, Revision, State, Statements, Stream};

parameters! {
    pub(super) struct At {
        /// The state to read, in place of the one that the path names.
        at: Revision,
    }
}

parameters! {
    pub(super) struct InWorld {
        /// Reads the snapshot in this world, such as `lang=en, valid=2024-03-01`. A time that it
        /// leaves out is the present, and any other dimension has any value.
        world: String,
    }
}

parameters! {
    pub(super) struct Origins {
        /// Which statements to read.
        statements: Statements,
        /// True for all statements, and false for the explicit ones.
        infer: bool,
    }
}

pub(super) struct Target {
    call: Call,
    /// As the rules leave it to the caller.
    pub(super) repository: Repository,
    pub(super) role: Role,
    pub(super) branch: Branch,
    /// What the path has after `@`.
    revision: Revision,
    /// The head as the request found it, which is good for one read before any write.
    head: Mutex<Option<State>>,
    turn: Option<Turn>,
}

macro_rules! callers {
    ($($role:ident),+) => {$(
        /// A [`Target`] whose caller has this role, or a higher one.
        pub(super) struct $role(pub(super) Target);

        impl FromRequestParts<Arc<App>> for $role {
            type Rejection = Problem;

            async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self> {
                let target = Target::open(parts, app).await?;
                target.require(Role::$role).map(|()| Self(target))
            }
        }
    )+};
}

callers!(Reader, Writer, Admin);

impl Deref for Target {
    type Target = Call;

    fn deref(&self) -> &Call {
        &self.call
    }
}

impl DerefMut for Target {
    fn deref_mut(&mut self) -> &mut Call {
        &mut self.call
    }
}

async fn admit(parts: &mut Parts, app: &Arc<App>) -> Option<Admitted> {
    let token = token(&parts.headers).filter(|_| app.server.anyone.is_none())?;
    let segments = RawPathParams::from_request_parts(parts, app).await.ok()?;
    let (name, branch, _) =
        parse_address(segments.iter().find(|(name, _)| *name == "id")?.1).ok()?;
    app.admit(&name, &branch, &token).await
}

impl Target {
    /// Opens what `{id}` names.
    async fn open(parts: &mut Parts, app: &Arc<App>) -> Result<Self> {
        let admitted = admit(parts, app).await;
        let call = match &admitted {
            Some(admitted) => Call::by(admitted.user.clone(), parts, app).await?,
            None => Call::from_request_parts(parts, app).await?,
        };
        let (name, branch, revision) = parse_address(call.segment("id"))?;
        let ((repository, role), head) = match admitted {
            Some(Admitted { repository, role, head, .. }) => ((repository, role), Some(head)),
            None => (app.open(&name, &call.user).await?, None),
        };
        let (branch, head) = (repository.branch(&branch), Mutex::new(head));
        Ok(Self { call, repository, role, branch, revision, head, turn: None })
    }

    /// Checks the credentials and the rights again, for a response that goes on for long.
    pub(super) async fn reopen(&mut self) -> Result<()> {
        let user = authenticate(&self.app, &self.headers).await?;
        (self.repository, self.role) = self.app.open(self.repository.name(), &user).await?;
        self.branch = self.repository.branch(self.branch.name());
        self.head = Mutex::default();
        Ok(())
    }

    pub(super) fn require(&self, role: Role) -> Result<()> {
        if self.role >= role {
            return Ok(());
        }
        let (user, name) = (&self.user.name, self.repository.name());
        Err(Problem::forbidden(format!(
            "this needs the role {role} in '{name}', and '{user}' has the role {}",
            self.role
        )))
    }

    /// Refuses a path that names a part, for what is done to a repository as a whole.
    pub(super) fn require_whole(&self) -> Result<()> {
        if self.segment("id") == self.repository.name().as_str() {
            return Ok(());
        }
        Err(Problem::invalid("this is about a whole repository, so name no branch and no state"))
    }

    /// The URL of the repository as a whole, in the RDF4J protocol.
    pub(super) fn repository_url(&self) -> String {
        format!("{}/repositories/{}", self.base(), self.repository.name())
    }

    pub(super) fn revision(&self) -> Result<Revision> {
        Ok(self.read::<At>()?.at.unwrap_or_else(|| self.revision.clone()))
    }

    /// The state that the request is about. The response names it.
    pub(super) async fn state(&mut self) -> Result<State> {
        self.state_at(&self.revision()?).await
    }

    pub(super) async fn state_at(&mut self, revision: &Revision) -> Result<State> {
        self.begin_reading().await?;
        let head = locked(&self.head).take().filter(|_| *revision == Revision::HEAD);
        let state = match head {
            Some(head) => head,
            None => self.branch.at(revision).await?,
        };
        self.name_state(state.uid());
        Ok(state.when(self.world().await?, State::in_world))
    }

    pub(super) async fn world(&self) -> Result<Option<World>> {
        let Some(text) = self.read::<InWorld>()?.world else { return Ok(None) };
        Ok(Some(self.branch.dimensions().await?.world(&text)?))
    }

    /// For what would otherwise be done in other worlds than the caller means.
    pub(super) fn refuse_world(&self, what: &str) -> Result<()> {
        if !self.parameters.has("world") {
            return Ok(());
        }
        Err(Problem::invalid(format!("{what} takes no parameter 'world'")).with_hint(
            "to write in some worlds, use VALID in SPARQL, or the parameter 'context' of /api",
        ))
    }

    /// The head may be about to move.
    pub(super) fn forget_head(&self) {
        locked(&self.head).take();
    }

    /// Waits for a turn, which lasts until the response has been read from the database.
    pub(super) async fn begin_reading(&mut self) -> Result<()> {
        if self.turn.is_none() {
            self.turn = Some(self.app.turns.read().await?);
        }
        Ok(())
    }

    pub(super) fn end_reading(&mut self) {
        self.turn = None;
    }

    pub(super) async fn prefixes_of(&self, state: &State) -> Result<Prefixes> {
        Ok(self.repository.branch(state.branch()).prefixes().await?)
    }

    pub(super) fn statements(&self, default: Statements) -> Result<Statements> {
        let Origins { statements, infer } = self.read()?;
        let inferring = |infer| if infer { Statements::All } else { Statements::Explicit };
        Ok(statements.or(infer.map(inferring)).unwrap_or(default))
    }

    /// Answers with a document that is read from the database as it is sent.
    pub(super) async fn stream<T: Into<Bytes> + 'static>(
        mut self,
        media_type: &str,
        pieces: Stream<'static, T>,
    ) -> Result {
        self.begin_reading().await?;
        streaming::respond(media_type, pieces, self.turn).await
    }

    /// Answers with an export, and names the dimensions along which it flattens contexts.
    pub(super) async fn export(self, media_type: &str, state: &State, export: Export) -> Result {
        let flattened = state.flattened_by(&export).await?;
        let names: Vec<_> = flattened.iter().map(Dimension::name).collect();
        let warning = (!names.is_empty()).then(|| [("kcs-flattened", names.join(", "))]);
        Ok((warning, self.stream(media_type, state.export(export)).await?).into_response())
    }
}
