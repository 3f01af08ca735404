//! What is evaluated.

use std::future::ready;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use futures_util::{StreamExt, TryStreamExt, stream};
use indexmap::IndexSet;
use oxrdf::{NamedNode, NamedOrBlankNode, Quad};

use super::document::Document;
use super::names::{Kind, Names};
use crate::context::{Dimensions, World};
use crate::model::Anchor;
use crate::task::blocking;
use crate::{Error, Pattern, Prefixes, Result, Revision, Source, State, Statements, Stream};

/// A state or a document with dynamic properties, and which of them to compute.
#[derive(Clone, Debug)]
#[must_use]
pub struct Model {
    pub(super) data: Data,
    pub(super) names: Names,
    pub(super) statements: Statements,
    /// The time that other repositories are read at, if the caller gave one.
    pub(super) as_of: Option<DateTime<Utc>>,
    pub(super) world: Option<World>,
    pub(super) choice: Choice,
}

#[derive(Clone, Debug)]
pub(super) enum Data {
    State(State),
    Document(Arc<Document>),
}

/// Which `dp:` statements are computed. `None` stands for any.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Choice {
    pub(super) subject: Option<NamedOrBlankNode>,
    /// Local names.
    pub(super) properties: Option<Vec<String>>,
}

impl Choice {
    pub(super) fn includes(&self, quad: &Quad, names: &Names) -> bool {
        let Some((Kind::Property, name)) = names.split(quad.predicate.as_str()) else {
            return false;
        };
        self.subject.as_ref().is_none_or(|subject| *subject == quad.subject)
            && self.properties.as_ref().is_none_or(|chosen| chosen.iter().any(|one| one == name))
    }
}

impl Model {
    /// A state, in its world, with the prefixes that it declares and those of its branch.
    pub async fn state(state: State) -> Result<Self> {
        let prefixes = state.repository().branch(state.branch()).prefixes().await?;
        let world = state.world().cloned();
        Self { world, ..Self::new(Data::State(state), prefixes)? }.with_declared_prefixes().await
    }

    /// Reads a file, whose folder is where the relative addresses of `fn:doc` start from.
    /// Relative IRIs start from `base`.
    pub async fn file(path: impl AsRef<Path>, base: Option<NamedNode>) -> Result<Self> {
        let source = Source::file(&path)?;
        // A pipe has no folder.
        Self::read(source, path.as_ref().canonicalize().ok(), base).await
    }

    /// Reads a document that is in no folder.
    pub async fn source(source: Source, base: Option<NamedNode>) -> Result<Self> {
        Self::read(source, None, base).await
    }

    /// The dimensions of the repository, or those that the document declares.
    pub async fn dimensions(&self) -> Result<Dimensions> {
        match &self.data {
            Data::State(state) => state.dimensions().await,
            Data::Document(document) => Ok(document.dimensions.clone()),
        }
    }

    /// Reads it in a world. What `fn:doc` opens is read there too, along the dimensions that it
    /// has by the same names.
    pub fn in_world(self, world: World) -> Self {
        let data = match self.data {
            Data::State(state) => Data::State(state.in_world(world.clone())),
            document @ Data::Document(_) => document,
        };
        Self { data, world: Some(world), ..self }
    }

    /// Reads and copies only these of a state's statements, in place of all.
    pub fn statements(self, statements: Statements) -> Self {
        Self { statements, ..self }
    }

    /// Says how the state was named. If that was by a date, `fn:doc` reads other repositories as
    /// of that date, rather than as of the state's last update.
    pub fn named_by(self, revision: &Revision) -> Self {
        match (&revision.anchor, revision.back) {
            (Anchor::Time(time) | Anchor::Name(_, Some(time)), 0) => {
                Self { as_of: Some(*time), ..self }
            }
            _ => self,
        }
    }

    /// Computes only this resource's properties, and what they need.
    pub fn subject(mut self, subject: impl Into<NamedOrBlankNode>) -> Self {
        self.choice.subject = Some(subject.into());
        self
    }

    /// Computes only this property, and what it needs. It is named as `dp:x` or as `dpResult:x`.
    pub fn property(mut self, property: &NamedNode) -> Result<Self> {
        let Some((Kind::Property | Kind::Result, name)) = self.names.split(property.as_str())
        else {
            let shown = self.names.show(property);
            return Err(Error::invalid(format!("{shown} is not a dynamic property"))
                .with_hint("the name of one starts with dp:"));
        };
        self.choice.properties.get_or_insert_default().push(name.to_owned());
        Ok(self)
    }

    /// The model's prefixes, among which are `dp`, `dis` and `dpResult`.
    pub fn prefixes(&self) -> &Prefixes {
        self.names.prefixes()
    }

    fn new(data: Data, prefixes: Prefixes) -> Result<Self> {
        let names = Names::new(prefixes)?;
        Ok(Self {
            data,
            names,
            statements: Statements::All,
            as_of: None,
            world: None,
            choice: Choice::default(),
        })
    }

    async fn read(source: Source, path: Option<PathBuf>, base: Option<NamedNode>) -> Result<Self> {
        let (document, prefixes) = blocking(move || Document::read(source, path, base)).await?;
        Self::new(Data::Document(Arc::new(document)), prefixes)?.with_declared_prefixes().await
    }

    /// Reads the same statements and the same world as another model.
    pub(super) async fn like(self, other: &Self) -> Result<Self> {
        let model = self.statements(other.statements);
        let Some(world) = &other.world else { return Ok(model) };
        let world = world.carried_to(&model.dimensions().await?)?;
        Ok(model.in_world(world))
    }

    /// All the statements, expressions included.
    pub(super) fn quads(&self) -> Stream<'static, Quad> {
        match &self.data {
            Data::State(state) => state.statements(Pattern::any().statements(self.statements)),
            Data::Document(document) => {
                let quads = Arc::clone(document).snapshot(self.world.clone().unwrap_or_default());
                stream::iter(quads).map(Ok).boxed()
            }
        }
    }

    /// The `dp:` statements that are to be computed.
    pub(super) async fn chosen(&self) -> Result<Stream<'_, Quad>> {
        let quads = match (&self.data, &self.choice) {
            (Data::State(state), Choice { subject: Some(subject), .. }) => state
                .statements(Pattern::any().subject(subject.clone()).statements(self.statements)),
            (_, Choice { properties: Some(chosen), .. }) => self.named(Kind::Property, chosen),
            _ => self.of_kind(Kind::Property).await?,
        };
        Ok(quads.try_filter(|quad| ready(self.choice.includes(quad, &self.names))).boxed())
    }

    /// The statements whose predicates have these local names.
    pub(super) fn named(&self, kind: Kind, names: &[impl AsRef<str>]) -> Stream<'static, Quad> {
        let predicates = names.iter().flat_map(|name| self.names.spellings(kind, name.as_ref()));
        self.with_predicates(predicates.collect())
    }

    /// The statements whose predicates are of one kind.
    pub(super) async fn of_kind(&self, kind: Kind) -> Result<Stream<'static, Quad>> {
        let mut predicates = self.predicates(&self.names.namespaces(kind)).await?;
        predicates.retain(|iri| self.names.split(iri.as_str()).is_some_and(|name| name.0 == kind));
        Ok(self.with_predicates(predicates))
    }

    /// At least the model's predicates that are in these namespaces, and none that are outside.
    pub(super) async fn predicates(&self, namespaces: &[&str]) -> Result<IndexSet<NamedNode>> {
        let is_within =
            |iri: &&NamedNode| namespaces.iter().any(|start| iri.as_str().starts_with(start));
        Ok(match &self.data {
            Data::State(state) => state.predicates(namespaces).await?.into_iter().collect(),
            Data::Document(document) => document.predicates().filter(is_within).cloned().collect(),
        })
    }

    pub(super) fn with_predicates(&self, predicates: IndexSet<NamedNode>) -> Stream<'static, Quad> {
        let Data::State(state) = &self.data else {
            return self
                .quads()
                .try_filter(move |quad| ready(predicates.contains(&quad.predicate)))
                .boxed();
        };
        let (state, pattern) = (state.clone(), Pattern::any().statements(self.statements));
        let read = move |predicate| state.statements(pattern.clone().predicate(predicate));
        stream::iter(predicates).flat_map(read).boxed()
    }

    /// When the model held, or `None` if it holds now.
    pub(super) async fn time(&self) -> Result<Option<DateTime<Utc>>> {
        let (Data::State(state), None) = (&self.data, self.as_of) else { return Ok(self.as_of) };
        if state.repository().branch(state.branch()).head().await?.uid() == state.uid() {
            return Ok(None);
        }
        Ok(state.last_update().await?.map(|update| update.time))
    }
}
