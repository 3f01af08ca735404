//! The change feed. It is read from the history, so any instance can resume it at any UID.

use std::convert::Infallible;
use std::fmt::Write;
use std::pin::pin;
use std::time::{Duration, Instant};

use async_stream::{stream, try_stream};
use axum::body::Body;
use axum::http::StatusCode;
use chrono::Utc;
use futures_util::{Stream, StreamExt, TryStreamExt};
use oxrdf::Literal;
use serde_json::json;
use tokio::time::timeout;
use utoipa_axum::routes;
use uuid::Uuid;

use super::Api;
use crate::context::World;
use crate::error::excerpt;
use crate::server::media::{PATCH, negotiate};
use crate::server::parameters::parameters;
use crate::server::problem::{Problem, Result};
use crate::server::streaming::{relay, typed};
use crate::server::target::{InWorld, Origins, Reader, Target};
use crate::when::When;
use crate::{DiffFormat, ErrorKind, Pattern, Revision, State, Statements, Uid, Update, UpdateKind};

const EVENTS: &str = "text/event-stream";
const START_AGAIN: &str = "export the head, and follow from the KCS-UID of that";
const USUAL: u32 = 100;
const LONGEST: u32 = 1000;
/// How often to look for updates that another process made.
const POLL: Duration = Duration::from_secs(1);
/// How often to show proxies and the client that a quiet stream is alive.
const HEARTBEAT: Duration = Duration::from_secs(15);

pub(super) fn routes() -> Api {
    Api::new().routes(routes!(feed))
}

parameters! {
    struct Following {
        /// The state that the client has; by default 0, the empty one. `Last-Event-ID` overrides it.
        since: Revision,
        /// The `id` of the last patch that the client has. It is 410 if another update led to `since`.
        prev: String,
        /// How many updates one RDF Patch response holds: 100 by default, and at most 1,000.
        limit: u32,
    }
}

/// The statements whose changes a follower gets.
struct Interest {
    statements: Statements,
    world: Option<World>,
}

impl Interest {
    async fn of(target: &Target) -> Result<Self> {
        let world = target.world().await?;
        if let Some(world) = &world
            && world.clone().or_present(&target.branch.dimensions().await?, Utc::now()) != *world
        {
            return Err(Problem::invalid(
                "a feed cannot follow the present, which moves by itself",
            )
            .with_hint("give each date and timestamp of the world a value, or * for any"));
        }
        Ok(Self { statements: target.statements(Statements::Explicit)?, world })
    }
}

/// Follow the branch's updates
///
/// As RDF Patch, the response holds one patch for each update, and `KCS-UID` is the `since` of the
/// next request. As server-sent events, it goes on for good: each event `update` has `UID/UUID` for
/// its id and a patch for its data. If the place to resume from has been removed, or is in another
/// history, the status is 410, or the stream ends with the event `gone`.
#[utoipa::path(get, path = "/api/repositories/{id}/feed", tag = "history",
    security(("token" = ["reader"])), params(Following, InWorld, Origins),
    responses((status = OK, content(
        (String = "application/rdf-patch"), (String = "text/event-stream")))))]
async fn feed(Reader(mut target): Reader) -> Result {
    let offers = [(PATCH, false), ("text/rdf-patch", false), (EVENTS, true)];
    let (media_type, is_endless) = negotiate(&target.headers, &offers)?;
    let Following { since, prev, limit } = target.read()?;
    let (since, prev): (Revision, _) = match target.header("last-event-id")? {
        Some(id) => {
            let (uid, prev) = id.split_once('/').map_or((id, None), |(uid, it)| (uid, Some(it)));
            (uid.parse::<Uid>()?.into(), prev)
        }
        None => (since.unwrap_or(Uid::ZERO.into()), prev.as_deref()),
    };
    let prev = prev.map(parse_uuid).transpose()?;
    if target.revision()? != Revision::HEAD {
        return Err(Problem::invalid("a feed follows a branch; name its start with 'since'"));
    }
    let interest = Interest::of(&target).await?;
    let limit = match limit.unwrap_or(USUAL) {
        1..=LONGEST if is_endless => 1,
        limit @ 1..=LONGEST => limit as usize,
        _ => return Err(Problem::invalid(format!("the limit must be from 1 to {LONGEST}"))),
    };
    target.begin_reading().await?;
    let mut states = vec![place(&target, &since, prev).await?];
    while states.len() <= limit
        && let Some(next) = states[states.len() - 1].next().await.map_err(lost)?
    {
        states.push(next);
    }
    if is_endless {
        let turn = target.app.turns.follower()?;
        target.end_reading();
        let events = events(target, states[0].clone(), interest).map(Ok::<_, Infallible>);
        return Ok(typed(EVENTS, Body::from_stream(relay(events, Some(turn)))));
    }
    target.name_state(states[states.len() - 1].uid());
    let patches = try_stream! {
        for pair in states.windows(2) {
            for await piece in patch(&pair[0], &pair[1], &interest) {
                yield piece?;
            }
        }
    };
    target.stream::<String>(media_type, patches.boxed()).await
}

impl From<Infallible> for Problem {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}

fn parse_uuid(text: &str) -> Result<Uuid> {
    let bare = text.trim_matches(['<', '>']).trim_start_matches("uuid:");
    bare.parse().map_err(|_| Problem::invalid(format!("'{}' is not a UUID", excerpt(text))))
}

/// The state to go on from, unless it is known not to be the one that `prev` led to. A UID
/// alone could be that of a later branch with the same name.
async fn place(target: &Target, since: &Revision, prev: Option<Uuid>) -> Result<State> {
    let found = target.branch.at(since).await;
    let Some(prev) = prev else { return found.map_err(lost) };
    // An aggregate has a UUID of its own, in place of those of the updates that it joins.
    let fits = |update: Update| update.uuid == prev || update.kind == UpdateKind::Aggregate;
    match found {
        Ok(state) if state.last_update().await?.is_some_and(fits) => Ok(state),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(lost(error)),
        _ => {
            let detail = format!("the update {prev} is no longer in the history of the branch");
            Err(Problem::new(StatusCode::GONE, detail).with_hint(START_AGAIN))
        }
    }
}

fn lost(error: crate::Error) -> Problem {
    if error.kind() == ErrorKind::Removed {
        Problem::from(error).with_hint(START_AGAIN)
    } else {
        error.into()
    }
}

/// The patch from a state to the next, in pieces of whole lines.
fn patch<'a>(
    from: &'a State,
    to: &'a State,
    interest: &'a Interest,
) -> impl Stream<Item = crate::Result<String>> + 'a {
    try_stream! {
        let mut headers = String::new();
        if let Some(update) = to.last_update().await? {
            let _ = writeln!(headers, "H id <uuid:{}> .", update.uuid);
            if let Some(previous) = from.last_update().await? {
                let _ = writeln!(headers, "H prev <uuid:{}> .", previous.uuid);
            }
            let time = update.time.to_rfc3339_opts(chrono::SecondsFormat::AutoSi, true);
            let uid = to.uid().to_string();
            for (key, text) in [("uid", uid), ("time", time), ("user", update.user), ("message", update.message)] {
                let _ = writeln!(headers, "H {key} {} .", Literal::from(text));
            }
        }
        yield headers;
        let to = to.clone().when(interest.world.clone(), State::in_world);
        let diff = from.diff(&to).matching(Pattern::any().statements(interest.statements));
        for await piece in diff.render(DiffFormat::Patch) {
            yield piece?;
        }
    }
}

/// The events after a state, until the server stops or a problem ends them.
fn events(target: Target, since: State, interest: Interest) -> impl Stream<Item = String> {
    stream! {
        yield "retry: 1000\n\n".to_owned();
        let mut pieces = pin!(updates(target, since, interest));
        loop {
            match pieces.try_next().await {
                Ok(Some(piece)) => yield piece,
                Ok(None) => break,
                Err(Halt::Between(problem)) => {
                    let name = if problem.status().as_u16() == 410 { "gone" } else { "problem" };
                    yield format!("event: {name}\ndata: {}\n\n", json!(problem));
                    break;
                }
                // Without its blank line, clients discard the event, and ask for it again.
                Err(Halt::Within) => break,
            }
        }
    }
}

/// Where in a stream of events a problem came.
enum Halt {
    Between(Problem),
    Within,
}

fn updates(
    mut target: Target,
    mut state: State,
    interest: Interest,
) -> impl Stream<Item = std::result::Result<String, Halt>> {
    try_stream! {
        let (app, mut last_sign) = (target.app.clone(), Instant::now());
        while !app.stopping.is_cancelled() {
            let updated = app.updated.notified();
            let is_due = last_sign.elapsed() >= HEARTBEAT;
            if let Some(next) = advance(&mut target, &mut state, is_due).await.map_err(Halt::Between)? {
                yield "event: update\n".to_owned();
                for await piece in patch(&state, &next, &interest) {
                    let piece = piece.map_err(|_| Halt::Within)?;
                    yield piece.lines().flat_map(|line| ["data: ", line, "\n"]).collect();
                }
                let update = next.last_update().await.map_err(|_| Halt::Within)?;
                let uuid = update.map(|update| format!("/{}", update.uuid)).unwrap_or_default();
                yield format!("id: {}{uuid}\n\n", next.uid());
                state = next;
                target.end_reading();
                continue;
            }
            target.end_reading();
            if is_due {
                last_sign = Instant::now();
                yield ":\n\n".to_owned();
            }
            let _ = timeout(POLL, app.stopping.run_until_cancelled(updated)).await;
        }
    }
}

/// The next state, if there is one. Each is read with the rights that the caller has by then.
async fn advance(target: &mut Target, state: &mut State, is_due: bool) -> Result<Option<State>> {
    target.begin_reading().await?;
    if state.next().await.map_err(lost)?.is_none() && !is_due {
        return Ok(None);
    }
    target.reopen().await?;
    *state =
        target.repository.branch(state.branch()).at(&state.uid().into()).await.map_err(lost)?;
    state.next().await.map_err(lost)
}
