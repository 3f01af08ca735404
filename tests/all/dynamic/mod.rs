//! Dynamic properties.

#![cfg(feature = "xpath")]

mod documents;
mod examples;
mod expressions;
mod limits;
mod plain_xpath;
mod series;
#[cfg(feature = "server")]
mod server;
mod sparql;
mod versions;
mod worlds;

use kcs::dynamic::{Evaluator, Model, Output};
use kcs::{Error, Result, State};

use crate::support::turtle;

const DYNAMIC: &str =
    "@prefix dp: <urn:kcs:dp:> . @prefix dis: <urn:kcs:dis:> . @prefix e: <http://e/> . ";

fn evaluator() -> Evaluator {
    Evaluator::default().worker(env!("CARGO_BIN_EXE_kcs"))
}

/// Turtle with the prefixes of D-RDF, and `e:` for `:`, which XPath cannot write.
fn dynamic(body: &str) -> String {
    format!("{DYNAMIC}{body}")
}

async fn model(body: &str) -> Model {
    Model::source(turtle(&dynamic(body)), None).await.unwrap()
}

/// Each property as `SUBJECT NAME = VALUE, VALUE`, with a datatype in place of quotes: `1 integer`.
fn lines(output: &Output) -> Vec<String> {
    let show = |term: kcs::oxrdf::TermRef<'_>| {
        let text = output.prefixes().show(term);
        text.split_once("\"^^xsd:")
            .map_or(text.clone(), |(value, name)| format!("{} {name}", &value[1..]))
    };
    let line = |one: &kcs::dynamic::Property| {
        let values: Vec<_> = one.values.iter().map(|value| show(value.into())).collect();
        format!(
            "{} {} = {}",
            show((&one.subject).into()),
            show((&one.name).into()),
            values.join(", ")
        )
    };
    output.properties().iter().map(line).collect()
}

async fn try_results(body: &str) -> Result<Vec<String>> {
    Ok(lines(&evaluator().evaluate(model(body).await).await?))
}

async fn results(body: &str) -> Vec<String> {
    try_results(body).await.unwrap()
}

async fn refusal(body: &str) -> Error {
    try_results(body).await.unwrap_err()
}

async fn results_of(state: State) -> Vec<String> {
    lines(&evaluator().evaluate(Model::state(state).await.unwrap()).await.unwrap())
}

/// Checks a table of expressions with their values, each as a property of `e:it`.
async fn assert_values(data: &str, cases: &[(&str, &str)]) {
    let definitions = cases
        .iter()
        .enumerate()
        .map(|(n, (text, _))| format!("e:it dp:p{n:03} \"\"\"{text} \"\"\" .\n"));
    let found = results(&format!("{data} {}", definitions.collect::<Vec<_>>().concat())).await;
    let found =
        found.iter().filter_map(|line| Some(line.strip_prefix("e:it dp:p")?.split_once(" = ")?.1));
    let found: Vec<_> = cases.iter().map(|(text, _)| *text).zip(found).collect();
    let wrong: Vec<_> = found.iter().zip(cases).filter(|(found, case)| found != case).collect();
    assert!(wrong.is_empty() && found.len() == cases.len(), "found, and expected: {wrong:#?}");
}
