//! Meta-information about resources, statements and versions.

use async_stream::try_stream;
use futures_util::{StreamExt, TryStreamExt};
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{GraphName, NamedNode, NamedNodeRef, NamedOrBlankNode, Quad, QuadRef, Term};

use super::{Batch, State, Stream};
use crate::error::excerpt;
use crate::model::meta::{GRAPH, META_INFO, META_INFO_CLASS, STATEMENT_META_INFO, note, version};
use crate::model::vocabulary::META_GRAPH;
use crate::model::{About, Pattern, Statements, Update, UpdateKind, blank_nodes_mut};
use crate::store::meta::{self, Meta};
use crate::store::{Tx, View, labels, prefixes, updates};
use crate::{Error, Result};

impl State {
    /// The explicit meta-information about something, sorted by graph and property. Each
    /// statement's subject is the resource, or what stands for the statement or the version.
    ///
    /// A version can only be described once it is labelled, so ask a later state about it.
    pub async fn meta(&self, about: &About) -> Result<Vec<Quad>> {
        let (mut tx, state) = self.read().await?;
        let Description { values, .. } = Description::read(&mut tx, &state.view(), about).await?;
        if let About::Version(label) = about
            && values.is_empty()
            && labels::find(&mut tx, &state.branch, label).await?.is_none()
        {
            return Err(labels::missing(&mut tx, &state.branch, label).await?);
        }
        Ok(values)
    }

    /// As [`log`](Self::log), but the counts leave out meta-information, and an update that changed
    /// nothing else is listed only if its state has a label.
    pub fn log_without_meta(&self, limit: Option<u32>) -> Stream<'static, Update> {
        let this = self.clone();
        let log: Stream<'static, Update> = Box::pin(try_stream! {
            let (mut tx, state) = this.read_whole().await?;
            let of_meta = Meta::declared_in(&mut tx, state.view().periods()).await?.counts(&mut tx).await?;
            let enough = limit.and_then(|limit| limit.checked_add(of_meta.len().try_into().ok()?));
            for await update in updates::log(&mut tx, &state.branch, state.uid, enough) {
                let mut update = update?;
                if let Some(meta) = of_meta.get(&update.uid) {
                    update.counts.added = update.counts.added.saturating_sub(meta.added);
                    update.counts.removed = update.counts.removed.saturating_sub(meta.removed);
                    if update.counts.is_empty() && update.labels.is_empty() {
                        continue;
                    }
                }
                yield update;
            }
        });
        Box::pin(log.take(limit.map_or(usize::MAX, |limit| limit as usize)))
    }
}

impl Batch {
    /// Makes this the only value that a property has as meta-information about something. It goes
    /// into the graph `urn:kcs:meta`, which check-ins leave alone.
    ///
    /// A statement must be explicit, and a version's label must exist.
    ///
    /// ```no_run
    /// # async fn example(main: kcs::Branch, otter: kcs::oxrdf::NamedNode) -> kcs::Result<()> {
    /// use kcs::oxrdf::{Literal, vocab::rdfs};
    ///
    /// let mut batch = main.batch(kcs::WriteOptions::by("reviewer")).await?;
    /// batch.set_meta(&kcs::About::Resource(otter.into()), rdfs::COMMENT, Literal::from("Checked")).await?;
    /// batch.commit().await?;
    /// # Ok(())
    /// # }
    /// ```
    pub async fn set_meta(
        &mut self,
        about: &About,
        property: impl Into<NamedNode>,
        value: impl Into<Term>,
    ) -> Result<()> {
        let (property, value) = (property.into(), value.into());
        for old in self.attach(about, &property, &value).await? {
            if old.predicate == property && old.object != value {
                self.remove(&old).await?;
            }
        }
        Ok(())
    }

    /// As [`set_meta`](Self::set_meta), but the property keeps its other values.
    pub async fn add_meta(
        &mut self,
        about: &About,
        property: impl Into<NamedNode>,
        value: impl Into<Term>,
    ) -> Result<()> {
        self.attach(about, &property.into(), &value.into()).await.map(drop)
    }

    /// Removes the meta-information about something that has this property and this value, where
    /// they are given. It need not exist any more.
    pub async fn remove_meta(
        &mut self,
        about: &About,
        property: Option<NamedNode>,
        value: Option<Term>,
    ) -> Result<()> {
        let Description { frame, values } = self.describe(about).await?.1;
        let (gone, kept): (Vec<_>, Vec<_>) = values.into_iter().partition(|old| {
            property.as_ref().is_none_or(|property| old.predicate == *property)
                && value.as_ref().is_none_or(|value| old.object == *value)
        });
        let is_emptied = |note| !kept.iter().any(|value| value.subject == note);
        for quad in gone.iter().chain(frame.iter().filter(|quad| is_emptied(quad.subject.clone())))
        {
            self.remove(quad).await?;
        }
        Ok(())
    }

    /// Makes all statements with this predicate meta-information, whatever their graph.
    pub async fn declare_meta(&mut self, property: impl Into<NamedNode>) -> Result<()> {
        self.add(QuadRef::new(&property.into(), rdfs::SUB_PROPERTY_OF, META_INFO, META_GRAPH)).await
    }

    /// Makes all statements about the instances of this class meta-information, whatever their graph.
    pub async fn declare_meta_class(&mut self, class: impl Into<NamedNode>) -> Result<()> {
        self.add(QuadRef::new(&class.into(), rdfs::SUB_CLASS_OF, META_INFO_CLASS, META_GRAPH)).await
    }

    /// Refuses an update that says something new about a statement that is only derived. What a
    /// merge or a revert brings was said when the statement was explicit.
    pub(super) async fn check_notes(&mut self) -> Result<()> {
        if self.derived.is_off()
            || self.counts.added == 0
            || matches!(self.kind, UpdateKind::Merge | UpdateKind::Revert)
            || !meta::may_have_notes(&mut self.tx).await?
        {
            return Ok(());
        }
        let meta = Meta::declared_in(&mut self.tx, self.next.visible()).await?;
        let derived: Vec<_> =
            meta.newly_on_derived(&self.next).quads(&mut self.tx, true).try_collect().await?;
        match derived.first() {
            Some(quad) => Err(only_derived(&self.show(quad).await?)),
            None => Ok(()),
        }
    }

    /// Adds a value unless it is there, and returns those that were.
    async fn attach(
        &mut self,
        about: &About,
        property: &NamedNode,
        value: &Term,
    ) -> Result<Vec<Quad>> {
        let (about, Description { frame, values }) = self.describe(about).await?;
        let subject = match &about {
            About::Resource(resource) => {
                if !self.next.visible().mentions(&mut self.tx, resource.into()).await? {
                    self.warnings.push(format!(
                        "no other statement mentions {}",
                        excerpt(&resource.to_string())
                    ));
                }
                resource.clone()
            }
            About::Version(label) => {
                let is_new = self.options.label.as_ref() == Some(label);
                if !is_new && labels::find(&mut self.tx, &self.branch, label).await?.is_none() {
                    return Err(labels::missing(&mut self.tx, &self.branch, label).await?);
                }
                version(label).into()
            }
            About::Statement(quad) => {
                if is_framing(property.as_ref(), value) {
                    return Err(Error::invalid(format!(
                        "{property} says which statement is meant, so it cannot describe one"
                    )));
                }
                self.require_explicit(quad).await?;
                self.note_on(quad, frame).await?
            }
        };
        if !values.iter().any(|old| old.predicate == *property && old.object == *value) {
            self.add(QuadRef::new(&subject, property, value, META_GRAPH)).await?;
        }
        Ok(values)
    }

    /// What is said about something so far, and the same with stored blank nodes.
    async fn describe(&mut self, about: &About) -> Result<(About, Description)> {
        let mut about = about.clone();
        match &mut about {
            About::Resource(NamedOrBlankNode::BlankNode(node)) => {
                self.rename(std::iter::once(node))
            }
            About::Statement(quad) => self.rename(blank_nodes_mut(quad)),
            _ => {}
        }
        self.flush(true).await?;
        let description = Description::read(&mut self.tx, &self.next, &about).await?;
        Ok((about, description))
    }

    /// The statement's note in the graph for meta-information, which is made if there is none.
    async fn note_on(&mut self, quad: &Quad, frame: Vec<Quad>) -> Result<NamedOrBlankNode> {
        if let Some(part) = frame.into_iter().find(|part| part.graph_name == META_GRAPH.into()) {
            return Ok(part.subject);
        }
        let note = note(quad, meta::salt(&mut self.tx).await?);
        let graph = match &quad.graph_name {
            GraphName::NamedNode(iri) => Some(iri.into()),
            GraphName::BlankNode(blank) => Some(blank.into()),
            GraphName::DefaultGraph => None,
        };
        let parts = [
            (rdf::TYPE, STATEMENT_META_INFO.into()),
            (rdf::SUBJECT, quad.subject.as_ref().into()),
            (rdf::PREDICATE, quad.predicate.as_ref().into()),
            (rdf::OBJECT, quad.object.as_ref()),
        ];
        for (property, term) in parts.into_iter().chain(graph.map(|graph| (GRAPH, graph))) {
            self.add(QuadRef::new(&note, property, term, META_GRAPH)).await?;
        }
        Ok(note.into())
    }

    async fn require_explicit(&mut self, quad: &Quad) -> Result<()> {
        let pattern = Pattern::from(quad.clone()).statements(Statements::All);
        let rows = self.next.matching(&mut self.tx, &pattern).await?;
        if rows.clone().of(Statements::Explicit).exists(&mut self.tx).await? {
            return Ok(());
        }
        let statement = self.show(quad).await?;
        Err(if rows.exists(&mut self.tx).await? {
            only_derived(&statement)
        } else {
            Error::not_found(format!("there is no statement {statement}"))
                .with_hint("one in a named graph needs --graph")
        })
    }

    async fn show(&mut self, quad: &Quad) -> Result<String> {
        Ok(excerpt(&prefixes::load(&mut self.tx, &self.branch).await?.show_quad(quad)))
    }
}

/// What a state says about something.
struct Description {
    /// For a statement: what makes its notes stand for it.
    frame: Vec<Quad>,
    values: Vec<Quad>,
}

impl Description {
    async fn read(tx: &mut Tx, state: &View, about: &About) -> Result<Self> {
        let meta = Meta::declared_in(tx, state.visible()).await?;
        let rows = match about {
            About::Resource(resource) => meta.about(tx, resource.into()).await?,
            About::Version(label) => meta.about(tx, version(label).as_ref().into()).await?,
            About::Statement(quad) => meta.of_statements(tx, &quad.clone().into()).await?,
        };
        let mut quads: Vec<Quad> = rows.quads(tx, true).try_collect().await?;
        quads.dedup();
        let (frame, values) = quads.into_iter().partition(|quad| {
            matches!(about, About::Statement(_))
                && is_framing(quad.predicate.as_ref(), &quad.object)
        });
        Ok(Self { frame, values })
    }
}

fn is_framing(property: NamedNodeRef<'_>, value: &Term) -> bool {
    [rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT, GRAPH].contains(&property)
        || property == rdf::TYPE && value.as_ref() == STATEMENT_META_INFO.into()
}

fn only_derived(statement: &str) -> Error {
    Error::invalid(format!(
        "{statement} is inferred or imported, so it cannot have meta-information"
    ))
    .with_hint("add the statement itself first, or describe one that it follows from")
}
