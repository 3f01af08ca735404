//! The options for inference and imported ontologies, and `ontology`.

use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use clap::{Args, Subcommand};

use super::failure::{Failure, Result, Status};
use super::options::{At, Updating, one_of};
use super::output::row;
use super::session::Session;
use super::write;
use crate::model::syntax::printable;
use crate::{Catalog, Profile, Rules, Settings, json};

#[derive(Args, Default, PartialEq)]
pub(super) struct RuleOptions {
    /// The built-in rules; a new repository has none. This or --rules replaces all earlier rules
    #[arg(long, value_name = "PROFILE", value_parser = one_of(Profile::ALL, Profile::as_str))]
    inference: Option<Profile>,
    /// Rules of your own, in Notation3
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    /// How many statements one update may infer, besides five for each that it asserts
    #[arg(long, value_name = "N")]
    inference_limit: Option<u64>,
}

impl RuleOptions {
    /// Whether they name any rules.
    pub(super) fn are_chosen(&self) -> bool {
        self.inference.is_some() || self.rules.is_some()
    }

    /// Reads the file, and returns what to do to the settings.
    pub(super) fn read(&self) -> Result<impl FnOnce(&mut Settings) + use<>> {
        let source = self.rules.as_deref().map(write::source).transpose()?;
        let rules = source.map(Rules::read).transpose()?;
        let chosen = self.are_chosen().then(|| (self.inference.unwrap_or_default(), rules));
        let limit = self.inference_limit;
        Ok(move |settings: &mut Settings| {
            if let Some(chosen) = chosen {
                (settings.profile, settings.rules) = chosen;
            }
            settings.inference_limit = limit.unwrap_or(settings.inference_limit);
        })
    }
}

#[derive(Args, Default, PartialEq)]
pub(super) struct SettingOptions {
    #[command(flatten)]
    rules: RuleOptions,
    #[arg(long, value_name = "on|off", num_args = 0..=1, default_missing_value = "on")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    #[arg(help = "Whether owl:imports brings in ontologies [default: on once there is a catalog]")]
    imports: Option<bool>,
    /// Where ontologies are: Protégé's catalog-v001.xml, or lines of an IRI and a location
    #[arg(long, alias = "catalogue", value_name = "FILE")]
    catalog: Vec<PathBuf>,
    #[arg(long, value_name = "IRI=LOCATION")]
    #[arg(help = "Where one ontology is: a file, or kcs:REPO[~BRANCH][@REV]; may be repeated")]
    map: Vec<String>,
    #[arg(long, value_name = "on|off", num_args = 0..=1, require_equals = true, default_missing_value = "on")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    #[arg(help = "Whether the default graph of queries is the union of all graphs")]
    union_default_graph: Option<bool>,
}

impl SettingOptions {
    /// Reads the files, and returns what to do to the settings.
    pub(super) fn read(self) -> Result<impl FnOnce(&mut Settings)> {
        let set_rules = self.rules.read()?;
        let mut catalog = Catalog::default();
        for path in &self.catalog {
            catalog.extend(Catalog::read(path)?);
        }
        for entry in &self.map {
            let malformed =
                || Failure::new(Status::Usage, format!("'{entry}' is not IRI=LOCATION"));
            let (iri, location) = entry.rsplit_once('=').ok_or_else(malformed)?;
            catalog.insert(iri.trim_matches(['<', '>']), location, &std::env::current_dir()?)?;
        }
        Ok(move |settings: &mut Settings| {
            set_rules(settings);
            if !self.catalog.is_empty() {
                settings.catalog = Catalog::default();
            }
            settings.follows_imports =
                self.imports.unwrap_or(settings.follows_imports || catalog != Catalog::default());
            settings.catalog.extend(catalog);
            settings.union_default_graph =
                self.union_default_graph.unwrap_or(settings.union_default_graph);
        })
    }
}

#[derive(Subcommand)]
pub(super) enum Ontology {
    /// List the imported ontologies, with where each was read from
    List {
        #[command(flatten)]
        at: At,
    },
    /// Read the imported ontologies again, as an update
    Refresh {
        #[command(flatten)]
        updating: Updating,
    },
}

impl Ontology {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let branch = session.branch().await?;
        match self {
            Self::List { at } => {
                branch.at(&at.revision).await?.ontologies().await?.iter().try_for_each(|ontology| {
                    let location = ontology.location.as_deref();
                    session.out.item(
                        || json::Ontology::of(ontology),
                        |_| {
                            row([ontology.iri.as_str(), location.unwrap_or("not resolved")]
                                .map(|text| printable(text).into_owned()))
                        },
                    )
                })
            }
            Self::Refresh { updating } => {
                let outcome = branch.refresh_ontologies(updating.options(session)).await?;
                write::report(&outcome, &updating, session)
            }
        }
    }
}
