//! The SPARQL Protocol, with RDF4J's further parameters.

use std::time::Duration;

use axum::extract::Request;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use futures_util::{StreamExt, stream};
use oxrdf::Variable;

use super::description::describe;
use super::editing::Edits;
use super::graphs::iri;
use super::reading::{Reading, prefixes_for};
use super::statements::base;
use crate::access::Role;
use crate::server::media::{self, MediaType, TEXT, negotiate};
use crate::server::problem::{Problem, Result};
use crate::server::streaming::typed;
use crate::server::target::{Reader, Target};
use crate::when::When;
use crate::{Answer, Prefixes, ResultFormat, Sparql, Statements, Stream};

const SOLUTIONS: [(&str, ResultFormat); 8] = [
    ("application/sparql-results+json", ResultFormat::Json),
    ("application/sparql-results+xml", ResultFormat::Xml),
    ("text/csv", ResultFormat::Csv),
    ("text/tab-separated-values", ResultFormat::Tsv),
    ("application/json", ResultFormat::Json),
    ("application/xml", ResultFormat::Xml),
    ("text/xml", ResultFormat::Xml),
    (TEXT, ResultFormat::Table),
];
const BOOLEAN: &str = "text/boolean";

pub(super) async fn get(Reader(target): Reader) -> Result {
    if target.parameters.has("update") {
        return Err(Problem::invalid("an update must be sent with POST"));
    }
    if target.parameters.has("query") { ask(target).await } else { describe(target).await }
}

pub(super) async fn post(Reader(mut target): Reader, request: Request) -> Result {
    receive(&mut target, request).await?;
    match (target.parameters.has("query"), target.parameters.has("update")) {
        (true, false) => ask(target).await,
        (false, true) => update(&target).await.map(IntoResponse::into_response),
        _ => Err(Problem::invalid("this needs either a query or an update")),
    }
}

/// Adds what the body says to the parameters.
pub(super) async fn receive(target: &mut Target, request: Request) -> Result<()> {
    let (media, text) = (MediaType::of(&target.headers), target.text(request).await?);
    match media.essence() {
        _ if text.is_empty() && target.uri.query().is_some() && media.essence().is_empty() => {}
        media::FORM => target.parameters.extend(&text)?,
        media::QUERY => target.parameters.push("query", text),
        media::UPDATE => target.parameters.push("update", text),
        _ => {
            return Err(media.unsupported(&[media::QUERY, media::UPDATE, media::FORM].join(" or ")));
        }
    }
    Ok(())
}

async fn ask(mut target: Target) -> Result {
    if target.parameters.get("explain")? != Some(true) {
        return Reading::query(&target)?.respond(target).await;
    }
    // The SQL tells which terms the repository holds, hidden ones too.
    target.require(Role::Admin)?;
    let query = query(&target)?;
    Ok(typed(TEXT, target.state().await?.explain_query(query).await?))
}

pub(super) fn query(target: &Target) -> Result<Sparql> {
    if target.parameters.get("distinct")? == Some(true) {
        return Err(unsupported("distinct", "write DISTINCT in the query"));
    }
    request(target, "query", ["default-graph-uri", "named-graph-uri"])
}

pub(super) async fn update(target: &Target) -> Result<StatusCode> {
    target.require(Role::Writer)?;
    let (update, options) = (read_update(target)?, target.options()?);
    target.update(target.branch.update(update, options)).await.map(|_| StatusCode::NO_CONTENT)
}

/// An update to make later. It is known to be well formed.
pub(super) async fn checked_update(target: &Target) -> Result<Edits> {
    let update = read_update(target)?;
    update.check_update(&target.branch.prefixes().await?).await?;
    Ok(Edits::update(update, target.parameters.iter().map(|(_, text)| text.len()).sum()))
}

fn read_update(target: &Target) -> Result<Sparql> {
    // To ignore one of these would be to change the wrong graph.
    match ["remove-graph-uri", "insert-graph-uri"].iter().find(|name| target.parameters.has(name)) {
        Some(name) => Err(unsupported(name, "name the graph in the update, with WITH or GRAPH")),
        None => request(target, "update", ["using-graph-uri", "using-named-graph-uri"]),
    }
}

fn unsupported(parameter: &str, hint: &str) -> Problem {
    Problem::invalid(format!("the parameter '{parameter}' is not supported")).with_hint(hint)
}

/// The request in one parameter, over the dataset that two others give.
fn request(target: &Target, name: &str, dataset: [&str; 2]) -> Result<Sparql> {
    let parameters = &target.parameters;
    let text = parameters.get::<String>(name)?;
    let text =
        text.ok_or_else(|| Problem::invalid(format!("this needs the parameter '{name}'")))?;
    if parameters.all("queryLn").any(|language| !language.eq_ignore_ascii_case("sparql")) {
        return Err(Problem::invalid("the only query language is SPARQL"));
    }
    let [default, named] = dataset.map(|name| {
        let graphs = parameters.all(name).filter(|text| !text.is_empty()).map(iri);
        graphs.collect::<Result<Vec<_>>>().map(|all| Some(all).filter(|all| !all.is_empty()))
    });
    let longest = target.app.server.query_timeout;
    let seconds = parameters.get::<u32>("timeout")?.filter(|seconds| *seconds > 0);
    let timeout =
        seconds.map_or(longest, |seconds| longest.min(Duration::from_secs(seconds.into())));
    let mut request = Sparql::new(text)
        .base(base(target)?.map_or_else(|| iri(&target.repository_url()), Ok)?)
        .statements(target.statements(Statements::All)?)
        .timeout(Some(timeout))
        .when(default?, Sparql::default_graphs)
        .when(named?, Sparql::named_graphs);
    for (name, value) in parameters.iter() {
        if let Some(name) = name.strip_prefix('$') {
            let variable = Variable::new(name).map_err(Problem::invalid)?;
            request = request.bind(variable, Prefixes::default().parse_term(value)?);
        }
    }
    Ok(request)
}

/// An answer in the format that the client wants most.
pub(super) async fn render(
    target: &Target,
    answer: Answer,
) -> Result<(&'static str, Stream<'static, String>)> {
    let count = |name| Ok::<_, Problem>(target.parameters.get::<u32>(name)?.map(|n| n as usize));
    let (offset, limit) = (count("offset")?, count("limit")?.filter(|limit| *limit > 0));
    let mut offers = SOLUTIONS.to_vec();
    match answer {
        Answer::Solutions(_) => {}
        Answer::Boolean(_) => offers.push((BOOLEAN, ResultFormat::Table)),
        Answer::Triples(_) => {
            let syntax = |format| ResultFormat::ALL.iter().find(|it| it.syntax() == Some(format));
            let syntaxes = media::RDF.iter().filter_map(|(name, it)| Some((*name, *syntax(*it)?)));
            offers.splice(..0, syntaxes);
        }
    }
    let (media_type, format) = negotiate(&target.headers, &offers)?;
    if let (Answer::Boolean(value), BOOLEAN) = (&answer, media_type) {
        return Ok((BOOLEAN, stream::iter([Ok(value.to_string())]).boxed()));
    }
    let prefixes = match format.syntax() {
        Some(syntax) => prefixes_for(target, syntax).await?,
        None if format == ResultFormat::Table => target.branch.prefixes().await?,
        None => Prefixes::default(),
    };
    let answer = answer.slice(offset.unwrap_or(0), limit.unwrap_or(usize::MAX));
    Ok((media_type, answer.render(format, &prefixes)))
}
