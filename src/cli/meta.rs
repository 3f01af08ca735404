//! `meta`

use clap::{ArgGroup, Args, Subcommand};
use oxrdf::{NamedNode, Term};

use super::failure::Result;
use super::options::{At, Updating};
use super::session::Session;
use super::write::report;
use crate::{About, LabelName, Prefixes, json, vocabulary};

#[derive(Subcommand)]
pub(super) enum Meta {
    /// Give a property a value, in place of any others
    Set(Value),
    /// Give a property one more value
    Add(Value),
    /// Remove one value, all of a property's, or all meta-information about something
    Remove {
        #[command(flatten)]
        target: Target,
        /// The property [default: all]
        property: Option<String>,
        /// The value [default: all]
        #[arg(allow_negative_numbers = true)]
        value: Option<String>,
        #[command(flatten)]
        updating: Updating,
    },
    /// List the meta-information about something
    Show {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        at: At,
    },
    /// Make a property meta-information in every graph
    Declare {
        /// The properties
        #[arg(value_name = "IRI", required = true)]
        iris: Vec<String>,
        /// They are classes, and all that is said about their instances is meta-information
        #[arg(long)]
        class: bool,
        #[command(flatten)]
        updating: Updating,
    },
    /// Print the vocabulary of meta-information and of the history graph, in Turtle
    Vocabulary,
}

#[derive(Args)]
#[group(skip)]
#[command(group(ArgGroup::new("about").required(true).args(["subject", "version"])))]
pub(super) struct Target {
    /// About this resource or, with -p and -o, a statement with this subject
    #[arg(short, long, alias = "resource", value_name = "S")]
    subject: Option<String>,
    /// The statement's predicate
    #[arg(short, long, value_name = "P", requires = "object", conflicts_with = "version")]
    predicate: Option<String>,
    /// The statement's object
    #[arg(short, long, value_name = "O", requires = "predicate", allow_negative_numbers = true)]
    object: Option<String>,
    /// The statement's graph [default: the default graph]
    #[arg(short, long, value_name = "IRI", requires = "predicate")]
    graph: Option<String>,
    /// About the version with this label
    #[arg(long, value_name = "LABEL")]
    version: Option<LabelName>,
}

impl Target {
    fn about(self, prefixes: &Prefixes) -> Result<About> {
        let terms = [&self.subject, &self.predicate, &self.object, &self.graph];
        Ok(About::parse(terms.map(Option::as_deref), self.version, prefixes)?)
    }
}

#[derive(Args)]
pub(super) struct Value {
    #[command(flatten)]
    target: Target,
    /// The property
    property: String,
    /// The value
    #[arg(id = "value", value_name = "VALUE", allow_negative_numbers = true)]
    term: String,
    #[command(flatten)]
    updating: Updating,
}

/// A change, with its terms read.
enum Edit {
    Set(About, NamedNode, Term),
    Add(About, NamedNode, Term),
    Remove(About, Option<NamedNode>, Option<Term>),
    Properties(Vec<NamedNode>),
    Classes(Vec<NamedNode>),
}

impl Value {
    fn parse(
        self,
        edit: fn(About, NamedNode, Term) -> Edit,
        prefixes: &Prefixes,
    ) -> Result<(Edit, Updating)> {
        let (property, value) =
            (prefixes.parse_iri(&self.property)?, prefixes.parse_term(&self.term)?);
        Ok((edit(self.target.about(prefixes)?, property, value), self.updating))
    }
}

impl Meta {
    pub(super) async fn run(self, session: &mut Session) -> Result {
        let (edit, updating) = match self {
            Self::Vocabulary => return session.out.text(vocabulary::TURTLE),
            Self::Show { target, at } => return show(target, &at, session).await,
            Self::Set(value) => value.parse(Edit::Set, &prefixes(session).await?)?,
            Self::Add(value) => value.parse(Edit::Add, &prefixes(session).await?)?,
            Self::Remove { target, property, value, updating } => {
                let prefixes = prefixes(session).await?;
                let property = property.map(|text| prefixes.parse_iri(&text)).transpose()?;
                let value = value.map(|text| prefixes.parse_term(&text)).transpose()?;
                (Edit::Remove(target.about(&prefixes)?, property, value), updating)
            }
            Self::Declare { iris, class, updating } => {
                let prefixes = prefixes(session).await?;
                let iris = iris
                    .iter()
                    .map(|text| prefixes.parse_iri(text))
                    .collect::<crate::Result<_>>()?;
                (if class { Edit::Classes(iris) } else { Edit::Properties(iris) }, updating)
            }
        };
        let mut batch = session.branch().await?.batch(updating.options(session)).await?;
        match edit {
            Edit::Set(about, property, value) => batch.set_meta(&about, property, value).await?,
            Edit::Add(about, property, value) => batch.add_meta(&about, property, value).await?,
            Edit::Remove(about, property, value) => {
                batch.remove_meta(&about, property, value).await?
            }
            Edit::Properties(properties) => {
                for property in properties {
                    batch.declare_meta(property).await?;
                }
            }
            Edit::Classes(classes) => {
                for class in classes {
                    batch.declare_meta_class(class).await?;
                }
            }
        }
        report(&batch.commit().await?, &updating, session)
    }
}

async fn prefixes(session: &mut Session) -> Result<Prefixes> {
    Ok(session.branch().await?.prefixes().await?)
}

async fn show(target: Target, at: &At, session: &mut Session) -> Result {
    let (state, prefixes) = session.state(&at.revision).await?;
    state.meta(&target.about(&prefixes)?).await?.iter().try_for_each(|quad| {
        session.out.item(
            || json::Quad::of(quad),
            |_| format!("{} {}", prefixes.show(&quad.predicate), prefixes.show(&quad.object)),
        )
    })
}
