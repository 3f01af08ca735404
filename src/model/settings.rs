//! What a branch derives from its explicit statements.

use super::{Catalog, keywords};

keywords! {
    /// A built-in set of rules.
    #[derive(Default)]
    pub enum Profile: "profile" {
        /// No rules.
        #[default]
        None = "none",
        /// The rules rdfs2, 3, 5, 7, 9 and 11, and no axioms.
        RdfsCore = "rdfs-core",
        /// RDFS 1.1 entailment with its axioms.
        Rdfs = "rdfs",
        /// `rdfs-core`, and inverse, symmetric, transitive and equivalent properties, equivalent
        /// classes, and `owl:sameAs`.
        RdfsPlus = "rdfs-plus",
    }
}

/// A user's own rules in Notation3, known to be safe.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rules(pub(crate) String);

impl Rules {
    /// The rules as they were written.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// What a branch derives from its explicit statements. The default is nothing.
///
/// ```
/// let mut settings = kcs::Settings::default();
/// settings.profile = kcs::Profile::RdfsCore;
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The built-in rules.
    pub profile: Profile,
    /// Rules besides those.
    pub rules: Option<Rules>,
    /// How many statements one update may infer, besides five for each that it asserts.
    pub inference_limit: u64,
    /// Whether `owl:imports` and `daml:imports` bring in ontologies.
    pub follows_imports: bool,
    /// Where those ontologies are.
    pub catalog: Catalog,
    /// Whether the default graph of SPARQL queries is the union of all graphs.
    pub union_default_graph: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            profile: Profile::None,
            rules: None,
            inference_limit: 5_000_000,
            follows_imports: false,
            catalog: Catalog::default(),
            union_default_graph: false,
        }
    }
}

impl Settings {
    /// Whether there are any rules.
    pub fn infers(&self) -> bool {
        self.profile != Profile::None || self.rules.is_some()
    }

    pub(crate) fn has_rules_of(&self, other: &Self) -> bool {
        self.profile == other.profile && self.rules == other.rules
    }
}

/// A summary, such as "inference rdfs-core with own rules, imports on".
impl std::fmt::Display for Settings {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.profile, &self.rules) {
            (Profile::None, Some(_)) => write!(f, "inference by own rules")?,
            (profile, Some(_)) => write!(f, "inference {profile} with own rules")?,
            (profile, None) => write!(f, "inference {profile}")?,
        }
        if self.inference_limit != Self::default().inference_limit {
            write!(f, ", limit {}", self.inference_limit)?;
        }
        write!(f, ", imports {}", if self.follows_imports { "on" } else { "off" })?;
        f.write_str(if self.union_default_graph { ", union default graph" } else { "" })
    }
}
