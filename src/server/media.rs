//! Media types: which a body has, and which a client wants.

use axum::http::{HeaderMap, StatusCode, header};

use super::problem::{Problem, Result};
use crate::Format;

/// Each format first has its proper type, and then those that older clients use.
pub(super) const RDF: &[(&str, Format)] = &[
    ("text/turtle", Format::Turtle),
    ("application/n-triples", Format::NTriples),
    ("application/n-quads", Format::NQuads),
    ("application/trig", Format::TriG),
    ("application/rdf+xml", Format::RdfXml),
    ("application/ld+json", Format::JsonLd),
    ("application/x-turtle", Format::Turtle),
    ("application/turtle", Format::Turtle),
    ("text/n3", Format::Turtle),
    ("text/x-nquads", Format::NQuads),
    ("application/x-trig", Format::TriG),
    ("application/xml", Format::RdfXml),
    ("text/plain", Format::NTriples),
];

pub(super) const TEXT: &str = "text/plain";
pub(super) const FORM: &str = "application/x-www-form-urlencoded";
pub(super) const QUERY: &str = "application/sparql-query";
pub(super) const UPDATE: &str = "application/sparql-update";
pub(super) const PATCH: &str = "application/rdf-patch";

/// The value of a `Content-Type`, or one entry of an `Accept`.
#[derive(Clone, Debug, Default)]
pub(super) struct MediaType(String);

impl MediaType {
    pub(super) fn new(text: &str) -> Self {
        Self(text.to_ascii_lowercase())
    }

    /// That of a body. It is empty if the headers name none.
    pub(super) fn of(headers: &HeaderMap) -> Self {
        let value = headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
        Self::new(value.unwrap_or_default())
    }

    /// The type without its parameters.
    pub(super) fn essence(&self) -> &str {
        self.0.split(';').next().unwrap_or_default().trim()
    }

    /// The character encoding, unless it is UTF-8.
    pub(super) fn charset(&self) -> Option<&str> {
        self.parameter("charset").filter(|name| !matches!(*name, "utf-8" | "utf8"))
    }

    pub(super) fn format(&self) -> Option<Format> {
        RDF.iter().find(|(name, _)| *name == self.essence()).map(|(_, format)| *format)
    }

    pub(super) fn unsupported(&self, wanted: &str) -> Problem {
        let given = if self.0.is_empty() { "missing" } else { &self.0 };
        let detail = format!("the body must be {wanted}, and its Content-Type is {given}");
        Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail)
    }

    fn parameter(&self, name: &str) -> Option<&str> {
        let mut pairs = self.0.split(';').filter_map(|pair| pair.split_once('='));
        pairs.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim().trim_matches('"'))
    }

    /// As an entry of `Accept`: how closely it names a type, and how much it wants that.
    fn rate(&self, offer: &str) -> Option<(u8, f32)> {
        let closeness = match self.essence() {
            range if range == offer => 2,
            "*/*" | "*" => 0,
            range if range.strip_suffix('*').is_some_and(|kind| offer.starts_with(kind)) => 1,
            _ => return None,
        };
        Some((closeness, self.parameter("q").and_then(|q| q.parse().ok()).unwrap_or(1.0)))
    }
}

/// The offer that the client wants most. Of equals, one that it names wins, and then the first.
pub(super) fn negotiate<T: Copy>(
    headers: &HeaderMap,
    offers: &[(&'static str, T)],
) -> Result<(&'static str, T)> {
    let lines = headers.get_all(header::ACCEPT).into_iter().filter_map(|line| line.to_str().ok());
    let entries = lines.flat_map(|line| line.split(',')).filter(|entry| !entry.trim().is_empty());
    let mut ranges: Vec<_> = entries.map(MediaType::new).collect();
    ranges.extend(ranges.is_empty().then(|| MediaType::new("*/*")));
    let rated = offers.iter().rev().filter_map(|offer| {
        let ratings = ranges.iter().filter_map(|range| range.rate(offer.0));
        let (closeness, quality) = ratings.max_by_key(|(closeness, _)| *closeness)?;
        (quality > 0.0).then_some((quality, closeness, *offer))
    });
    let best = rated.max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    best.map(|(.., offer)| offer).ok_or_else(|| {
        let names: Vec<_> = offers.iter().map(|(name, _)| *name).collect();
        Problem::new(StatusCode::NOT_ACCEPTABLE, "the answer cannot be given in a type of Accept")
            .with_hint(format!("it can be {}", names.join(", ")))
    })
}

/// The format for statements. For those of several graphs, one that keeps the graphs comes first.
pub(super) fn negotiate_rdf(
    headers: &HeaderMap,
    is_dataset: bool,
) -> Result<(&'static str, Format)> {
    let mut offers = RDF.to_vec();
    offers.sort_by_key(|(_, format)| is_dataset && !format.holds_graphs());
    negotiate(headers, &offers)
}

pub(super) fn type_of(format: Format) -> &'static str {
    RDF.iter().find(|(_, other)| *other == format).map_or(TEXT, |(name, _)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quality_counts_before_closeness_and_order() {
        for (accept, is_dataset, chosen) in [
            ("", false, Some("text/turtle")),
            ("*/*", true, Some("application/n-quads")),
            ("*/*, application/rdf+xml", false, Some("application/rdf+xml")),
            ("text/turtle;q=0.2, Application/TriG ; q=0.5", false, Some("application/trig")),
            ("text/*, text/turtle;q=0", false, Some("text/n3")),
            ("text/html", false, None),
        ] {
            let headers = HeaderMap::from_iter([(header::ACCEPT, accept.parse().unwrap())]);
            let found = negotiate_rdf(&headers, is_dataset).ok();
            assert_eq!(found.map(|(name, _)| name), chosen, "{accept}");
        }
    }
}
