//! Where imported ontologies are.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use oxrdf::NamedNode;
use url::Url;

use super::{BranchName, RepositoryName, Revision, parse_address};
use crate::error::excerpt;
use crate::{Error, Result};

/// Where an ontology is: a file, `kcs:REPO[~BRANCH][@REV]`, or an `http` or `https` URL.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    File(PathBuf),
    State(RepositoryName, BranchName, Revision),
    Web(Url),
}

impl Location {
    /// Reads a location as a catalog keeps it, which is as a URL.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let bad = || {
            Error::invalid(format!(
                "'{}' is not a file, a kcs: state or a web address",
                excerpt(text)
            ))
        };
        if let Some(state) = text.strip_prefix("kcs:") {
            let (repository, branch, revision) = parse_address(state)?;
            return Ok(Self::State(repository, branch, revision));
        }
        let url = Url::parse(text).map_err(|_| bad())?;
        match url.scheme() {
            "file" => url.to_file_path().map(Self::File).map_err(|()| bad()),
            "http" | "https" => Ok(Self::Web(url)),
            _ => Err(bad()),
        }
    }
}

/// Maps the IRIs of ontologies to where they are.
///
/// ```
/// let mut catalog = kcs::Catalog::default();
/// catalog.insert("http://example.org/units", "units.ttl", "/srv/ontologies".as_ref())?;
/// catalog.insert("http://example.org/core", "kcs:core@v2", "/".as_ref())?;
/// assert_eq!(catalog.locate("http://example.org/units#").unwrap(), "file:///srv/ontologies/units.ttl");
/// # Ok::<(), kcs::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Catalog(pub(crate) BTreeMap<String, String>);

impl Catalog {
    /// Maps an IRI to a path from the absolute `folder`, to `kcs:REPO[~BRANCH][@REV]`, or to a URL.
    /// An IRI that ends in `*` maps all that start with it, and the rest of each is appended.
    pub fn insert(&mut self, iri: &str, location: &str, folder: &Path) -> Result<()> {
        NamedNode::new(iri).map_err(|cause| {
            Error::invalid(format!("'{}' is not an IRI: {cause}", excerpt(iri)))
        })?;
        let is_url = ["kcs:", "file:", "http://", "https://"]
            .iter()
            .any(|scheme| location.starts_with(scheme));
        let url = match Url::from_file_path(folder.join(location)) {
            Ok(url) if !is_url && location.ends_with('/') => {
                format!("{}/", url.as_str().trim_end_matches('/'))
            }
            Ok(url) if !is_url => url.into(),
            _ => location.to_owned(),
        };
        Location::parse(&url)?;
        self.0.insert(iri.to_owned(), url);
        Ok(())
    }

    /// Takes in another catalog's entries, in place of any for the same IRIs.
    pub fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Each IRI with its location.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(iri, location)| (iri.as_str(), location.as_str()))
    }

    /// Where an ontology is. A `#` or `/` at the end of an IRI makes no difference.
    pub fn locate(&self, iri: &str) -> Option<String> {
        let exact = || {
            self.0.get(iri).or_else(|| {
                self.0.iter().find(|(key, _)| stem(key) == stem(iri)).map(|(_, place)| place)
            })
        };
        let rewritten = || {
            let rests = self.iter().filter_map(|(key, place)| {
                Some((iri.strip_prefix(key.strip_suffix('*')?)?, place))
            });
            let (rest, place) = rests.min_by_key(|(rest, _)| rest.len())?;
            // The rest is the data's, and must not lead out of the folder.
            let decoded = percent_encoding::percent_decode_str(rest).decode_utf8_lossy();
            (!decoded.contains("..")).then(|| format!("{place}{rest}"))
        };
        exact().cloned().or_else(rewritten)
    }
}

/// An ontology's IRI without the `#` or `/` that makes it a namespace.
pub(crate) fn stem(iri: &str) -> &str {
    iri.strip_suffix(['#', '/']).unwrap_or(iri)
}

/// An ontology that a state imports.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ontology {
    /// The IRI that it is imported by.
    pub iri: NamedNode,
    /// Where it was read from, or `None` if it could not be resolved.
    pub location: Option<String>,
}

/// Downloads imported ontologies. The library itself never uses the network for them.
pub trait Fetch: fmt::Debug + Send + Sync {
    /// The document at an `http` or `https` URL, given an `Accept` header. It is called where it
    /// may block.
    fn fetch(&self, url: &str, accept: &str) -> std::io::Result<Box<dyn std::io::Read + Send>>;
}
