//! A request whose caller is known.

use std::sync::{Arc, Mutex, OnceLock};

use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::{Digest, Sha256};

use super::app::{App, locked};
use super::parameters::{Group, Parameters};
use super::problem::{Problem, Result};
use crate::access::{Role, User};
use crate::{Database, ErrorKind, RepositoryName, Uid};

/// What a request's handler finds out for its log entry and its headers.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) user: OnceLock<String>,
    /// The state that the response is about.
    pub(super) uid: Mutex<Option<Uid>>,
    /// For the response, unless it is a problem.
    pub(super) headers: Mutex<HeaderMap>,
}

pub(super) struct Call {
    pub(super) app: Arc<App>,
    pub(super) user: User,
    pub(super) uri: Uri,
    pub(super) headers: HeaderMap,
    pub(super) parameters: Parameters,
    /// Of the request and as much of its body as has been read, to tell a retry by.
    pub(super) fingerprint: Sha256,
    segments: Vec<(String, String)>,
    notes: Arc<Notes>,
}

impl FromRequestParts<Arc<App>> for Call {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self> {
        Self::by(authenticate(app, &parts.headers).await?, parts, app).await
    }
}

impl Call {
    pub(super) async fn by(user: User, parts: &mut Parts, app: &Arc<App>) -> Result<Self> {
        let notes = parts.extensions.get::<Arc<Notes>>().cloned().unwrap_or_default();
        notes.user.get_or_init(|| user.name.clone());
        let segments =
            RawPathParams::from_request_parts(parts, app).await.map_err(Problem::invalid)?;
        let mut parameters = Parameters::default();
        parameters.extend(parts.uri.query().unwrap_or_default())?;
        Ok(Self {
            app: app.clone(),
            user,
            uri: parts.uri.clone(),
            headers: parts.headers.clone(),
            parameters,
            fingerprint: Sha256::new_with_prefix(format!("{} {}\n", parts.method, parts.uri)),
            segments: segments.iter().map(|(name, text)| (name.into(), text.into())).collect(),
            notes,
        })
    }

    pub(super) fn database(&self) -> &Database {
        &self.app.server.database
    }

    /// The repositories in which the caller has a role. One of another format is left out.
    pub(super) async fn repositories(&self) -> Result<Vec<(RepositoryName, Role)>> {
        let mut roles = Vec::new();
        for name in self.database().repositories().await? {
            match self.app.open(&name, &self.user).await {
                Ok((_, role)) => roles.push((name, role)),
                Err(error) if error.kind() == ErrorKind::Unavailable => return Err(error.into()),
                Err(_) => {}
            }
        }
        Ok(roles)
    }

    /// What stands in the path for `{name}` of the route.
    pub(super) fn segment(&self, name: &str) -> &str {
        self.segments.iter().find(|(other, _)| other == name).map_or("", |(_, text)| text)
    }

    pub(super) fn read<G: Group>(&self) -> Result<G> {
        G::read(&self.parameters)
    }

    pub(super) fn header(&self, name: &str) -> Result<Option<&str>> {
        let text = self.headers.get(name).map(|value| value.to_str()).transpose();
        text.map_err(|_| Problem::invalid(format!("the header {name} is not ASCII")))
    }

    /// The server's URL as the client knows it, without a slash at its end.
    pub(super) fn base(&self) -> String {
        self.app.server.public_url.clone().unwrap_or_else(|| {
            let host = super::sites::host(&self.headers);
            format!("http://{}", host.as_ref().map_or("localhost", |host| host.as_str()))
        })
    }

    /// Makes the response name a state, in `KCS-UID` and `ETag`.
    pub(super) fn name_state(&self, uid: Uid) {
        *locked(&self.notes.uid) = Some(uid);
    }

    /// Gives the response a header, if the request succeeds.
    pub(super) fn add_header(&self, name: &'static str, value: &str) {
        if let Ok(value) = value.parse() {
            locked(&self.notes.headers).append(name, value);
        }
    }

    /// Refuses all but the admins of the whole server.
    pub(super) fn require_server_admin(&self) -> Result<()> {
        if self.user.is_admin {
            return Ok(());
        }
        Err(Problem::forbidden(format!("'{}' is not an admin of the server", self.user.name)))
    }
}

/// The user whom a request's credentials stand for at this moment.
pub(super) async fn authenticate(app: &App, headers: &HeaderMap) -> Result<User> {
    if let Some(anyone) = &app.server.anyone {
        return Ok(anyone.clone());
    }
    let unauthorized = |detail| Problem::new(StatusCode::UNAUTHORIZED, detail);
    let token = token(headers).ok_or_else(|| {
        unauthorized("this needs a token")
            .with_hint("send it as `Authorization: Bearer TOKEN`, or as the password of Basic")
    })?;
    let user = app.server.database.authenticate(&token).await?;
    user.ok_or_else(|| unauthorized("the token is unknown, revoked or expired"))
}

pub(super) fn token(headers: &HeaderMap) -> Option<String> {
    bearer(headers).map(str::to_owned).or_else(|| password(headers))
}

pub(super) fn bearer(headers: &HeaderMap) -> Option<&str> {
    credentials(headers, "bearer")
}

/// The token alone says who the caller is, so any name may stand before it.
fn password(headers: &HeaderMap) -> Option<String> {
    let pair = BASE64_STANDARD.decode(credentials(headers, "basic")?).ok()?;
    Some(String::from_utf8_lossy(&pair).rsplit_once(':')?.1.to_owned())
}

fn credentials<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (given, rest) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    given.eq_ignore_ascii_case(scheme).then(|| rest.trim())
}
