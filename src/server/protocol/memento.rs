//! Memento (RFC 7089). Each resource is its own time gate, and its mementos have a UID in their id.

use async_stream::try_stream;
use axum::http::{StatusCode, header};
use chrono::{DateTime, SubsecRound, TimeDelta, Utc};
use futures_util::StreamExt;
use percent_encoding::utf8_percent_encode;

use crate::model::meta::ESCAPED;
use crate::server::problem::{Problem, Result};
use crate::server::target::{Reader, Target};
use crate::{BranchName, Revision, State, Uid};

const LINK_FORMAT: &str = "application/link-format";
/// Proxies refuse large headers, so a long query gets links only if it is for a memento.
const LONGEST_LINK: usize = 1000;
/// The URL of a resource, around the place where a state is named.
struct Resource {
    /// Up to the branch.
    line: String,
    /// The further path and the query.
    rest: String,
}

impl Resource {
    /// That of a request whose path has so many segments before those of the resource.
    fn of(target: &Target, branch: &BranchName, segments: usize) -> Self {
        let mut line = target.repository_url();
        if *branch != BranchName::default() {
            line.push('~');
            line.extend(utf8_percent_encode(branch.as_str(), ESCAPED));
        }
        let parts = target.uri.path().split('/').skip(1 + segments);
        let mut rest: String = parts.flat_map(|part| ["/", part]).collect();
        let query = target.parameters.without("at");
        rest.extend((!query.is_empty()).then(|| format!("?{query}")));
        Self { line, rest }
    }

    fn at(&self, uid: Uid) -> String {
        format!("{}@{uid}{}", self.line, self.rest)
    }

    fn original(&self) -> String {
        format!("<{}{}>; rel=\"original timegate\"", self.line, self.rest)
    }

    fn timemap(&self, relation: &str) -> String {
        format!("<{}/timemap{}>; rel=\"{relation}\"; type=\"{LINK_FORMAT}\"", self.line, self.rest)
    }
}

/// The state that a request is about, which `Accept-Datetime` chooses if nothing else does.
pub(super) async fn state(target: &mut Target) -> Result<State> {
    let revision = target.revision()?;
    let wanted = if revision == Revision::HEAD { accepted_time(target)? } else { None };
    let mut state = target.state_at(&wanted.map_or(revision.clone(), Revision::from)).await?;
    if wanted.is_some() && state.uid() == Uid::ZERO {
        let first = state.next().await?.ok_or_else(|| Problem::not_found("there is no memento"))?;
        state = target.state_at(&first.revision()).await?;
    }
    let resource = Resource::of(target, state.branch(), 2);
    let is_memento = wanted.is_some() || [state.uid().into(), state.revision()].contains(&revision);
    if is_memento && let Some(update) = state.last_update().await? {
        target.add_header("memento-datetime", &http_date(update.time));
        target.add_header(header::CONTENT_LOCATION.as_str(), &resource.at(state.uid()));
    }
    if revision == Revision::HEAD {
        target.add_header(header::VARY.as_str(), "accept-datetime");
    }
    if is_memento || revision == Revision::HEAD && resource.rest.len() <= LONGEST_LINK {
        let links = [resource.original(), resource.timemap("timemap")];
        target.add_header(header::LINK.as_str(), &links.join(", "));
    }
    Ok(state)
}

/// The end of the second that the request names: of the updates that share it, the last counts.
fn accepted_time(target: &Target) -> Result<Option<DateTime<Utc>>> {
    let Some(text) = target.header("accept-datetime")? else { return Ok(None) };
    let time = DateTime::parse_from_rfc2822(text).map_err(|_| {
        Problem::invalid("Accept-Datetime must be a date such as Fri, 01 Mar 2024 12:00:00 GMT")
    })?;
    Ok(time.to_utc().checked_add_signed(TimeDelta::microseconds(999_999)))
}

/// Lists the last state of each second in which the branch changed, newest first.
pub(super) async fn timemap(Reader(mut target): Reader) -> Result {
    if target.revision()? != Revision::HEAD {
        return Err(Problem::new(StatusCode::NOT_FOUND, "a past state has no time map of its own"));
    }
    let head = target.state().await?;
    let resource = Resource::of(&target, head.branch(), 3);
    let links = try_stream! {
        yield format!("{},\n{}", resource.original(), resource.timemap("self"));
        let link = |(uid, time), first, last| {
            let (url, time) = (resource.at(uid), http_date(time));
            format!(",\n<{url}>; rel=\"{first}{last}memento\"; datetime=\"{time}\"")
        };
        let (mut pending, mut last) = (None, "last ");
        for await update in head.log(None) {
            let update = update?;
            let second = update.time.trunc_subsecs(0);
            if pending.is_none_or(|(_, time)| time != second)
                && let Some(later) = pending.replace((update.uid, second))
            {
                yield link(later, "", std::mem::take(&mut last));
            }
        }
        yield pending.map(|first| link(first, "first ", last)).unwrap_or_default() + "\n";
    };
    target.stream::<String>(LINK_FORMAT, links.boxed()).await
}

fn http_date(time: DateTime<Utc>) -> String {
    time.format("%a, %d %b %Y %H:%M:%S GMT").to_string()
}
