//! The SPARQL service description.

use oxrdf::vocab::rdf;
use oxrdf::{GraphNameRef, NamedNode, QuadRef};

use super::graphs::iri;
use crate::formats::Writer;
use crate::server::media::negotiate_rdf;
use crate::server::problem::Result;
use crate::server::streaming::typed;
use crate::server::target::Target;
use crate::{Prefixes, Profile};

const SD: &str = "http://www.w3.org/ns/sparql-service-description#";
const FORMATS: &str = "http://www.w3.org/ns/formats/";
const RESULTS: [&str; 4] = ["JSON", "XML", "CSV", "TSV"];
const SYNTAXES: [&str; 6] = ["Turtle", "N-Triples", "N-Quads", "TriG", "RDF_XML", "JSON-LD"];

pub(super) async fn describe(mut target: Target) -> Result {
    let (media_type, format) = negotiate_rdf(&target.headers, false)?;
    let settings = target.state().await?.settings().await?;
    let endpoint = iri(&format!("{}{}", target.base(), target.uri.path()))?;
    let sd = |name: &str| NamedNode::new_unchecked(format!("{SD}{name}"));
    let format_of = |name: &str| NamedNode::new_unchecked(format!("{FORMATS}{name}"));

    let mut facts = vec![
        (rdf::TYPE.into_owned(), sd("Service")),
        (sd("endpoint"), endpoint.clone()),
        (sd("supportedLanguage"), sd("SPARQL11Query")),
    ];
    if target.require_head().is_ok() {
        facts.push((sd("supportedLanguage"), sd("SPARQL11Update")));
    }
    if settings.union_default_graph {
        facts.push((sd("feature"), sd("UnionDefaultGraph")));
    }
    if settings.profile == Profile::Rdfs {
        let rdfs = NamedNode::new_unchecked("http://www.w3.org/ns/entailment/RDFS");
        facts.push((sd("defaultEntailmentRegime"), rdfs));
    }
    let results = RESULTS.map(|name| format_of(&format!("SPARQL_Results_{name}")));
    let formats = results.into_iter().chain(SYNTAXES.map(format_of));
    facts.extend(formats.map(|format| (sd("resultFormat"), format)));
    facts.extend(SYNTAXES.map(|name| (sd("inputFormat"), format_of(name))));

    let (mut prefixes, mut text) = (Prefixes::default(), String::new());
    prefixes.insert("sd", SD)?;
    prefixes.insert("formats", FORMATS)?;
    let mut writer = Writer::start(format, &prefixes, &mut text)?;
    for (property, value) in &facts {
        let fact = QuadRef::new(&endpoint, property, value, GraphNameRef::DefaultGraph);
        writer.write(fact, &mut text)?;
    }
    writer.finish(&mut text)?;
    Ok(typed(media_type, text))
}
